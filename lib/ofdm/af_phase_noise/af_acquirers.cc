// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "ofdm/af_phase_noise/joint/link_estimator.h"
#include "ofdm/af_phase_noise/paper/map_estimator.h"
#include "ofdm/common/burst_format.h"
#include "ofdm/common/marker_acquirer.h"
#include "ofdm/common/nodes.h"

namespace gr::coop::kernel::ofdm {
namespace {

//! A relay's estimator: one hop, from all the known blocks.
class source_acquirer : public marker_acquirer
{
public:
    explicit source_acquirer(const network& net)
        : marker_acquirer(net, sender::source), d_format(d_layout, 0),
          d_link(d_layout.training(sender::source),
                 d_layout.stride,
                 hop_taps(d_layout),
                 /*trim=*/true,
                 /*with_phase_noise=*/true)
    {
    }

private:
    void estimate(burst_copy& found, float scale, double cfo) override
    {
        d_link.start(block_at(found, 0), scale, cfo, 0);
        found.iterations = d_link.converge();
        d_link.tracker.settle();
        d_format.write(d_link.tracker.state, scale, found);
    }

    burst_format d_format;
    link_estimator d_link;
};

af_training training_of(const network& net, const layout& frame)
{
    const int reach = hop_taps(frame).first - cascade_taps(frame).first;
    return {.source = frame.training(sender::relay)[source_training_block],
            .relay = frame.training(sender::relay)[0],
            .first_hop = {-reach, 2 * reach + 1},
            .second_hop = hop_taps(frame),
            .exact_taps = false,
            .max_cfo = net.max_cfo,
            .max_first_hop_cfo = net.relay_processing == "analog" ? net.max_cfo : 0};
}

//! The destination's estimators `joint`, `ls` and `map`.
class af_acquirer : public marker_acquirer
{
public:
    af_acquirer(const network& net, const algorithm& choice)
        : marker_acquirer(net, sender::relay), d_format(d_layout, source_training_block),
          d_digital(net.relay_processing == "digital")
    {
        af_training training = training_of(net, d_layout);
        d_joint = make_joint_estimator(training, choice.name != "ls");
        if (choice.name != "map") {
            option_reader(choice).refuse_others();
            return;
        }
        // Algorithm 1 fits each hop, so the hops share the cascade's taps evenly.
        const int reach = (cascade_taps(d_layout).count + 2) / 4;
        training.first_hop = {-reach, 2 * reach + 1};
        training.second_hop = {d_layout.advance - reach, 2 * reach + 1};
        d_map =
            std::make_unique<map_estimator>(training, read_map_options(choice, d_layout.size));
    }

private:
    void estimate(burst_copy& found, float scale, double /*cfo*/) override
    {
        if (d_map) { // the paper's is for one antenna, and gets the strongest beam
            found.samples.resize(found.samples.size() / found.antennas);
            found.antennas = 1;
        }
        const sample_rows relay_block = block_at(found, 0);
        const sample_rows source_block = block_at(found, source_training_block);
        d_joint->estimate(source_block, relay_block, scale, d_estimate);
        // The paper's receiver is told the variances. On the air they have to be measured.
        if (d_map)
            d_map->estimate(source_block[0].data(), relay_block[0].data(), scale,
                            noise_of(d_estimate.link, d_digital), d_estimate);
        found.iterations = d_estimate.iterations;
        d_format.write(d_estimate.link, scale, found);
    }

    burst_format d_format;
    bool d_digital;
    std::unique_ptr<af_estimator> d_joint;
    std::unique_ptr<map_estimator> d_map;
    af_estimate d_estimate;
};

} // namespace

std::unique_ptr<acquirer> make_source_acquirer(const network& net)
{
    return std::make_unique<source_acquirer>(net);
}

std::unique_ptr<acquirer> make_af_acquirer(const network& net, const algorithm& choice)
{
    return std::make_unique<af_acquirer>(net, choice);
}

} // namespace gr::coop::kernel::ofdm
