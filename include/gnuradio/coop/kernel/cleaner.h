// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/network.h>
#include <gnuradio/coop/kernel/stream.h>
#include <memory>

namespace gr::coop::kernel {

//! Something on the air that is not the network's. Frequencies are in cycles per sample.
struct interference_finding {
    std::string kind;     //!< "tone", "neighbour" (a band of noise), "impulses" or "jammer"
    double frequency = 0; //!< of a tone, or of a neighbour's middle
    double bandwidth = 0; //!< of a neighbour
    double rate = 0;      //!< impulses per sample
    double power = 0;     //!< mean |x|^2; for impulses, the mean energy of one
    double noise_var = 0; //!< per sample, of the floor that it stands on
    //! A jammer is noise that several antennas share. This share of the bursts met it.
    double duty = 0;
    //! A jammer's gain at each antenna, of unit mean power. The largest is real.
    std::vector<sample> signature = {};
};

//! What cleans its input: a cleaner, and every burst_finder and relay that this library makes.
class interference_monitor
{
public:
    virtual ~interference_monitor() = default;
    //! What is there now: tones by falling power, then neighbours, impulses and a jammer.
    virtual std::vector<interference_finding> interferers() const = 0;
};

//! What a finder or a relay has found in its input.
template <class Kernel>
std::vector<interference_finding> interferers_of(const Kernel& kernel)
{
    const auto* monitor = dynamic_cast<const interference_monitor*>(&kernel);
    return monitor ? monitor->interferers() : std::vector<interference_finding>();
}

/*!
 * Removes tones, noise-like neighbours and impulses from what a node hears.
 *
 * Output sample i is input sample i, bit for bit while there is nothing to remove. Samples that
 * are not finite count as zero. The stream's start is held back for less than one period, so
 * that the first burst is cleaned too. Later the output lags by less than one block of 32
 * symbols (OFDM: 64 samples), by half a block more while a neighbour is filtered out, and by
 * the look-ahead that a suspected impulse needs: a block, or four prefixes for ofdm-df.
 */
class cleaner : public stream_kernel, public interference_monitor
{
};

//! The network tells what to keep: the band, the length and the pilots of its own bursts.
std::unique_ptr<cleaner> make_cleaner(const network& net);

} // namespace gr::coop::kernel
