// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "nodes/copies/combining.h"

namespace gr::coop::kernel {

/*!
 * Gathers copies into frames where a turn has several frames, by their sequence numbers.
 *
 * A relay without timestamps may begin its turn many frames early or late, so the time of a
 * copy does not say which frame it is. But a sender's *train* of bursts keeps the source's
 * rhythm, and one number tells those of the whole train. Copies are therefore decoded alone
 * until one passes its CRC, or two bear numbers that agree with their distance.
 *
 * A copy whose number stays unknown joins the frame that was due at its time, if there is one.
 * A frame waits for a train that is a slot_guard late. Its offset is where the relays' first
 * slot was due.
 */
std::unique_ptr<typed_finder> make_turn_assembler(const network& net,
                                                  std::unique_ptr<copy_finder> copies,
                                                  copy_decoders readers);

} // namespace gr::coop::kernel
