// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

/*
 * Vector code chosen at run time.
 *
 * simd::run(loop) compiles a lambda once for each instruction set and calls the best that
 * the processor has. Write plain loops, capture pointers and sizes by value, and leave the
 * rest to the compiler. GR_COOP_SIMD=portable|avx2|avx512 lowers the choice.
 */
namespace gr::coop::kernel::simd {

enum class level { portable, avx2, avx512 };

level detect();
std::string name();

inline level chosen()
{
    static const level best = detect();
    return best;
}

#if defined(__x86_64__)
template <class Loop>
[[gnu::target("avx2,fma"), gnu::flatten]] auto run_avx2(Loop loop)
{
    return loop();
}

template <class Loop>
[[gnu::target("avx2,fma,avx512f,avx512dq,avx512bw,avx512vl"), gnu::flatten]] auto
run_avx512(Loop loop)
{
    return loop();
}
#endif

template <class Loop>
auto run(Loop loop)
{
#if defined(__x86_64__)
    if (chosen() == level::avx512)
        return run_avx512(loop);
    if (chosen() == level::avx2)
        return run_avx2(loop);
#endif
    return loop();
}

} // namespace gr::coop::kernel::simd
