// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>
#include <new>

struct fftwf_plan_s;

namespace gr::coop::kernel {

//! Aligned for FFTW and for the widest vectors.
template <class T>
struct aligned_allocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{64};

    aligned_allocator() = default;
    template <class U>
    explicit aligned_allocator(const aligned_allocator<U>& /*other*/)
    {
    }
    T* allocate(std::size_t count)
    {
        return static_cast<T*>(::operator new(count * sizeof(T), alignment));
    }
    void deallocate(T* data, std::size_t /*count*/) { ::operator delete(data, alignment); }
    bool operator==(const aligned_allocator& /*other*/) const { return true; }
};

using sample_buffer = std::vector<sample, aligned_allocator<sample>>;
using real_buffer = std::vector<float, aligned_allocator<float>>;

/*!
 * Unnormalised transforms of one size, between two different buffers that are at least that
 * long. Plans are made once a process and shared, so these objects are cheap and thread-safe.
 */
class fft
{
public:
    explicit fft(int size);

    int size() const { return d_size; }
    void forward(const sample_buffer& input, sample_buffer& output) const;
    void inverse(const sample_buffer& input, sample_buffer& output) const;

    //! The first size from `least` up that transforms quickly.
    static int fast_size(int least);

private:
    int d_size;
    fftwf_plan_s* d_forward;
    fftwf_plan_s* d_inverse;
};

} // namespace gr::coop::kernel
