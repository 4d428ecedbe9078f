// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/gated_finder.h"
#include "nodes/copies/typed_burst.h"

/*
 * Nodes that take one slot at a time, for protocols that a script steps. A slot's burst is due
 * at frame_timing::origin. No slot leaves anything behind for the next. Antennas are
 * interleaved.
 */
namespace gr::coop::kernel {

//! Finds and decodes the burst of a network whose destination hears one copy of each frame.
class slot_receiver
{
public:
    slot_receiver(const network& net,
                  const algorithm& estimator,
                  const algorithm& decoder,
                  int antennas);

    /*!
     * False if it finds none. A link's phase and delay count from where the burst was due, and
     * its gain is the first antenna's.
     */
    bool receive(const_samples slot, decoded_burst& result);

private:
    network d_net;
    frame_timing d_timing;
    std::unique_ptr<typed_decoder> d_decoder;
    std::unique_ptr<scheduled_finder> d_finder;
    typed_burst d_found;
};

//! A relay's two ways to make a burst, which is valid until the next call.
class slot_relay
{
public:
    slot_relay(const network& net, int index, int antennas);

    //! As its scheme does; empty if it stays silent. `mean_power` is what it hears on average.
    const_samples forward(const_samples slot, double mean_power);
    //! What it would forward of a `slot` that reached it without noise or fading.
    const_samples resend(const_samples slot);

private:
    const_samples forward_copy(double mean_power);

    frame_timing d_timing;
    int d_index;
    std::unique_ptr<scheduled_finder> d_finder;
    std::unique_ptr<genie> d_genie;
    std::unique_ptr<forwarder> d_forwarder;
    burst_copy d_copy;
    std::vector<sample> d_burst;
};

//! A single-carrier burst with any data symbols, as the source (-1) or a relay would send it.
std::vector<sample> burst_of_symbols(const network& net, int sender, const_samples data);

} // namespace gr::coop::kernel
