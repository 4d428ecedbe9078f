// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/simd.h"
#include <algorithm>

namespace gr::coop::kernel {

/*!
 * A few complex values for each frequency bin. Each is a plane of real parts and one of
 * imaginary parts, so that a loop over the bins needs no shuffles.
 */
class sample_planes
{
public:
    //! For a loop to capture by value.
    template <class Float>
    struct view {
        Float* data;
        std::ptrdiff_t stride;

        //! The planes from this one on.
        view from(int plane) const { return {&real(plane, 0), stride}; }
        Float& real(int plane, int f) const { return data[2L * plane * stride + f]; }
        Float& imag(int plane, int f) const { return data[(2L * plane + 1) * stride + f]; }
        sample at(int plane, int f) const { return {real(plane, f), imag(plane, f)}; }
        void set(int plane, int f, const sample& value) const
        {
            real(plane, f) = value.real();
            imag(plane, f) = value.imag();
        }
    };

    sample_planes(int planes, int bins)
        : d_stride(bins + stagger), d_parts(2L * planes * d_stride)
    {
    }

    //! Makes room for at least so many planes.
    void grow(int planes)
    {
        d_parts.resize(std::max<std::size_t>(d_parts.size(), 2L * planes * d_stride));
    }

    view<const float> read() const { return {d_parts.data(), d_stride}; }
    view<float> write() { return {d_parts.data(), d_stride}; }

private:
    //! A cache line. Planes a power of two apart would compete for the same cache sets.
    static constexpr int stagger = 16;

    std::ptrdiff_t d_stride;
    real_buffer d_parts;
};

//! Runs body(f) over all bins; no two bins touch the same memory.
template <class Body>
void for_each_bin(int bins, Body body)
{
    simd::run([=] {
#pragma GCC ivdep
        for (int f = 0; f < bins; ++f)
            body(f);
    });
}

//! Calls body<aliases>(), so that its loops over the aliases unroll. There are 2 to 4.
template <class Body>
auto with_aliases(int aliases, Body body)
{
    if (aliases == 2)
        return body.template operator()<2>();
    return aliases == 3 ? body.template operator()<3>() : body.template operator()<4>();
}

} // namespace gr::coop::kernel
