// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/flat_burst.h"

#include "dsp/require.h"
#include "nodes/copies/typed_burst.h"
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

response_packing packing_of(const network& net, bool from_source)
{
    const scheme_traits traits = traits_of(net);
    if (!traits.multicarrier)
        return response_packing::none;
    return from_source || traits.amplifies ? response_packing::link_and_noise
                                           : response_packing::each_link;
}

//! The values that a copy and a flat burst have in common, besides samples and links.
template <class From, class To>
void copy_figures(const From& from, To& to)
{
    to.offset = from.offset;
    to.lead = from.lead;
    to.noise_var = from.noise_var;
    to.iterations = from.iterations;
    to.perfect = from.perfect;
    to.noise_floor = from.noise_floor;
}

bool has_array(const burst_copy& copy) { return !copy.array.snr_db.empty(); }

void take_array(const burst& flat, std::size_t index, burst_copy& copy)
{
    static const array_report none;
    copy.array = index < flat.arrays.size() ? flat.arrays[index] : none;
}

//! As its links have them, and at most the flat burst's.
int own_rows(const burst_copy& copy, int most)
{
    const auto link = std::ranges::find(copy.links, true, &link_estimate::active);
    return link == copy.links.end()
               ? 1
               : std::min(most, 1 + static_cast<int>(link->further_gains.size()));
}

void write_lone(const burst_copy& copy, response_packing packing, int taps, burst& flat)
{
    require_whole_rows(copy);
    copy_figures(copy, flat);
    flat.antennas = copy.antennas;
    flat.arrays.resize(has_array(copy) ? 1 : 0);
    if (has_array(copy))
        flat.arrays.front() = copy.array;
    flat.samples = copy.samples;
    flat.links = copy.links;
    flat.copy_offsets.clear();
    flat.response.assign(packed_size(packing, taps, copy.links.size()), sample());
    pack(copy, packing, taps, flat.response.data());
    drop_packed_taps(packing, flat);
}

void read_lone(const burst& flat, response_packing packing, int taps, burst_copy& copy)
{
    copy_figures(flat, copy);
    copy.samples = flat.samples;
    copy.links = flat.links;
    copy.antennas = flat.antennas;
    take_array(flat, 0, copy);
    require_whole_rows(copy);
    unpack(flat.response, packing, taps, copy);
}

} // namespace

flat_format::flat_format(const network& net, const schedule& plan)
    : d_taps(net.subcarriers), d_lone(plan.has_lone_copy()), d_senders(plan.links())
{
    for (const time_slot& slot : plan.copies()) {
        const response_packing packing = packing_of(net, slot.from_source());
        const std::size_t links = slot.from_source() ? 1 : net.relays;
        d_parts.push_back({.slot = slot,
                           .packing = packing,
                           .links = links,
                           .heading = plan.staggered || slot.from_source() ? 1U : 0U,
                           .packed = packed_size(packing, d_taps, links)});
    }
}

void flat_format::require_links(const burst& flat) const
{
    if (flat.links.size() != d_senders.size())
        refuse("a burst needs " + std::to_string(d_senders.size()) + " links, not " +
               std::to_string(flat.links.size()));
}

void flat_format::split(const burst& flat, typed_burst& typed) const
{
    typed.offset = flat.offset;
    typed.copies.resize(d_parts.size());
    if (d_lone) {
        read_lone(flat, d_parts.front().packing, d_taps, typed.copies.front());
        name_links(d_parts.front().slot, typed.copies.front());
    } else {
        split_parts(flat, typed);
    }
    const bool has_offsets = flat.copy_offsets.size() == d_parts.size();
    typed.placed = has_offsets || d_parts.size() == 1;
    for (std::size_t c = 0; has_offsets && c < d_parts.size(); ++c)
        typed.copies[c].offset = flat.copy_offsets[c];
}

void flat_format::join(const typed_burst& typed, burst& flat) const
{
    if (typed.copies.size() != d_parts.size())
        refuse("a burst needs one copy, or with slotted access one for each relay, and with "
               "direct one more");
    if (d_lone)
        write_lone(typed.copies.front(), d_parts.front().packing, d_taps, flat);
    else
        join_parts(typed, flat);
}

void flat_format::split_parts(const burst& flat, typed_burst& typed) const
{
    require_links(flat);
    require_antennas(flat.antennas);
    // The source's part is the end of `response`, and the relays' slots share the rest equally.
    const part& last = d_parts.back();
    const std::size_t direct = last.slot.from_source() ? last.heading + last.packed : 0;
    const std::size_t slots = d_parts.size() - (last.slot.from_source() ? 1 : 0);
    if (flat.samples.size() % (flat.antennas * d_parts.size()) != 0 ||
        flat.response.size() < direct + slots * d_parts.front().heading ||
        (flat.response.size() - direct) % slots != 0)
        refuse("a burst of " + std::to_string(d_parts.size()) +
               " copies needs samples and a response for each");
    const sample_rows rows(flat.samples, flat.antennas);
    const std::size_t length = rows.length() / d_parts.size();
    const std::size_t relayed = (flat.response.size() - direct) / slots;
    for (std::size_t c = 0; c < d_parts.size(); ++c) {
        burst_copy& copy = typed.copies[c];
        copy_figures(flat, copy);
        take_array(flat, c, copy);
        copy.iterations = 0;
        split_part(
            d_parts[c], flat,
            const_samples(flat.response).subspan(c * relayed, c < slots ? relayed : direct),
            copy);
        copy.antennas = own_rows(copy, flat.antennas);
        const mutable_rows own = resize_rows(copy.samples, copy.antennas, length);
        for (int a = 0; a < own.count(); ++a)
            std::ranges::copy(rows[a].subspan(c * length, length), own[a].begin());
    }
}

