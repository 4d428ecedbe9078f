// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/simulate.h>

namespace gr::coop::kernel {

/*!
 * By frame, whether the channels that simulate() draws for this seed cannot carry `rate` bits
 * a symbol. No signal is sent: this is the textbook's outage, with ideal codes and knowledge.
 *
 * A frame takes n slots: 1 without relays, 2 with simultaneous ones, 1 + K with slotted ones.
 * It is in outage if
 *
 *   mean over the band of log2(1 + snr(f)) / n < rate
 *
 * With first hops h, second hops g, the direct link d, and noise u at a relay and w at the
 * destination, the copies' SNRs add up:
 *
 *   direct     |d|^2 / w
 *   decoding   sum of P |g_k|^2 / w over the relays whose own hop is not in outage
 *   amplifying sum_k A_k |g_k h_k|^2 / (w + sum_k A_k |g_k|^2 u_k); for each slot on its own
 *
 * P is a relay's power, and A_k = P / (E|h_k|^2 + u_k), or with relay_gain "burst" that of the
 * frame's own h_k. Simultaneous relays add in power, as under an orthogonal code. Each
 * squared gain is the sum over the receiver's antennas.
 */
std::vector<bool> outages(const simulation& setup, std::uint64_t seed, int frames, double rate);

} // namespace gr::coop::kernel
