// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <memory>
#include <stdexcept>

namespace gr::coop::kernel {

//! What a single-carrier estimator is told: the training and where to look.
struct training_setup {
    std::vector<std::vector<sample>> training; //!< K sequences of L symbols, zero outside
    int sps = 2;                               //!< samples per symbol
    double rolloff = 0.22;                     //!< of the root-raised-cosine pulse
    double max_cfo = 0.5;                      //!< cycles per symbol, to either side of 0
    double max_delay = 0.5; //!< symbols to either side of the delay given to estimate()
    /*!
     * None, or the source's L symbols. Each transmitter then sends their waveform times a
     * rectangular multiplier, which turns them into its own. For the papers' estimators only.
     */
    std::vector<sample> marked_source = {};
};

//! Estimates every link's gain, carrier offset and delay from one training field.
class estimator
{
public:
    virtual ~estimator() = default;

    struct outcome {
        double noise_var = 0; //!< the residual's power per degree of freedom
        int iterations = 0;   //!< steps, cycles or generations, as the method counts them
    };

    /*!
     * `samples` start at i = 0. On entry, `links` (K of them) say which transmitters to
     * estimate (`active`) and around which `delay`; on return they hold the estimates.
     */
    virtual outcome estimate(const_samples samples, std::span<link_estimate> links) = 0;

    /*!
     * The same for a row of `samples` from each antenna, end to end, with independent noise of
     * one variance. A method for one antenna throws std::invalid_argument on more.
     */
    virtual outcome
    estimate_jointly(const_samples samples, int antennas, std::span<link_estimate> links)
    {
        if (antennas != 1)
            throw std::invalid_argument("this estimator takes one antenna; joint takes more");
        return estimate(samples, links);
    }
};

//! `choice` is one of list_estimators(). Throws std::invalid_argument on a bad setting.
std::unique_ptr<estimator> make_estimator(const training_setup& setup, const algorithm& choice);

//! The first is the default.
std::vector<std::string> list_estimators();

} // namespace gr::coop::kernel
