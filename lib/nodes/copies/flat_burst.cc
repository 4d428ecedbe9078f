// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/flat_burst.h"

#include "dsp/require.h"
#include "schemes/direct_path.h"
#include "schemes/table.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr int noise_values = 3;

std::size_t packed_size(response_packing packing, int taps, std::size_t links)
{
    if (packing == response_packing::link_and_noise)
        return 2L * taps + noise_values;
    return packing == response_packing::each_link ? links * taps : 0;
}

//! `out` holds zeros.
void pack_taps(const impulse_response& response, int taps, sample* out)
{
    for (std::size_t m = 0; m < response.taps.size(); ++m)
        out[(std::llround(response.delay_of(m)) % taps + taps) % taps] = response.taps[m];
}

void unpack_taps(const sample* packed, int taps, impulse_response& response)
{
    response.first = -taps / 2.0;
    response.spacing = 1;
    response.taps.resize(taps);
    std::rotate_copy(packed, packed + taps / 2, packed + taps, response.taps.begin());
}

void pack(const burst_copy& copy, response_packing packing, int taps, sample* out)
{
    if (packing == response_packing::each_link)
        for (std::size_t k = 0; k < copy.links.size(); ++k)
            pack_taps(copy.links[k].response, taps, out + k * taps);
    if (packing == response_packing::link_and_noise) {
        pack_taps(copy.links.at(0).response, taps, out);
        pack_taps(copy.noise.forwarded_through, taps, out + taps);
        sample* noises = out + 2L * taps;
        for (const double variance : {copy.noise.own, copy.noise.forwarded, copy.noise.phase})
            *noises++ = static_cast<float>(variance);
    }
}

//! `copy` has its links already.
void unpack(const_samples packed, response_packing packing, int taps, burst_copy& copy)
{
    if (packing == response_packing::none)
        return;
    const std::size_t size = packed_size(packing, taps, copy.links.size());
    if (copy.links.empty() || packed.size() != size)
        refuse("an OFDM burst needs its links and a response of " + std::to_string(size) +
               " values, not " + std::to_string(packed.size()));
    if (packing == response_packing::each_link) {
        for (std::size_t k = 0; k < copy.links.size(); ++k)
            unpack_taps(&packed[k * taps], taps, copy.links[k].response);
        return;
    }
    unpack_taps(packed.data(), taps, copy.links[0].response);
    unpack_taps(&packed[taps], taps, copy.noise.forwarded_through);
    const const_samples noises = packed.last(noise_values);
    copy.noise.own = noises[0].real();
    copy.noise.forwarded = noises[1].real();
    copy.noise.phase = noises[2].real();
}

//! A flat burst holds each response once, so that a program cannot change the wrong one.
void drop_packed_taps(response_packing packing, burst& flat)
{
    if (packing != response_packing::none)
        for (link_estimate& link : flat.links)
            link.response.taps.clear();
}

void join_turns(std::span<const burst_copy> copies,
                response_packing packing,
                int taps,
                burst& flat)
{
    const auto heard = std::ranges::find_if(
        copies, [](const burst_copy& copy) { return !copy.links.empty(); });
    if (heard == copies.end())
        refuse("a burst needs a copy with links");
    const std::size_t turns = copies.size();
    const std::size_t length = heard->samples.size();
    const std::size_t extras = 1 + packed_size(packing, taps, turns);
    flat.lead = heard->lead;
    flat.noise_var = heard->noise_var;
    flat.perfect = heard->perfect;
    flat.noise_floor = heard->noise_floor;
    flat.copy_offsets.assign(turns, 0);
    flat.iterations = 0;
    flat.samples.assign(turns * length, sample());
    flat.response.assign(turns * extras, sample());
    flat.links.assign(turns, link_estimate());
    for (std::size_t turn = 0; turn < turns; ++turn) {
        const burst_copy& copy = copies[turn];
        const auto link = std::ranges::find(copy.links, true, &link_estimate::active);
        if (link == copy.links.end())
            continue;
        if (copy.samples.size() != length || copy.links.size() != turns)
            refuse("a burst's copies must be equally long, with a link for each relay");
        flat.links[turn] = *link;
        flat.copy_offsets[turn] = copy.offset;
        flat.iterations += copy.iterations;
        std::ranges::copy(copy.samples, &flat.samples[turn * length]);
        sample* part = &flat.response[turn * extras];
        part[0] = {static_cast<float>(copy.noise_var),
                   static_cast<float>(link - copy.links.begin())};
        pack(copy, packing, taps, part + 1);
    }
    drop_packed_taps(packing, flat);
}

