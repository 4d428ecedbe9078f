// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/setup_mutex.h"

#include <gnuradio/fft/fft.h>
#include <pthread.h>

namespace gr::coop::kernel {
namespace {

void before_fork() { setup_mutex().lock(); }
void after_fork() { setup_mutex().unlock(); }

} // namespace

std::mutex& setup_mutex() { return gr::fft::planner::mutex(); }

void hold_setup_mutex_in_forks() { pthread_atfork(before_fork, after_fork, after_fork); }

} // namespace gr::coop::kernel
