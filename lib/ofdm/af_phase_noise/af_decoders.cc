// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/frame_codec.h"
#include "ofdm/af_phase_noise/joint/phase_detector.h"
#include "ofdm/af_phase_noise/paper/map_detector.h"
#include "ofdm/common/burst_format.h"
#include "ofdm/common/nodes.h"

namespace gr::coop::kernel::ofdm {
namespace {

//! Decoder `iterative`: a phase_detector, until the CRC passes. With no rounds, `zf`.
class tracking_decoder : public copy_decoder
{
public:
    tracking_decoder(const network& net, const layout& frame, sender who, int rounds)
        : d_format(frame, first_block(who)), d_detector(plan_of(net, frame, who)),
          d_codec(net, bits_of(net)), d_link(frame.size), d_rounds(rounds)
    {
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        const sample_rows samples = d_format.take_samples(received);
        d_format.read(received, d_link);
        d_detector.start(samples, d_format.scale(), d_link);
        result.links = received.links;
        result.noise_var = received.noise_var;
        result.iterations = 0;
        if (received.perfect || d_rounds == 0) {
            d_detector.detect_plainly();
            check(result);
            return;
        }

        d_detector.detect_with_common_phase();
        // The CRC is tried after rounds 1, 2, 4, ...: error correction costs more than a round.
        for (bool moving = true; moving;) {
            ++result.iterations;
            moving = d_detector.refine() && result.iterations < d_rounds;
            if ((!moving || std::has_single_bit(static_cast<unsigned>(result.iterations))) &&
                check(result))
                break;
        }
        link_tracker& tracker = d_detector.tracker;
        tracker.settle();
        result.links[0] = d_format.summarise(tracker.state, d_format.scale());
        result.noise_var = d_format.total_noise(tracker.state, d_format.scale());
    }

private:
    static int first_block(sender who)
    {
        return who == sender::relay ? source_training_block : 0;
    }

    static frame_plan plan_of(const network& net, const layout& frame, sender who)
    {
        const std::vector<block>& known = frame.training(who);
        return {.training = {known.begin() + first_block(who), known.end()},
                .carriers = frame.carriers,
                .modulation = net.modulation,
                .data_blocks = frame.data_blocks,
                .stride = frame.stride,
                .window = who == sender::relay ? cascade_taps(frame) : hop_taps(frame)};
    }

    bool check(decoded_burst& result)
    {
        d_detector.symbols.collect(result);
        return d_codec.decode(result.llrs, result.contents);
    }

    burst_format d_format;
    phase_detector d_detector;
    frame_codec d_codec;
    link_state d_link;
    int d_rounds;
};

//! Decoder `map`: the paper's Algorithm 2, block by block. Of several rows it takes the first.
class map_decoder : public copy_decoder
{
public:
    map_decoder(const network& net, const algorithm& choice)
        : d_layout(net), d_format(d_layout, source_training_block),
          d_detector(d_layout.carriers,
                     net.modulation,
                     d_layout.data_blocks,
                     read_map_options(choice, d_layout.size)),
          d_codec(net, bits_of(net)), d_link(d_layout.size),
          d_digital(net.relay_processing == "digital")
    {
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        const sample* samples = d_format.take_samples(received)[0].data();
        d_format.read(received, d_link);
        d_detector.set_link(d_link, hop_taps(d_layout), noise_of(d_link, d_digital));
        result.iterations = 0;
        for (int m = 0; m < d_layout.data_blocks; ++m) {
            samples += d_layout.stride;
            result.iterations =
                std::max(result.iterations, d_detector.detect(m, samples, d_format.scale()));
        }
        result.links = received.links;
        result.noise_var = received.noise_var;
        d_detector.symbols.collect(result);
        d_codec.decode(result.llrs, result.contents);
    }

private:
    layout d_layout;
    burst_format d_format;
    map_detector d_detector;
    frame_codec d_codec;
    link_state d_link;
    bool d_digital;
};

} // namespace

std::unique_ptr<copy_decoder> make_af_decoder(const network& net, const algorithm& choice)
{
    if (choice.name == "map")
        return std::make_unique<map_decoder>(net, choice);
    return std::make_unique<tracking_decoder>(net, layout(net), sender::relay,
                                              phase_detector::rounds_of(choice));
}

std::unique_ptr<copy_decoder> make_source_decoder(const network& net)
{
    return std::make_unique<tracking_decoder>(net, layout(net), sender::source,
                                              phase_detector::rounds_of({}));
}

} // namespace gr::coop::kernel::ofdm
