// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fast_math.h"
#include "frame/constellation.h"
#include "single_carrier/detect/array_shape.h"
#include <algorithm>
#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>
#include <memory>

namespace gr::coop::kernel {

//! A gain that rotates steadily, on top of a carrier offset that is dealt with elsewhere.
struct gain_tone {
    std::complex<double> gain; //!< at symbol 0
    double frequency;          //!< cycles a symbol

    std::complex<double> at(double symbol) const
    {
        return gain * std::polar(1.0, two_pi * frequency * symbol);
    }
    bool operator==(const gain_tone&) const = default;
};

//! The precision of a prior on a delay's step, in 1 / symbol^2. It holds a very weak relay
//! still.
constexpr float delay_stiffness = 8;
//! Symbols. The pulse is close to linear over this much.
constexpr float longest_delay_step = 0.1F;

// A synchronised network allows no carrier offset, or no delay. Those are then not fitted.
inline bool fits_carriers(const network& net) { return net.max_cfo > 0; }
inline bool fits_delays(const network& net) { return net.max_delay > 0; }

//! Whether earlier bursts have shown all of this one's carriers.
inline bool knows_carriers(const burst_copy& received)
{
    return std::ranges::all_of(received.links, [](const link_estimate& link) {
        return !link.active || link.cfo_deviation > 0;
    });
}

//! Cycles a symbol, by which a gain_tracker may correct the training's carrier.
inline double tracking_range(const network& net)
{
    return fits_carriers(net) ? 0.5 / net.training_length : 0;
}

//! What the iterative decoder needs of a scheme: soft symbols, and links refined with them.
class soft_detector
{
public:
    virtual ~soft_detector() = default;

    //! `level` brings the burst's noise to unit variance. The burst outlives the calls below.
    virtual void start(const burst_copy& received, float level) = 0;

    //! While `held`, takes the burst's links as they are, which saves much work.
    virtual void hold_links(bool held) = 0;

    //! One round. Fills unbiased symbols, and returns their precision: one for all, or one
    //! each.
    virtual std::span<const float> detect(mutable_samples symbols) = 0;

    /*!
     * Takes the last round's soft decisions as priors for the next, whole if they are `final`
     * and otherwise damped. Unless the burst is perfect, the next round also refines the links'
     * gains, carriers and delays with them.
     */
    virtual void
    set_priors(const_samples means, std::span<const float> variances, bool final) = 0;

    //! The part of a round that refines the links, for when no more symbols are wanted.
    virtual void refit_links() = 0;

    /*!
     * The likeliest whole sequence under the links as they stand, as detect() would give it.
     * Returns no precisions where the scheme has no such search.
     */
    virtual std::span<const float> search_sequence(mutable_samples /*symbols*/) { return {}; }

    //! What the rounds take for noise, per sample. It is 1 in the training.
    virtual float noise() const = 0;

    //! A relay as it now stands.
    struct trajectory {
        bool active;
        const array_shape& shape;
        const_samples gains; //!< by symbol; common to the rows, and without the carrier
        gain_tone fitted;    //!< the steady part of the gains
        const_samples field; //!< the training, then the data that it probably sent
        //! Of those data, as far as it came from these samples and so hides from their
        //! residual.
        float hidden_variance;
    };
    virtual trajectory trajectory_of(int k) const = 0;

    //! If the caller changes this shape or its direction, reshaped() must follow.
    virtual array_shape& shape_of(int k) = 0;
    //! Takes note of that change, and multiplies the relay's gains by `factor`.
    virtual void reshaped(int k, std::complex<double> factor) = 0;

    //! What relay k sends in the data field for these symbols.
    virtual void encode(int k, const_samples symbols, sample* sent) = 0;

    //! Adds a relay that the training did not show.
    virtual void add(int k, const link_estimate& found) = 0;

    /*!
     * A search over carriers: prepare, then ask how likely the data are, whatever they may be,
     * if each active relay's gain were that of `tones`; and start afresh from the best.
     */
    virtual void prepare_search() = 0;
    virtual double likelihood(std::span<const gain_tone> tones) = 0;
    virtual void restart(std::span<const gain_tone> tones) = 0;
};

std::unique_ptr<soft_detector> make_dstbc_detector(const network& net);
//! Link k has the training and the matrix of relay k modulo `signatures`.
std::unique_ptr<soft_detector> make_dstbc_detector(const network& net, int signatures);
std::unique_ptr<soft_detector> make_banded_detector(const network& net);

} // namespace gr::coop::kernel
