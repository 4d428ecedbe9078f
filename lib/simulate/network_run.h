// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "simulate/link_draws.h"

namespace gr::coop::kernel {

//! What the destination hears of a run of frames, and the truth about it.
struct reception {
    std::vector<sample> samples;
    std::vector<relay_report> reports;          //!< of relays that estimate
    std::vector<std::vector<path_truth>> paths; //!< by frame, then relay; of those that know
};

/*!
 * A run of frames from the source, through the air and the relays, to the destination. Frame f
 * lies in period f. The nodes run one after another, a period at a time, so their samples stay
 * in the cache.
 */
class network_run
{
public:
    network_run(
        const simulation& setup, std::uint64_t seed, int frames, bool estimated, bool perfect);

    const network& net() const { return d_net; }
    const frame_timing& timing() const { return d_timing; }
    const std::vector<std::vector<std::uint8_t>>& payloads() const { return d_payloads; }
    //! The destination's own.
    double noise_var() const { return d_links.noise_var; }

    /*!
     * Through relays that estimate their links, or that know them; empty if not asked for. A
     * destination with perfect knowledge has zeros for the samples that it lost.
     */
    const reception& heard(bool perfect) const { return perfect ? d_perfect : d_estimated; }
    //! Where a sample of heard(false) would lie if none had been lost before it.
    std::int64_t before_drops(std::int64_t index) const;

    //! The direct link in one frame, if the destination hears the source.
    link_truth direct(int frame) const { return truth_of(d_direct, frame, d_timing.origin); }

private:
    struct relay_node;

    std::unique_ptr<air_listener> destination_for(bool perfect);
    relay_node relay_for(int index);
    void run(std::uint64_t seed);
    void serve(relay_node& node, bool source_ended);
    void forward_estimating(relay_node& node, bool flush);
    void forward_knowing(relay_node& node);
    void collect();
    void note_truths();
    link_truth truth_of(const path_log& log, int frame, std::int64_t sent_at) const;
    bool is_chosen(int index, std::int64_t frame) const;
    int frames() const { return static_cast<int>(d_payloads.size()); }

    network d_net;
    frame_timing d_timing;
    bool d_multicarrier;
    seeded_links d_links;
    std::vector<std::vector<std::uint8_t>> d_payloads;
    std::vector<int> d_best; //!< by frame, the relay that sends; empty if all do

    // The truths point into these.
    std::vector<path_log> d_first_hops;
    std::vector<path_log> d_second_hops;
    path_log d_direct;

    // The destination, behind each kind of relay that was asked for.
    std::unique_ptr<air_listener> d_estimating;
    std::unique_ptr<air_listener> d_knowing;
    reception d_estimated;
    reception d_perfect;

    // A period each.
    std::vector<sample> d_heard;
    std::vector<sample> d_sent;
};

} // namespace gr::coop::kernel
