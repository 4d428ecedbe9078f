// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <mutex>

namespace gr::coop::kernel {

/*!
 * Guards what a process sets up once and its threads share, such as FFT plans. It is the mutex
 * under which stock blocks use FFTW's planner. fork() waits for it, since a child would inherit
 * it locked by a thread that the child does not have.
 */
std::mutex& setup_mutex();

} // namespace gr::coop::kernel
