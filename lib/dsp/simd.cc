// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/simd.h"

#include "dsp/require.h"
#include <algorithm>
#include <array>
#include <cstdlib>

namespace gr::coop::kernel::simd {
namespace {

struct named_level {
    const char* name;
    level value;
};

constexpr std::array<named_level, 3> levels{
    {{"portable", level::portable}, {"avx2", level::avx2}, {"avx512", level::avx512}}};

level supported()
{
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return level::portable;
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    return wide ? level::avx512 : level::avx2;
#else
    return level::portable;
#endif
}

} // namespace

level detect()
{
    const char* wanted = std::getenv("GR_COOP_SIMD");
    if (wanted == nullptr || *wanted == '\0')
        return supported();
    return std::min(supported(), find_row(levels, "GR_COOP_SIMD", wanted).value);
}

std::string name() { return levels.at(static_cast<std::size_t>(chosen())).name; }

} // namespace gr::coop::kernel::simd