//! Leaves the copy without links if nobody was heard in it.
void flat_format::split_part(const part& share,
                             const burst& flat,
                             const_samples response,
                             burst_copy& copy) const
{
    const std::vector<int>& senders = share.slot.senders;
    copy.links.clear();
    if (std::ranges::none_of(senders, [&](int sender) {
            return flat.links[place_of(d_senders, sender)].active;
        }))
        return;
    std::size_t lone_place = 0;
    if (share.heading > 0)
        copy.noise_var = response.front().real();
    if (share.heading > 0 && !share.slot.from_source()) {
        require_range("a copy's link", response.front().imag(), 0,
                      static_cast<double>(share.links - 1));
        lone_place = static_cast<std::size_t>(response.front().imag());
    }
    copy.links.resize(share.links);
    for (const int sender : senders) {
        link_estimate& link = copy.links[senders.size() == 1 ? lone_place : sender];
        link = flat.links[place_of(d_senders, sender)];
        link.sender = sender;
    }
    unpack(response.subspan(share.heading), share.packing, d_taps, copy);
}

void flat_format::join_parts(const typed_burst& typed, burst& flat) const
{
    const burst_copy& leading = leading_copy(typed);
    if (leading.links.empty())
        refuse("a burst needs a copy with links");
    std::ranges::for_each(typed.copies, require_whole_rows);
    const std::size_t length = rows_of_copy(leading).length();
    flat.antennas = 1;
    for (const burst_copy& copy : typed.copies)
        flat.antennas = std::max(flat.antennas, was_heard(copy) ? copy.antennas : 1);
    flat.arrays.assign(has_array(leading) ? d_parts.size() : 0, {});
    copy_figures(leading, flat);
    flat.offset = typed.offset;
    flat.iterations = iterations_of(typed);
    flat.samples.assign(flat.antennas * d_parts.size() * length, sample());
    const mutable_rows rows(flat.samples, flat.antennas);
    flat.links.assign(d_senders.size(), link_estimate());
    for (std::size_t k = 0; k < d_senders.size(); ++k)
        flat.links[k].sender = d_senders[k];
    flat.copy_offsets.assign(typed.placed ? d_parts.size() : 0, 0);
    flat.response.clear();
    for (std::size_t c = 0; c < d_parts.size(); ++c) {
        const part& share = d_parts[c];
        const burst_copy& copy = typed.copies[c];
        const std::size_t first_value = flat.response.size();
        flat.response.resize(first_value + share.heading + share.packed);
        if (!was_heard(copy))
            continue;
        if (rows_of_copy(copy).length() != length || copy.lead != flat.lead ||
            copy.links.size() != share.links)
            refuse("a burst's copies need one length and lead, and a link for each relay, or "
                   "one for the source");
        for (int a = 0; a < copy.antennas; ++a)
            std::ranges::copy(copy.samples_at(a), rows[a].data() + c * length);
        if (!flat.arrays.empty())
            flat.arrays[c] = copy.array;
        if (typed.placed)
            flat.copy_offsets[c] = copy.offset;
        join_part(share, copy, flat.response.data() + first_value, flat);
    }
    drop_packed_taps(d_parts.front().packing, flat);
}

//! A program's own copies need not name their senders, so the slot does.
void flat_format::join_part(const part& share,
                            const burst_copy& copy,
                            sample* response,
                            burst& flat) const
{
    const std::vector<int>& senders = share.slot.senders;
    const std::size_t lone_place = strongest_link(copy);
    for (const int sender : senders) {
        link_estimate& link = flat.links[place_of(d_senders, sender)];
        link = copy.links[senders.size() == 1 ? lone_place : sender];
        link.sender = sender;
    }
    if (share.heading > 0)
        *response = {static_cast<float>(copy.noise_var), static_cast<float>(lone_place)};
    pack(copy, share.packing, d_taps, response + share.heading);
}

void flatten_source_copy(const network& net, const burst_copy& copy, burst& flat)
{
    write_lone(copy, packing_of(net, /*from_source=*/true), net.subcarriers, flat);
    flat.links.front().sender = node_id::source;
}

void read_source_copy(const burst& flat, burst_copy& copy)
{
    read_lone(flat, response_packing::none, 0, copy);
}

} // namespace gr::coop::kernel