//! A part of each of a flat burst's lists.
struct burst_part {
    std::span<const link_estimate> links;
    const_samples samples;
    const_samples response;
};

void split_turns(const burst& flat,
                 burst_part relays,
                 response_packing packing,
                 int taps,
                 std::span<burst_copy> copies)
{
    const std::size_t turns = copies.size();
    if (relays.links.size() != turns || relays.samples.size() % turns != 0 ||
        relays.response.empty() || relays.response.size() % turns != 0)
        refuse("a slotted burst needs a link, samples and a response for each relay");
    const std::size_t length = relays.samples.size() / turns;
    const std::size_t extras = relays.response.size() / turns;
    for (std::size_t turn = 0; turn < turns; ++turn) {
        burst_copy& copy = copies[turn];
        copy.links.clear();
        if (!flat.links[turn].active)
            continue;
        const auto samples = relays.samples.subspan(turn * length, length);
        const auto part = relays.response.subspan(turn * extras, extras);
        require_range("a copy's link", part[0].imag(), 0, static_cast<double>(turns - 1));
        copy.offset = flat.offset;
        copy.lead = flat.lead;
        copy.samples.assign(samples.begin(), samples.end());
        copy.links.resize(turns);
        copy.links[static_cast<std::size_t>(part[0].imag())] = flat.links[turn];
        copy.noise_var = part[0].real();
        copy.iterations = 0;
        copy.perfect = flat.perfect;
        copy.noise_floor = flat.noise_floor;
        unpack(part.subspan(1), packing, taps, copy);
    }
}

//! Leaves the copy without links if nobody was heard in it.
void read_part(
    const burst& flat, burst_part part, response_packing packing, int taps, burst_copy& copy)
{
    copy.links.clear();
    if (std::ranges::none_of(part.links, &link_estimate::active))
        return;
    copy.offset = flat.offset;
    copy.lead = flat.lead;
    copy.samples.assign(part.samples.begin(), part.samples.end());
    copy.links.assign(part.links.begin(), part.links.end());
    copy.noise_var = flat.noise_var;
    copy.iterations = 0;
    copy.perfect = flat.perfect;
    copy.noise_floor = flat.noise_floor;
    unpack(part.response, packing, taps, copy);
}

std::size_t relay_copies(const network& net)
{
    return net.access == "slotted" ? net.relays : std::min(net.relays, 1);
}

//! Of the first copy, which is the source's where there are no relays.
response_packing first_packing(const network& net)
{
    return packing_of(traits_of(net), /*from_source=*/net.relays == 0);
}

response_packing direct_packing(const network& net)
{
    return packing_of(traits_of(net), /*from_source=*/true);
}

//! The source's part of burst::response: its noise variance, then its packed response.
std::size_t direct_extras(const network& net)
{
    return 1 + packed_size(direct_packing(net), net.subcarriers, 1);
}

//! Fills `direct`, and returns what is left for the relays.
burst_part split_direct(const network& net, const burst& flat, burst_copy& direct)
{
    const std::size_t parts = relay_copies(net) + 1;
    const std::size_t extras = direct_extras(net);
    if (std::ssize(flat.links) != links_of(net) || flat.samples.size() % parts != 0 ||
        flat.response.size() < extras)
        refuse("with direct, a burst needs a link, samples and a response for the source too");
    const burst_part whole{flat.links, flat.samples, flat.response};
    const std::size_t length = flat.samples.size() / parts;
    read_part(
        flat,
        {whole.links.last(1), whole.samples.last(length), whole.response.last(extras - 1)},
        direct_packing(net), net.subcarriers, direct);
    direct.noise_var = direct_noise_var(net, flat);
    return {whole.links.first(net.relays), whole.samples.first(flat.samples.size() - length),
            whole.response.first(flat.response.size() - extras)};
}

//! The relays' part of a frame that came by the direct path alone.
void write_silence(const network& net, const burst_copy& direct, burst& flat)
{
    const std::size_t leads = net.access == "slotted" ? 1 : 0;
    const std::size_t packed = packed_size(first_packing(net), net.subcarriers, net.relays);
    flat.lead = direct.lead;
    flat.noise_var = direct.noise_var;
    flat.perfect = direct.perfect;
    flat.noise_floor = direct.noise_floor;
    flat.copy_offsets.assign(relay_copies(net), 0);
    flat.iterations = 0;
    flat.links.assign(net.relays, link_estimate());
    flat.samples.assign(relay_copies(net) * direct.samples.size(), sample());
    flat.response.assign(relay_copies(net) * (leads + packed), sample());
}

