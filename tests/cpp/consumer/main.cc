// SPDX-License-Identifier: GPL-3.0-or-later
// A program of its own that simulates a network with the installed kernels.
#include <gnuradio/coop/kernel/simulate.h>
#include <iostream>

int main()
{
    using namespace gr::coop::kernel;
    simulation setup;
    setup.net = default_network("dstbc");
    setup.net.fec = "conv";
    setup.noise_var = 0.01;
    channel_settings link;
    link.cfo_range = 0.2;
    setup.second_hop.assign(setup.net.relays, link);
    link.noise_var = setup.noise_var;
    setup.first_hop.assign(setup.net.relays, link);
    setup.receivers.resize(1);

    const int frames = 10;
    const simulation_result result = simulate(setup, 1, frames);
    int delivered = 0;
    for (const frame_score& score : result.scores[0])
        delivered += score.delivered ? 1 : 0;
    std::cout << delivered << " of " << frames << " frames delivered\n";
    return delivered == frames ? 0 : 1;
}
