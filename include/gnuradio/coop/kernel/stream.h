// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * Samples in, samples out, with no regard to how either side is cut into chunks.
 *
 * Output may lag input. Memory is bounded if the caller pulls what is available before it
 * pushes again.
 */
class stream_kernel
{
public:
    virtual ~stream_kernel() = default;

    virtual void push(const_samples input) = 0;
    //! The input has ended: all that is held back becomes available.
    virtual void finish() = 0;
    virtual std::size_t available() const = 0;
    //! Returns how many samples it wrote.
    virtual std::size_t pull(mutable_samples output) = 0;
    //! Start a new stream at sample 0.
    virtual void reset() = 0;
};

} // namespace gr::coop::kernel
