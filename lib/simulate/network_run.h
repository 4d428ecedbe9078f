// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include "nodes/ruled_relay.h"
#include "simulate/link_draws.h"
#include <gnuradio/coop/kernel/source.h>

namespace gr::coop::kernel {

//! Gives the relay with this index a rule of its own, for one run.
using rule_maker = std::function<relay_rule(int index)>;

struct run_plan {
    std::uint64_t seed = 0;
    int frames = 0;
    bool estimated = false; //!< run relays that estimate their links
    bool perfect = false;   //!< run relays that know them
    rule_maker relay = {};  //!< empty for the scheme's own relays
    std::vector<std::vector<std::uint8_t>> payloads = {}; //!< by frame; none for random ones
};

//! A period that the destination heard through relays that know their links, and the truth.
struct known_frame {
    int index = 0;
    const_samples period = {};          //!< a row for each antenna, with zeros for lost samples
    std::vector<path_truth> paths = {}; //!< by relay
    link_truth direct = {};             //!< if the destination hears the source
};

/*!
 * A run of frames from the source, through the air and the relays, to the destination. Frame f
 * lies in period f. The nodes run one after another, a period at a time, so their samples stay
 * in the cache. Only one stretch of the run is in memory.
 */
class network_run
{
public:
    network_run(const simulation& setup, run_plan plan);
    ~network_run();

    const network& net() const { return d_net; }
    const frame_timing& timing() const { return d_timing; }
    //! The scheme's, as its relays' rule changes them.
    scheme_traits traits() const;
    //! Of the frames that were sent so far.
    const std::vector<std::vector<std::uint8_t>>& payloads() const { return d_plan.payloads; }

    // The destination's own.
    double noise_var() const { return d_links.noise_var; }
    int antennas() const { return antennas_of(destination_node); }

    //! Sends the next stretch, which the three below then hold. False if none is left.
    bool advance();

    //! What the destination heard through relays that estimate, with its antennas interleaved.
    const_samples heard() const { return d_estimated; }
    const std::vector<relay_report>& reports() const { return d_reports; }
    const std::vector<known_frame>& known() const { return d_known; }

    //! Where a sample of the estimating destination would lie if none had been lost before it.
    std::int64_t before_drops(std::int64_t index) const;

private:
    struct relay_node;

    std::unique_ptr<air_listener> destination_for(bool perfect);
    relay_node relay_for(int index);
    void send_frame();
    void finish();
    void serve(relay_node& node);
    void forward_estimating(relay_node& node, bool flush);
    void forward_knowing(relay_node& node, const_samples heard);
    void collect();
    void note_truths();
    void forget_truths();
    link_truth truth_of(const path_log& log, int frame, std::int64_t sent_at) const;
    bool is_chosen(int index, std::int64_t frame) const;
    int antennas_of(int node) const { return d_links.air.nodes[node].radio.antennas; }

    network d_net;
    frame_timing d_timing;
    bool d_multicarrier;
    run_plan d_plan;
    seeded_links d_links;
    std::vector<int> d_best; //!< by frame, the relay that sends; empty if all do

    // The truths point into these, which begin with frame d_first_logged.
    std::vector<path_log> d_first_hops;
    std::vector<path_log> d_second_hops;
    path_log d_direct;
    int d_first_logged = 0;

    std::unique_ptr<source> d_source;
    int d_payload_bytes;
    generator d_payload_random;
    std::vector<relay_node> d_relays;
    // The destination, behind each kind of relay that was asked for.
    std::unique_ptr<air_listener> d_estimating;
    std::unique_ptr<air_listener> d_knowing;
    std::vector<air_listener*> d_hearing_source;

    int d_frames_sent = 0;
    bool d_ended = false;
    std::int64_t d_samples_heard = 0; //!< by the estimating destination
    int d_frames_known = 0;

    std::vector<sample> d_estimated;
    std::vector<relay_report> d_reports;
    std::vector<sample> d_known_samples;
    std::vector<known_frame> d_known;

    // A period each.
    std::vector<sample> d_from_source;
    std::vector<sample> d_from_relay;
    std::vector<sample> d_rows;
    std::vector<sample> d_interleaved;
};

} // namespace gr::coop::kernel
