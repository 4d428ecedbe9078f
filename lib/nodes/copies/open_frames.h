// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "nodes/copies/typed_burst.h"
#include <list>

namespace gr::coop::kernel {

//! A frame to which further copies may still come.
struct open_frame {
    static constexpr double empty_slot = -1;

    typed_burst burst;
    //! By copy, or empty_slot. An empty slot's copy keeps the storage of an earlier one.
    std::vector<double> snrs;
    int sequence = 0; //!< only where a turn has several frames

    //! Takes the copy, in exchange for spare storage, unless the slot has a better one.
    bool offer(std::size_t slot, burst_copy& copy);
};

//! An assembler's frames, by their offsets.
class open_frames
{
public:
    explicit open_frames(const schedule& plan);

    auto begin() { return d_open.begin(); }
    auto end() { return d_open.end(); }
    bool empty() const { return d_open.empty(); }
    const open_frame& front() const { return d_open.front(); }
    //! The least of `offset` and the frames' own.
    std::int64_t earliest(std::int64_t offset) const;

    open_frame& open(std::int64_t offset);
    //! Hands over the first frame.
    void deliver(typed_burst& found);
    void clear() { d_spare.splice(d_spare.end(), d_open); }

private:
    std::size_t d_copies;
    bool d_lone;
    std::list<open_frame> d_open;  //!< as many as are sent in a turnaround
    std::list<open_frame> d_spare; //!< kept for their storage
};

} // namespace gr::coop::kernel
