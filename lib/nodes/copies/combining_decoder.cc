// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "dsp/vector.h"
#include "frame/constellation.h"
#include "frame/frame_codec.h"
#include "nodes/copies/combining.h"
#include "nodes/copies/link_meter.h"
#include "schemes/direct_path.h"
#include "schemes/table.h"
#include "single_carrier/detect/faint_link.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {
namespace {

class combining_decoder : public decoder
{
public:
    combining_decoder(const network& net, copy_decoders decoders, bool weighs_carriers)
        : d_net(net), d_bits(find_scheme(net.scheme).shape(net).bits),
          d_decoders(std::move(decoders)), d_codec(net, d_bits),
          d_constellation(net.modulation), d_meter(net),
          d_faint(weighs_carriers ? std::make_unique<faint_link>(net) : nullptr)
    {
        for (int index = -1; weighs_carriers && index < net.relays; ++index)
            d_trainings.push_back(training_of(net, index));
    }

    void decode(const burst& received, decoded_burst& result) override
    {
        split_copies(d_net, received, d_frame);
        const std::size_t copies = d_frame.copies.size();
        d_placed = copies == 1 || received.copy_offsets.size() == copies;
        if (has_one_copy()) {
            d_decoders.relayed->decode(d_frame.copies.front(), result);
            return;
        }
        if (std::ssize(received.links) != links_of(d_net))
            refuse("a burst needs " + std::to_string(links_of(d_net)) + " links");
        d_decoded.resize(copies);
        result.links = received.links;
        result.noise_var = received.noise_var;
        result.iterations = 0;

        bool passed = false;
        for (std::size_t turn = 0; turn < copies; ++turn) {
            if (!was_heard(turn))
                continue;
            decoded_burst& decoded = d_decoded[turn];
            decoder_of(turn).decode(d_frame.copies[turn], decoded);
            take_links(turn, result);
            result.iterations += decoded.iterations;
            if (decoded.contents.crc_ok && !passed) {
                result.contents = decoded.contents;
                passed = true;
            }
        }
        combine(result);
        if (!passed && !d_codec.decode(result.llrs, result.contents) && d_faint &&
            reconsider_faint_copies(result.llrs))
            d_codec.decode(result.llrs, result.contents);
    }

    void measure(decoded_burst& result) override
    {
        result.figures.assign(std::max<std::size_t>(result.links.size(), links_of(d_net)), {});
        for (std::size_t turn = 0; turn < d_frame.copies.size(); ++turn)
            if (has_one_copy() || was_heard(turn))
                d_meter.measure(turn, d_frame.copies[turn],
                                has_one_copy() ? result : d_decoded[turn], d_placed,
                                result.figures);
        d_meter.relate_delays(result.figures);
    }

    void refine_symbols(decoded_burst& result) override
    {
        if (!result.contents.crc_ok)
            return;
        d_sent.resize(result.symbols.size());
        d_constellation.map(d_codec.encode(result.contents.payload, result.contents.sequence),
                            d_sent);
        d_refined = result;
        if (has_one_copy()) {
            d_decoders.relayed->refine_symbols(d_frame.copies.front(), d_sent, d_refined);
        } else {
            for (std::size_t turn = 0; turn < d_frame.copies.size(); ++turn)
                if (was_heard(turn))
                    decoder_of(turn).refine_symbols(d_frame.copies[turn], d_sent,
                                                    d_decoded[turn]);
            combine(d_refined);
        }
        // A deframer must get the same frame from the soft bits.
        if (d_codec.decode(d_refined.llrs, d_refined.contents)) {
            result.symbols = d_refined.symbols;
            result.llrs = d_refined.llrs;
        }
    }

private:
    bool has_one_copy() const { return !d_decoders.direct && d_net.access != "slotted"; }

    bool is_direct(std::size_t turn) const
    {
        return d_decoders.direct && turn + 1 == d_frame.copies.size();
    }

    bool was_heard(std::size_t turn) const
    {
        return std::ranges::any_of(d_frame.copies[turn].links, &link_estimate::active);
    }

    copy_decoder& decoder_of(std::size_t turn) const
    {
        return is_direct(turn) ? *d_decoders.direct : *d_decoders.relayed;
    }

    void take_links(std::size_t turn, decoded_burst& result) const
    {
        const std::vector<link_estimate>& heard = d_frame.copies[turn].links;
        const std::vector<link_estimate>& decoded = d_decoded[turn].links;
        if (is_direct(turn))
            result.links.back() = decoded.front();
        else if (d_net.access == "slotted")
            result.links[turn] =
                decoded[std::ranges::find(heard, true, &link_estimate::active) - heard.begin()];
        else
            std::copy_n(decoded.begin(), d_net.relays, result.links.begin());
    }

    //! A copy's symbols are weighted by the size of its soft bits, which grows with its SNR.
    void combine(decoded_burst& result) const
    {
        result.llrs.assign(d_bits, 0);
        result.symbols.clear();
        float total = 1e-30F;
        for (std::size_t turn = 0; turn < d_frame.copies.size(); ++turn) {
            if (!was_heard(turn))
                continue;
            const decoded_burst& decoded = d_decoded[turn];
            float weight = 0;
            for (std::size_t i = 0; i < result.llrs.size(); ++i) {
                result.llrs[i] += decoded.llrs[i];
                weight += std::abs(decoded.llrs[i]);
            }
            result.symbols.resize(decoded.symbols.size());
            add_scaled(decoded.symbols, weight, result.symbols.data());
            total += weight;
        }
        scale(result.symbols, 1 / total, result.symbols.data());
    }

    //! Replaces their part of `sum`, and returns whether there were any.
    bool reconsider_faint_copies(std::vector<float>& sum)
    {
        const bool coded = traits_of(d_net).filters_noise; // those relays send other symbols
        const auto snr_of = [&](std::size_t turn) {
            return is_direct(turn) || !coded ? d_faint->faint_snr(d_frame.copies[turn]) : 0;
        };
        d_faint_turns.clear();
        for (std::size_t turn = 0; turn < d_frame.copies.size(); ++turn)
            if (snr_of(turn) > 0)
                d_faint_turns.push_back(turn);
        if (d_faint_turns.empty())
            return false;
        std::ranges::sort(d_faint_turns, std::greater(), snr_of);
        d_faint->forget();
        for (const std::size_t turn : d_faint_turns) {
            d_faint->add(d_frame.copies[turn],
                         std::span(d_trainings).subspan(is_direct(turn) ? 0 : 1));
            std::ranges::transform(sum, d_decoded[turn].llrs, sum.begin(), std::minus());
        }
        d_faint->add_soft_bits(sum);
        return true;
    }

    network d_net;
    int d_bits;
    copy_decoders d_decoders;
    frame_codec d_codec;
    constellation d_constellation;
    link_meter d_meter;
    std::unique_ptr<faint_link> d_faint;          //!< null unless it weighs carriers
    std::vector<std::vector<sample>> d_trainings; //!< the source's, then each relay's
    typed_burst d_frame;
    bool d_placed = false;                //!< d_frame's copies have their own offsets
    std::vector<decoded_burst> d_decoded; //!< by copy
    decoded_burst d_refined;
    std::vector<sample> d_sent;
    std::vector<std::size_t> d_faint_turns;
};

} // namespace

std::unique_ptr<decoder>
make_combining_decoder(const network& net, copy_decoders decoders, bool weighs_carriers)
{
    return std::make_unique<combining_decoder>(net, std::move(decoders), weighs_carriers);
}

} // namespace gr::coop::kernel
