// SPDX-License-Identifier: GPL-3.0-or-later
// The assembler on scripted copies, so that each test says which frames must come out.
#include "nodes/copies/assembler.h"
#include <boost/test/unit_test.hpp>
#include <deque>

using namespace gr::coop::kernel;

namespace {

struct arrival {
    std::int64_t offset;
    int sender;
    double snr = 100;
};

//! Finds each copy as soon as the stream has passed its start.
class scripted_search : public copy_finder
{
public:
    scripted_search(const network& net, const std::vector<arrival>& script)
        : d_relays(net.relays), d_script(script.begin(), script.end())
    {
    }

    void push(const_samples input) override { d_heard += std::ssize(input); }
    void finish() override {}
    void reset() override {}

    std::int64_t settled() const override
    {
        return d_script.empty() ? d_heard : std::min(d_heard, d_script.front().offset);
    }

    bool next(burst_copy& found) override
    {
        if (d_script.empty() || d_script.front().offset >= d_heard)
            return false;
        const auto [offset, sender, snr] = d_script.front();
        d_script.pop_front();
        found = {};
        found.offset = offset;
        found.samples.assign(4, static_cast<float>(offset));
        found.noise_var = 1;
        found.links.resize(sender == node_id::source ? 1 : d_relays);
        found.links[std::max(sender, 0)] = {
            .active = true, .gain = std::sqrt(snr), .sender = sender};
        return true;
    }

private:
    int d_relays;
    std::deque<arrival> d_script;
    std::int64_t d_heard = 0;
};

std::vector<typed_burst>
assemble(const network& net, const std::vector<arrival>& script, std::size_t chunk)
{
    const auto finder = make_assembler(net, std::make_unique<scripted_search>(net, script));
    const std::vector<sample> silence(chunk);
    std::vector<typed_burst> frames;
    // The stream never ends, so each frame must come out by the schedule alone.
    for (std::int64_t heard = 0; heard < script.back().offset + 2 * timing_of(net).period;
         heard += std::ssize(silence)) {
        const std::int64_t settled = finder->settled();
        finder->push(silence);
        for (typed_burst found; finder->next(found);) {
            BOOST_REQUIRE(found.offset >= settled);
            frames.push_back(found);
        }
    }
    return frames;
}

//! By frame, the offset of each sender's copy.
using placements = std::vector<std::map<int, std::int64_t>>;

void check(const network& net, const std::vector<arrival>& script, const placements& expected)
{
    for (const std::size_t chunk : {1, 333, 1 << 18}) {
        placements found;
        for (const typed_burst& frame : assemble(net, script, chunk)) {
            found.emplace_back();
            for (const burst_copy& copy : frame.copies)
                for (const link_estimate& link : copy.links)
                    if (link.active)
                        found.back()[link.sender] = copy.offset;
        }
        BOOST_TEST((found == expected), "in chunks of " << chunk);
    }
}

network slotted(const std::string& scheme, bool direct)
{
    network net = default_network(scheme);
    net.relays = 3;
    net.access = "slotted";
    net.direct = direct;
    return net;
}

constexpr int from_source = node_id::source;

} // namespace

BOOST_AUTO_TEST_CASE(any_of_a_frames_copies_make_one_frame)
{
    const network net = slotted("df", true);
    const frame_timing timing = timing_of(net);
    std::vector<arrival> script;
    placements expected;
    for (int heard = 1; heard < 16; ++heard) {
        expected.emplace_back();
        for (int slot = 0; slot < 4; ++slot)
            if ((heard >> slot & 1) != 0) {
                // Weak, and early or late by a fifth of a slot.
                const std::int64_t offset =
                    heard * timing.period + slot * timing.slot + (slot % 2) * timing.slot / 5;
                script.push_back({offset, slot - 1, 1.0 + slot % 3});
                expected.back()[slot - 1] = offset;
            }
    }
    check(net, script, expected);
}

BOOST_AUTO_TEST_CASE(noise_gives_way_to_the_copy_in_its_slot)
{
    const network net = slotted("df", true);
    const std::int64_t slot = timing_of(net).slot;
    check(net,
          {{900, from_source, 0.1},
           {1000, from_source},
           {900 + slot, 0, 0.1},
           {1000 + slot, 0},
           {1000 + 2 * slot, 0, 0.1},
           {1000 + 3 * slot, 2}},
          {{{from_source, 1000}, {0, 1000 + slot}, {2, 1000 + 3 * slot}}});
}

BOOST_AUTO_TEST_CASE(relays_without_names_fill_the_first_free_slots)
{
    const network net = slotted("ofdm-df", false);
    const frame_timing timing = timing_of(net);
    const std::int64_t last = 2 * timing.slot;
    check(net,
          {{0, node_id::unknown}, {last, node_id::unknown}, {timing.period, node_id::unknown}},
          {{{0, 0}, {1, last}}, {{0, timing.period}}});
}

BOOST_AUTO_TEST_CASE(pipelined_frames_wait_for_their_own_relays)
{
    network net;
    net.direct = net.pipelined = true;
    net.turnaround = 5000;
    const frame_timing timing = timing_of(net);
    const std::int64_t period = timing.period;
    const std::int64_t wait = timing.turnaround;
    BOOST_REQUIRE(wait > 3 * period);
    check(net,
          {{0, from_source},
           {period, from_source},
           {3 * period, from_source},
           {wait, 0},
           {wait + 2 * period, 1},
           {wait + 3 * period, 1}},
          {{{from_source, 0}, {0, wait}},
           {{from_source, period}},
           {{1, wait + 2 * period}},
           {{from_source, 3 * period}, {1, wait + 3 * period}}});
}

BOOST_AUTO_TEST_CASE(the_flat_form_lists_links_by_sender_and_keeps_each_copy)
{
    const network net = slotted("df", true);
    const std::int64_t late = 3 * timing_of(net).slot;
    typed_burst frame = assemble(net, {{0, from_source, 4}, {late, 2, 9}}, 100).at(0);
    burst flat;
    join_copies(net, frame, flat);
    BOOST_TEST(flat.samples.size() == 16U);
    BOOST_TEST((flat.links.at(2).gain == 3.0 && flat.links.at(3).gain == 2.0));
    BOOST_TEST((flat.response == std::vector<sample>{0, 0, {1, 2}, 1}));

    typed_burst again;
    split_copies(net, flat, again);
    BOOST_TEST((again.copies.at(0).links.empty() && again.copies.at(1).links.empty()));
    BOOST_TEST(again.copies.at(2).links.at(2).sender == 2);
    BOOST_TEST(again.copies.at(2).offset == late);
    BOOST_TEST((again.copies.at(2).samples == frame.copies[2].samples));
    BOOST_TEST(again.copies.at(3).links.at(0).sender == from_source);

    frame.copies[2].antennas = 2;
    BOOST_TEST(frame.copies[2].samples_at(1).data() == &frame.copies[2].samples[2]);
    BOOST_CHECK_THROW(join_copies(net, frame, flat), std::invalid_argument);
}
