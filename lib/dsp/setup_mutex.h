// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <mutex>

namespace gr::coop::kernel {

/*!
 * Guards what a process sets up once and its threads share, such as FFT plans. It is the mutex
 * under which stock blocks use FFTW's planner.
 */
std::mutex& setup_mutex();

/*!
 * Makes fork() wait for that mutex, since a child would inherit it locked by a thread that the
 * child does not have. Only one module of a process may call this, for all share the mutex.
 */
void hold_setup_mutex_in_forks();

} // namespace gr::coop::kernel
