// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include <functional>
#include <gnuradio/coop/kernel/relay.h>

/*
 * A single-carrier relay that sends what a rule makes of the source's symbols x.
 *
 * The destination learns a link's gain and noise from the training. So the relay measures them
 * in the data s that the rule gives, as well as it knows x (Bussgang's decomposition),
 *
 *   gain = sum s conj(E[x]) / sum E[|x|^2],   noise = mean E[|s - gain x|^2]
 *
 * and sends gain * training, plus the noise that it heard on the training, scaled to that
 * variance. After a good CRC x is known, and otherwise each symbol has its own posterior. A
 * rule that amplifies or decodes thus sends the training that such a relay would.
 */
namespace gr::coop::kernel {

//! What a relay has of one of the source's bursts.
struct relay_input {
    std::int64_t offset = 0; //!< input index of the burst's sample 0
    link_estimate link;      //!< the first hop, with the antennas combined
    bool perfect = false;    //!< that is the true link
    // Both are equalised: what the source sent, of unit mean energy, plus noise of noise_var.
    std::vector<sample> training;
    std::vector<sample> symbols;
    double noise_var = 0;
    std::vector<sample> expected; //!< each symbol's posterior mean, without the code's help
    std::vector<float> llrs;      //!< ln P(0) / P(1) of each bit on the air
    frame contents;
    std::vector<sample> decoded; //!< the source's symbols; empty unless the CRC passed
};

/*!
 * Leaves `sent` empty for silence, or gives it the data symbols. Unit energy is the relay's
 * full power. With the source's training in front, that is sent too in place of the one above.
 * The relay still turns the training into its own, and applies the scheme's code.
 */
using relay_rule = std::function<void(const relay_input& heard, std::vector<sample>& sent)>;

std::vector<std::string> list_relay_rules();

//! `choice` is one of list_relay_rules().
relay_rule make_relay_rule(const network& net, const algorithm& choice);

//! What a report's link, noise_var and amplification describe.
enum class reported { first_hop, output };

//! At the relay's share of the power. Refuses a scheme whose relays cannot follow a rule.
std::unique_ptr<forwarder>
make_ruled_forwarder(const network& net, int index, relay_rule rule, reported subject);

std::unique_ptr<relay> make_ruled_relay(
    const network& net, int index, const relay_rule& rule, int antennas, reported subject);

} // namespace gr::coop::kernel
