// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector.h"
#include "frame/constellation.h"
#include "frame/frame_codec.h"
#include "nodes/copies/combining.h"
#include "nodes/copies/link_meter.h"
#include "schemes/table.h"
#include "single_carrier/detect/faint_link.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/coop/kernel/relay_parts.h>

namespace gr::coop::kernel {
namespace {

class combining_decoder : public typed_decoder
{
public:
    combining_decoder(const network& net, copy_decoders decoders, bool weighs_carriers)
        : d_slots(schedule_of(net).copies()), d_senders(schedule_of(net).links()),
          d_combines(decoders.direct || !schedule_of(net).has_lone_copy()),
          d_space_time_coded(traits_of(net).space_time_coded),
          d_bits(find_scheme(net.scheme).shape(net).bits), d_decoders(std::move(decoders)),
          d_codec(net, d_bits), d_constellation(net.modulation), d_meter(net),
          d_faint(weighs_carriers ? std::make_unique<faint_link>(net) : nullptr),
          d_decoded(d_slots.size())
    {
        for (int index = -1; weighs_carriers && index < net.relays; ++index)
            d_trainings.push_back(training_of(net, index));
    }

    void decode(const typed_burst& received, decoded_burst& result) override
    {
        std::ranges::for_each(received.copies, require_whole_rows);
        if (!d_combines) {
            decode_copy(received, 0, result);
            return;
        }
        result.links.assign(d_senders.size(), {});
        for (std::size_t k = 0; k < d_senders.size(); ++k)
            result.links[k].sender = d_senders[k];
        result.noise_var = leading_copy(received).noise_var;
        result.iterations = 0;

        bool passed = false;
        for (std::size_t slot = 0; slot < d_slots.size(); ++slot) {
            if (!was_heard(received.copies[slot]))
                continue;
            decoded_burst& decoded = d_decoded[slot];
            decode_copy(received, slot, decoded);
            for (const link_estimate& link : decoded.links)
                if (link.sender != node_id::unknown)
                    result.links[place_of(d_senders, link.sender)] = link;
            result.iterations += decoded.iterations;
            if (decoded.contents.crc_ok && !passed) {
                result.contents = decoded.contents;
                passed = true;
            }
        }
        combine(received, result);
        if (!passed && !d_codec.decode(result.llrs, result.contents) && d_faint &&
            reconsider_faint_copies(received, result.llrs))
            d_codec.decode(result.llrs, result.contents);
    }

    void measure(const typed_burst& received, decoded_burst& result) override
    {
        result.figures.assign(d_senders.size(), {});
        for (std::size_t slot = 0; slot < d_slots.size(); ++slot)
            if (!d_combines || was_heard(received.copies[slot]))
                d_meter.measure(d_slots[slot], received.copies[slot],
                                d_combines ? d_decoded[slot] : result, received.placed,
                                result.figures);
        d_meter.relate_delays(result.figures);
    }

    void refine_symbols(const typed_burst& received, decoded_burst& result) override
    {
        if (!result.contents.crc_ok)
            return;
        d_sent.resize(result.symbols.size());
        d_constellation.map(d_codec.encode(result.contents), d_sent);
        d_refined = result;
        for (std::size_t slot = 0; slot < d_slots.size(); ++slot)
            if (!d_combines || was_heard(received.copies[slot]))
                decoder_of(slot).refine_symbols(received.copies[slot], d_sent,
                                                d_combines ? d_decoded[slot] : d_refined);
        if (d_combines)
            combine(received, d_refined);
        // A deframer must get the same frame from the soft bits.
        if (d_codec.decode(d_refined.llrs, d_refined.contents)) {
            result.symbols = d_refined.symbols;
            result.llrs = d_refined.llrs;
        }
    }

private:
    copy_decoder& decoder_of(std::size_t slot) const
    {
        return d_slots[slot].from_source() ? *d_decoders.direct : *d_decoders.relayed;
    }

    //! A link that the decoder finds besides the slot's own senders has none.
    void decode_copy(const typed_burst& received, std::size_t slot, decoded_burst& decoded)
    {
        const burst_copy& copy = received.copies.at(slot);
        decoder_of(slot).decode(copy, decoded);
        for (std::size_t k = 0; k < decoded.links.size(); ++k)
            decoded.links[k].sender =
                k < copy.links.size() ? copy.links[k].sender : node_id::unknown;
    }

    //! A copy's symbols are weighted by the size of its soft bits, which grows with its SNR.
    void combine(const typed_burst& received, decoded_burst& result) const
    {
        result.llrs.assign(d_bits, 0);
        result.symbols.clear();
        float total = 1e-30F;
        for (std::size_t slot = 0; slot < d_slots.size(); ++slot) {
            if (!was_heard(received.copies[slot]))
                continue;
            const decoded_burst& decoded = d_decoded[slot];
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
    bool reconsider_faint_copies(const typed_burst& received, std::vector<float>& sum)
    {
        const auto faint_snr = [&](std::size_t slot) {
            return d_slots[slot].from_source() || !d_space_time_coded
                       ? d_faint->faint_snr(received.copies[slot])
                       : 0;
        };
        d_faint_slots.clear();
        for (std::size_t slot = 0; slot < d_slots.size(); ++slot)
            if (faint_snr(slot) > 0)
                d_faint_slots.push_back(slot);
        if (d_faint_slots.empty())
            return false;
        std::ranges::sort(d_faint_slots, std::greater(), faint_snr);
        d_faint->forget();
        for (const std::size_t slot : d_faint_slots) {
            d_faint->add(received.copies[slot],
                         std::span(d_trainings).subspan(d_slots[slot].from_source() ? 0 : 1));
            std::ranges::transform(sum, d_decoded[slot].llrs, sum.begin(), std::minus());
        }
        d_faint->add_soft_bits(sum);
        return true;
    }

    std::vector<time_slot> d_slots; //!< by copy
    std::vector<int> d_senders;     //!< by link of the result
    bool d_combines;                //!< otherwise the one copy's result is the frame's
    bool d_space_time_coded;        //!< the relays send other symbols than the source
    int d_bits;
    copy_decoders d_decoders;
    frame_codec d_codec;
    constellation d_constellation;
    link_meter d_meter;
    std::unique_ptr<faint_link> d_faint;          //!< null unless it weighs carriers
    std::vector<std::vector<sample>> d_trainings; //!< the source's, then each relay's
    std::vector<decoded_burst> d_decoded;         //!< by copy
    decoded_burst d_refined;
    std::vector<sample> d_sent;
    std::vector<std::size_t> d_faint_slots;
};

} // namespace

std::unique_ptr<typed_decoder>
make_combining_decoder(const network& net, copy_decoders decoders, bool weighs_carriers)
{
    return std::make_unique<combining_decoder>(net, std::move(decoders), weighs_carriers);
}

} // namespace gr::coop::kernel