//! The members that a copy and a flat burst have in common.
template <class From, class To>
void copy_common(const From& from, To& to)
{
    to.offset = from.offset;
    to.lead = from.lead;
    to.samples = from.samples;
    to.links = from.links;
    to.noise_var = from.noise_var;
    to.iterations = from.iterations;
    to.perfect = from.perfect;
    to.noise_floor = from.noise_floor;
}

} // namespace

response_packing packing_of(const scheme_traits& traits, bool from_source)
{
    if (!traits.multicarrier)
        return response_packing::none;
    return from_source || traits.amplifies ? response_packing::link_and_noise
                                           : response_packing::each_link;
}

void write_copy(const burst_copy& copy, response_packing packing, int taps, burst& flat)
{
    copy_common(copy, flat);
    flat.copy_offsets.clear();
    flat.response.assign(packed_size(packing, taps, copy.links.size()), sample());
    pack(copy, packing, taps, flat.response.data());
    drop_packed_taps(packing, flat);
}

void read_copy(const burst& flat, response_packing packing, int taps, burst_copy& copy)
{
    copy_common(flat, copy);
    unpack(flat.response, packing, taps, copy);
}

void add_direct_copy(const network& net, const burst_copy& direct, burst& flat)
{
    if (flat.links.empty())
        write_silence(net, direct, flat);
    flat.copy_offsets.resize(relay_copies(net), flat.offset); // a lone copy had none
    flat.copy_offsets.push_back(direct.offset);
    const std::size_t length = flat.samples.size() / relay_copies(net);
    const std::size_t first_extra = flat.response.size();
    flat.links.emplace_back();
    flat.samples.resize(flat.samples.size() + length);
    flat.response.resize(first_extra + direct_extras(net));
    if (direct.links.empty())
        return;
    if (direct.samples.size() != length || direct.lead != flat.lead || direct.links.size() != 1)
        refuse("the source's copy needs one link, and the length and lead of the relays'");
    flat.links.back() = direct.links.front();
    flat.iterations += direct.iterations;
    std::ranges::copy(direct.samples, mutable_samples(flat.samples).last(length).begin());
    flat.response[first_extra] = static_cast<float>(direct.noise_var);
    pack(direct, direct_packing(net), net.subcarriers, flat.response.data() + first_extra + 1);
    drop_packed_taps(direct_packing(net), flat);
}

double direct_noise_var(const network& net, const burst& flat)
{
    if (net.relays == 0)
        return flat.noise_var;
    return flat.response.at(flat.response.size() - direct_extras(net)).real();
}

void split_copies(const network& net, const burst& flat, typed_burst& typed)
{
    const response_packing packing = first_packing(net);
    const std::size_t turns = relay_copies(net);
    const bool slotted = turns > 0 && net.access == "slotted";
    const bool both = turns > 0 && net.direct;
    typed.offset = flat.offset;
    typed.copies.resize(turns + (hears_source(net) ? 1 : 0));
    const burst_part relays = both ? split_direct(net, flat, typed.copies.back())
                                   : burst_part{flat.links, flat.samples, flat.response};
    if (slotted)
        split_turns(flat, relays, packing, net.subcarriers,
                    std::span(typed.copies).first(turns));
    else if (both)
        read_part(flat, relays, packing, net.subcarriers, typed.copies[0]);
    else
        read_copy(flat, packing, net.subcarriers, typed.copies[0]);
    if (flat.copy_offsets.size() == typed.copies.size())
        for (std::size_t c = 0; c < typed.copies.size(); ++c)
            typed.copies[c].offset = flat.copy_offsets[c];
}

void join_copies(const network& net, const typed_burst& typed, burst& flat)
{
    const std::size_t turns = relay_copies(net);
    const bool both = turns > 0 && net.direct;
    if (typed.copies.size() != turns + (hears_source(net) ? 1 : 0))
        refuse("a burst needs one copy, or with slotted access one for each relay, and with "
               "direct one more");
    const auto relays = std::span(typed.copies).first(turns);
    const auto is_empty = [](const burst_copy& copy) { return copy.links.empty(); };
    flat.offset = typed.offset;
    if (both && std::ranges::all_of(relays, is_empty)) {
        if (is_empty(typed.copies.back()))
            refuse("a burst needs a copy with links");
        flat.links.clear();
    } else if (turns > 0 && net.access == "slotted") {
        join_turns(relays, first_packing(net), net.subcarriers, flat);
    } else {
        write_copy(typed.copies[0], first_packing(net), net.subcarriers, flat);
    }
    if (both)
        add_direct_copy(net, typed.copies.back(), flat);
}

} // namespace gr::coop::kernel
