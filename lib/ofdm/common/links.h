// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include "ofdm/common/block.h"
#include <array>

namespace gr::coop::kernel::ofdm {

//! A link's response in the rows of a copy after the first. It keeps its storage.
class further_responses
{
public:
    int rows() const { return d_rows; }
    void resize(int rows, std::size_t size)
    {
        d_rows = rows;
        for (int a = 1; a < rows; ++a)
            d_blocks[a - 1].resize(size);
    }
    block& operator[](int row) { return d_blocks[row - 1]; }
    const block& operator[](int row) const { return d_blocks[row - 1]; }

private:
    int d_rows = 1;
    std::array<block, most_antennas - 1> d_blocks;
};

/*!
 * One link with one carrier offset and Wiener phase noise:
 *
 *   y_m[n] = exp(j (2 pi cfo t / N + phase[t])) * IDFT(response * sent_m + noise)[n]
 *
 * at t = m * stride + n. On subcarrier k the noise has the variance
 * noise_var + forwarded_var * |second_hop[k]|^2.
 *
 * Several antennas' rows share carrier and phase. A relay's noise then comes from the signal's
 * own direction, and |second_hop[k]|^2 is its gain summed over the rows.
 */
struct link_state {
    explicit link_state(int size = 0) : response(size), second_hop(size) {}

    block response;
    block second_hop; //!< the response that a relay's noise has passed through
    double cfo = 0;
    float noise_var = 1;
    float forwarded_var = 0;
    float phase_noise = 0; //!< rad^2 a sample
    further_responses further;

    int rows() const { return further.rows(); }
    void set_rows(int rows) { further.resize(rows, response.size()); }
    block& response_at(int row) { return row == 0 ? response : further[row]; }
    const block& response_at(int row) const { return row == 0 ? response : further[row]; }

    //! |response[k]|^2, summed over the rows.
    void fill_power(real_buffer& power) const
    {
        std::ranges::fill(power, 0.0F);
        for (int a = 0; a < rows(); ++a)
            for_all(static_cast<int>(power.size()),
                    [out = power.data(), in = response_at(a).data()](int k) {
                        out[k] += power_of(in[k]);
                    });
    }
    //! Takes the link over which a relay's noise comes.
    void set_second_hop(const link_state& hop)
    {
        second_hop = hop.response;
        for (int a = 1; a < hop.rows(); ++a)
            for (std::size_t k = 0; k < second_hop.size(); ++k)
                second_hop[k] =
                    std::sqrt(power_of(second_hop[k]) + power_of(hop.further[a][k]));
    }
};

//! The carrier offsets of up to two relays.
struct offsets {
    int count = 1;
    std::array<double, 2> cfo{};
};

//! Up to two relays' links. Their carriers' phases are zero at time 0.
struct relay_links {
    explicit relay_links(int size) : response{block(size), block(size)} {}

    offsets found;
    std::array<block, 2> response;
    float noise_var = 1;
    std::array<further_responses, 2> further; //!< by relay

    int rows() const { return further[0].rows(); }
    void set_rows(int rows)
    {
        for (further_responses& relay : further)
            relay.resize(rows, response[0].size());
    }
    block& response_at(int relay, int row)
    {
        return row == 0 ? response[relay] : further[relay][row];
    }
    const block& response_at(int relay, int row) const
    {
        return row == 0 ? response[relay] : further[relay][row];
    }
};

} // namespace gr::coop::kernel::ofdm
