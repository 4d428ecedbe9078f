// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "nodes/destination.h"
#include "simulate/network_run.h"

namespace gr::coop::kernel {

//! What a user's decoder made of a copy: its data symbols, or else its soft bits.
struct own_detection {
    std::vector<sample> symbols;
    std::vector<float> llrs;
};

/*!
 * A user's functions in place of a receiver's algorithms. Either may be empty. Each is called
 * for every copy that has an active link, and is told its place among the frame's copies.
 */
struct own_steps {
    //! Replaces the links, noise_var and iterations that the default estimator found.
    std::function<void(burst_copy&, std::size_t place)> estimate;
    std::function<own_detection(const burst_copy&, std::size_t place)> decode;
};

//! The default finder, with `steps.estimate` applied to what it finds.
std::unique_ptr<typed_finder>
make_own_finder(const network& net, const own_steps& steps, int antennas);

//! Adds up the soft bits that `steps.decode` gives for each copy, and reads the frame.
std::unique_ptr<typed_decoder> make_own_decoder(const network& net, const own_steps& steps);

/*!
 * As the public simulate(), with steps for each receiver. Where a step is not empty, the
 * algorithm's name only tells it from the others. With a `relay`, all relays follow its rules.
 */
simulation_result simulate(const simulation& setup,
                           const std::vector<own_steps>& own,
                           const rule_maker& relay,
                           std::uint64_t seed,
                           int frames);

} // namespace gr::coop::kernel
