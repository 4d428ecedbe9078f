// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>
#include <gnuradio/io_signature.h>

namespace gr::coop {

//! A stream of complex samples for each antenna. Refuses a number that no node may have.
gr::io_signature::sptr antenna_streams(int antennas);

//! Joins a block's inputs as the kernels take them: sample i of each antenna, then i + 1.
class interleaver
{
public:
    //! Valid until the next call. A lone input is not copied.
    kernel::const_samples
    join(const gr_vector_const_void_star& inputs, std::size_t first, std::size_t count);

private:
    std::vector<kernel::sample> d_joined;
};

} // namespace gr::coop
