// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/open_frames.h"

#include <algorithm>

namespace gr::coop::kernel {
namespace {

//! A PDU has one noise floor, and its copies' noise in single precision. Whether a frame
//! travels as one must not change what is decoded or measured.
void match_flat_form(typed_burst& frame)
{
    const double floor = leading_copy(frame).noise_floor;
    for (burst_copy& copy : frame.copies) {
        copy.noise_floor = floor;
        copy.noise_var = static_cast<float>(copy.noise_var);
    }
}

} // namespace

bool open_frame::offer(std::size_t slot, burst_copy& copy)
{
    const double snr = snr_of(copy);
    if (snr <= snrs[slot])
        return false;
    snrs[slot] = snr;
    std::swap(burst.copies[slot], copy);
    return true;
}

open_frames::open_frames(const schedule& plan)
    : d_copies(plan.copies().size()), d_lone(plan.has_lone_copy())
{
}

std::int64_t open_frames::earliest(std::int64_t offset) const
{
    for (const open_frame& frame : d_open)
        offset = std::min(offset, frame.burst.offset);
    return offset;
}

open_frame& open_frames::open(std::int64_t offset)
{
    if (d_spare.empty())
        d_spare.emplace_back();
    open_frame& frame = d_spare.front();
    frame.burst.offset = offset;
    frame.burst.copies.resize(d_copies);
    frame.snrs.assign(d_copies, open_frame::empty_slot);
    const auto later = std::ranges::find_if(
        d_open, [=](const open_frame& other) { return other.burst.offset > offset; });
    d_open.splice(later, d_spare, d_spare.begin());
    return frame;
}

void open_frames::deliver(typed_burst& found)
{
    open_frame& frame = d_open.front();
    std::swap(found, frame.burst);
    found.placed = true;
    for (std::size_t slot = 0; slot < d_copies; ++slot)
        if (frame.snrs[slot] == open_frame::empty_slot)
            found.copies[slot].links.clear();
    if (!d_lone)
        match_flat_form(found);
    d_spare.splice(d_spare.begin(), d_open, d_open.begin());
}

} // namespace gr::coop::kernel
