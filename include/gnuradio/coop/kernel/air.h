// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/channel.h>

// The simulated air: nodes, and paths between any two of them.
namespace gr::coop::kernel {

struct air_node {
    /*!
     * Its transmit chain (tx_*) and its receive chain (antennas, antenna_correlation,
     * noise_var, interferers and the front end), with their units and the seed of the noise.
     * What describes a path is not read. A node sends from one antenna.
     */
    channel_settings radio = {};
    double ppm = 0; //!< its oscillator's error, which moves its carrier and its sample clock
    //! Lost samples come as zeros, as on a radio with timestamps, so later ones keep their
    //! time.
    bool fills_drops = false;
    //! The seed and the stream of the noise, if they are not those that radio.seed gives.
    std::optional<std::pair<std::uint64_t, std::uint64_t>> noise_draws = {};
};

//! One way only. The way back is another path.
struct air_path {
    int from = 0;
    int to = 0;
    channel_settings settings = {}; //!< its offsets add to those of the oscillators
};

struct air_settings {
    std::vector<air_node> nodes = {};
    std::vector<air_path> paths = {}; //!< at most one from a node to another
    double carrier_frequency = 0;     //!< Hz; at 0, oscillators move only the sample clocks
};

//! Throws std::invalid_argument, naming the setting and what it may be.
void validate(const air_settings& air);

//! In ppm: uniform within plus or minus `tolerance`, and independent for each seed and node.
double oscillator_error(std::uint64_t seed, int node, double tolerance);

/*!
 * All that lies between the sender's samples and the receiver's antennas, as one channel: the
 * transmit chain, the path, and the offsets of carrier and sample clock between the
 * oscillators.
 */
channel_settings link_of(const air_settings& air, const air_path& path);

//! What a path has truly done so far.
struct path_log {
    std::vector<channel_state> states; //!< their noise_var includes the receiver's
    std::vector<float> phase_noise;    //!< rad, by sample; empty if the path has none
};

/*!
 * What one node hears: the sum of the paths that end there, through its receive chain.
 *
 * Each stream runs on its own node's sample clock, from a common sample 0. The output waits for
 * the slowest sender, so a silent one must push zeros. No listener needs another, so they may
 * run in separate threads or processes.
 */
class air_listener
{
public:
    virtual ~air_listener() = default;

    //! The next samples of node `from`. They are ignored if it has no path to here.
    virtual void push(int from, const_samples sent) = 0;
    //! That node will send no more.
    virtual void finish(int from) = 0;
    virtual std::size_t available() const = 0;
    //! Returns how many samples it wrote.
    virtual std::size_t pull(mutable_samples heard) = 0;

    //! From now on, appends to `log`, which must outlive the listener.
    virtual void log_path(int from, path_log& log) = 0;

    //! As channel::pull_antennas(). pull() gives the first antenna alone.
    virtual std::size_t pull_antennas(std::span<const mutable_samples> rows)
    {
        return pull(rows.front());
    }
};

//! Validates `air` first. A node that no path reaches has no clock to hear by, and is refused.
std::unique_ptr<air_listener> make_listener(const air_settings& air, int node);

} // namespace gr::coop::kernel
