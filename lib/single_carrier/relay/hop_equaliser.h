// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/iterative/iterative.h"

namespace gr::coop::kernel {

/*!
 * Undoes the first hop's echoes and clock at a relay, over all rows. To the source, a relay is
 * the destination of one decoding relay, so this is that destination's `iterative` decoder.
 */
class hop_equaliser
{
public:
    explicit hop_equaliser(const network& net);

    //! Whether a matched filter and a phase tracker alone would not undo this burst's link.
    bool needed(const burst_copy& heard);

    const decoded_burst& decode(const burst_copy& heard);

    /*!
     * Fills `field` with link.gain * symbols + noise, and sets that link and that noise's
     * variance in `report`. The symbols are extrinsic, not decided: with the others cancelled,
     * each has the noise of the matched-filter bound.
     */
    void equalise(const burst_copy& heard, mutable_samples field, relay_report& report);

private:
    void equalise_training(const burst_copy& heard, mutable_samples field);

    field_layout d_layout;
    std::vector<sample> d_training;
    iterative_decoder d_decoder;
    decoded_burst d_decoded;
    clock_search d_clocks;
    link_shape d_shape;
    link_estimate d_in_row;
    sample_buffer d_sent; //!< the symbols, with the training free of noise
    sample_buffer d_symbols;
    sample_buffer d_residual;
};

} // namespace gr::coop::kernel
