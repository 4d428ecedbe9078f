// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/destination.h>
#include <gnuradio/coop/kernel/stream.h>

// A relay network put together from the public kernels.
namespace gr::coop::test {

using stream = std::vector<kernel::sample>;
using payload = std::vector<std::uint8_t>;

//! Full frames of seeded random bytes.
std::vector<payload> random_payloads(const kernel::network& net, int count);

//! The source's stream: a period for each payload, and a quiet one.
stream transmit(const kernel::network& net, const std::vector<payload>& payloads);

stream run(kernel::stream_kernel& kernel, const stream& input, std::size_t chunk);

//! What the destination hears, at 30 dB and with offsets on every link.
stream forward(const kernel::network& net, const stream& sent, std::size_t chunk = 4096);

//! The payloads that pass their CRC.
std::vector<payload> receive(kernel::burst_finder& finder,
                             kernel::decoder& decoder,
                             const stream& heard,
                             std::size_t chunk = 4096);

//! With the scheme's default estimator and decoder.
std::vector<payload>
receive(const kernel::network& net, const stream& heard, std::size_t chunk = 4096);

} // namespace gr::coop::test
