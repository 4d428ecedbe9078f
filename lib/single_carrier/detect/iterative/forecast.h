// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/constellation.h"
#include "single_carrier/waveform/field_layout.h"
#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::kernel {

//! Which work a frame is not worth. Only a decoder that may give up early sets any.
struct prospects {
    bool hopeless = false; //!< its links are too weak for it
    bool marginal = false; //!< it can pass, but hardly thanks to a search for carriers
    bool steady = false;   //!< earlier bursts have shown its carriers
    bool brisk = false;    //!< steady, and an idle round seldom leads to a good one
};

/*!
 * Foretells from a burst's links what decoding it will take.
 *
 * An uncoded frame is judged by its chance of having no error in white noise at the links'
 * summed SNR. Its errors are a Poisson count, so that chance is exp(-expected errors). A coded
 * frame is judged by Shannon's capacity at that SNR.
 *
 * `level` brings the burst's noise to unit variance.
 */
class forecast
{
public:
    forecast(const network& net, bool mixes_symbols);

    prospects judge(const burst_copy& received, float level) const;
    //! Whether the frame should pass with the training's links as they are.
    bool training_suffices(const burst_copy& received, float level) const;
    //! Whether a round of this precision is worth its CRC.
    bool may_pass(std::span<const float> precision) const;
    //! The sum of the symbols' variances, over the nearest points' squared distance. It is
    //! about the number of wrong symbols.
    float doubt(std::span<const float> variances) const;

private:
    double uncoded_chance(double snr) const;
    bool within_capacity(double snr) const;

    field_layout d_layout;
    constellation d_constellation;
    float d_distance = HUGE_VALF; //!< between the nearest points, squared
    double d_rate;
    bool d_stands_alone;  //!< no other copy of the frame is added to this one
    bool d_mixes_symbols; //!< DSTBC, whose search for carriers costs several rounds
};

} // namespace gr::coop::kernel
