// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "nodes/copies/typed_burst.h"

namespace gr::coop::kernel {

/*!
 * Gathers the copies that a make_slot_search() finds into frames, by the schedule.
 *
 * No copy needs another. The best copy of each hop says where the frame's later slots lie, and
 * a further copy belongs to the frame if it starts within its own hop's slots, give or take
 * half a slot. Staggered relays keep time loosely, so a frame always waits for one more slot of
 * theirs. Where two copies claim one slot, noise passed for one of them, and the better SNR
 * stays. So a payload comes out once.
 *
 * A frame comes out when no further copy could belong to it, so chunks do not matter. Its
 * offset is that of the first relay that was heard, or where the relays were due.
 */
std::unique_ptr<typed_finder> make_assembler(const network& net,
                                             std::unique_ptr<copy_finder> copies);

} // namespace gr::coop::kernel
