// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/common/layout.h"
#include "ofdm/common/links.h"
#include <gnuradio/coop/kernel/burst.h>

/*
 * How a burst carries OFDM estimates from the estimator to the decoder.
 *
 * Each link has an impulse response of N taps, a sample apart from delay -N / 2 on. In ofdm-af
 * it is that of both hops, and the copy's noise_parts are filled in too. Each row of a copy
 * has its own.
 *
 * A relay's own burst, from the source, has the form of ofdm-af with no second hop.
 */
namespace gr::coop::kernel::ofdm {

//! The factor that brings these samples to unit mean power.
float unit_scale(const_samples samples);

//! Sets the offset and samples of `found`, and clears its estimates.
void cut_burst(const layout& frame, sample_rows heard, int offset, burst_copy& found);
//! The same for so many rows, whose samples from `offset` less the lead on the caller fills in.
mutable_rows make_burst(const layout& frame, int rows, int offset, burst_copy& found);

/*!
 * Converts between a burst and the kernels' terms. Those describe the samples times a scale,
 * as the transforms see them, with time 0 at the start of block `first_block`'s transform.
 */
class burst_format
{
public:
    burst_format(const layout& frame, int first_block);

    void write(const link_state& link, float scale, burst_copy& found);
    void write(const relay_links& links, int relays, float scale, burst_copy& found);
    //! Keeps the size of `out`. Nothing says which relay is which: the lower offset is first.
    void summarise(const relay_links& links, float scale, std::vector<link_estimate>& out);

    //! Checks the samples, and keeps them from time 0 on with zeros in place of NaN.
    sample_rows take_samples(const burst_copy& received);
    //! What brings the samples last taken to unit power.
    float scale() const { return d_scale; }
    void read(const burst_copy& received, link_state& link);
    //! Returns false if no link is active.
    bool read(const burst_copy& received, relay_links& links);

    //! The summary of a response that users see: its power, mean phase and mean delay.
    link_estimate summarise(const link_state& link, float scale);
    //! Per sample, forwarded noise included.
    double total_noise(const link_state& link, float scale) const;

private:
    link_estimate summarise_row(const block& response, double cfo, float scale);
    //! `response_at` gives each row's response.
    template <class Responses>
    link_estimate describe(int rows, Responses response_at, double cfo, float scale, bool taps);
    void
    describe(const relay_links& links, float scale, bool taps, std::vector<link_estimate>& out);
    void read_taps(const link_estimate& link, int row, block& response);
    void write_taps(const block& response, double cfo, float scale, impulse_response& out);
    void read_taps(const impulse_response& given, double cfo, block& response);

    layout d_layout;
    int d_origin;
    dft d_dft;
    real_buffer d_used;
    float d_used_count;
    block d_taps;
    block d_response;
    block d_samples;
    float d_scale = 1;
    link_estimate d_link; //!< in one row
};

} // namespace gr::coop::kernel::ofdm
