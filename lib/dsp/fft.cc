// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include "dsp/setup_mutex.h"
#include <cassert>
#include <dlfcn.h>
#include <fftw3.h>

namespace gr::coop::kernel {
namespace {

fftwf_complex* raw(const sample_buffer& buffer)
{
    // FFTW's signatures lack const; an out-of-place complex transform keeps its input.
    return reinterpret_cast<fftwf_complex*>(const_cast<sample*>(buffer.data()));
}

/*
 * FFTW signs its wisdom with the solvers of its planner, in their order. GNU Radio adds the
 * threaded ones before it first plans. If we planned without them, the file that it saves
 * later could not be read by other programs. They are looked up, not linked, because GNU Radio
 * may have been built without them.
 */
void prepare_planner()
{
    static const auto init_threads = reinterpret_cast<decltype(&fftwf_init_threads)>(
        dlsym(RTLD_DEFAULT, "fftwf_init_threads"));
    static const auto set_threads = reinterpret_cast<decltype(&fftwf_plan_with_nthreads)>(
        dlsym(RTLD_DEFAULT, "fftwf_plan_with_nthreads"));
    if (init_threads != nullptr && set_threads != nullptr && init_threads() != 0)
        set_threads(1); // a stock block leaves its own number of threads behind
}

fftwf_plan shared_plan(int size, int sign)
{
    const std::scoped_lock lock(setup_mutex()); // FFTW's planner is not thread-safe
    // Never destroyed, because a thread may still transform while the process exits.
    static auto& plans = *new std::map<std::pair<int, int>, fftwf_plan>;
    fftwf_plan& plan = plans[{size, sign}];
    if (plan == nullptr) {
        prepare_planner();
        const sample_buffer input(size);
        const sample_buffer output(size);
        // A measured plan would round differently from run to run.
        plan = fftwf_plan_dft_1d(size, raw(input), raw(output), sign, FFTW_ESTIMATE);
    }
    return plan;
}

} // namespace

fft::fft(int size)
    : d_size(size), d_forward(shared_plan(size, FFTW_FORWARD)),
      d_inverse(shared_plan(size, FFTW_BACKWARD))
{
}

void fft::forward(const sample_buffer& input, sample_buffer& output) const
{
    assert(std::ssize(input) >= d_size && std::ssize(output) >= d_size);
    fftwf_execute_dft(d_forward, raw(input), raw(output));
}

void fft::inverse(const sample_buffer& input, sample_buffer& output) const
{
    assert(std::ssize(input) >= d_size && std::ssize(output) >= d_size);
    fftwf_execute_dft(d_inverse, raw(input), raw(output));
}

int fft::fast_size(int least)
{
    int power = 16;
    while (power < least)
        power *= 2;
    for (const int eighths : {5, 6})
        if (power >= 128 && power / 8 * eighths >= least)
            return power / 8 * eighths;
    return power;
}

} // namespace gr::coop::kernel
