// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/copies/slot_search.h"

#include "acquire/gated_finder.h"
#include "nodes/copies/finder_stage.h"
#include "nodes/copies/typed_burst.h"
#include "schemes/table.h"
#include <algorithm>
#include <functional>
#include <utility>

namespace gr::coop::kernel {
namespace {

//! The wrong training explains next to nothing of a burst, so above this the right one did.
constexpr double right_training_snr = 1;

class either_acquirer : public acquirer
{
public:
    either_acquirer(std::unique_ptr<acquirer> relays, std::unique_ptr<acquirer> source)
        : d_relays(std::move(relays)), d_source(std::move(source))
    {
    }

    int history() const override { return std::max(d_relays->history(), d_source->history()); }
    int lookahead() const override
    {
        return std::max(d_relays->lookahead(), d_source->lookahead());
    }

    bool acquire(const_samples heard, start_range range, burst_copy& found) override
    {
        return acquire_rows(sample_rows(heard), range, found);
    }

    //! The two mostly alternate, so the one that was not heard last goes first.
    bool acquire_rows(sample_rows heard, start_range range, burst_copy& found) override
    {
        const bool matched = search(!d_heard_source).acquire_rows(heard, range, found);
        if (!(matched && snr_of(found) > right_training_snr) &&
            search(d_heard_source).acquire_rows(heard, range, d_other) &&
            (!matched || snr_of(d_other) > snr_of(found))) {
            std::swap(found, d_other);
            return true;
        }
        if (matched)
            d_heard_source = !d_heard_source;
        return matched;
    }

    void accept(burst_copy& found) override { search(d_heard_source).accept(found); }
    bool certain() const override { return search(d_heard_source).certain(); }
    sample_rows residual() const override { return search(d_heard_source).residual(); }

    void reset() override
    {
        d_heard_source = false;
        d_relays->reset();
        d_source->reset();
    }

    //! In the last burst that was found.
    bool heard_source() const { return d_heard_source; }

private:
    acquirer& search(bool source) const { return source ? *d_source : *d_relays; }

    std::unique_ptr<acquirer> d_relays;
    std::unique_ptr<acquirer> d_source;
    bool d_heard_source = false;
    burst_copy d_other;
};

forwarded_noise_is forwarded_noise_of(const scheme_traits& traits)
{
    return traits.amplifies && !traits.space_time_coded && !traits.multicarrier
               ? forwarded_noise_is::taken_for_white
               : forwarded_noise_is::modelled;
}

class slot_search : public finder_stage<copy_finder, scheduled_finder>
{
public:
    //! `heard_source` says whose burst `search` has last found.
    slot_search(const network& net,
                std::unique_ptr<acquirer> search,
                std::function<bool()> heard_source,
                int antennas)
        : finder_stage(make_gated_finder(net,
                                         timing_of(net),
                                         std::move(search),
                                         antennas,
                                         forwarded_noise_of(traits_of(net)))),
          d_timing(timing_of(net)), d_slots(schedule_of(net).copies()),
          d_names_relays(traits_of(net).names_relays), d_heard_source(std::move(heard_source))
    {
    }

    void hurry(bool hurried) override { earlier().hurry(hurried); }

    bool next(burst_copy& found) override
    {
        if (!earlier().next(found))
            return false;
        const bool from_source = d_heard_source();
        for (int k = 0; k < std::ssize(found.links); ++k) {
            const int relay = d_names_relays ? k : node_id::unknown;
            found.links[k].sender = from_source ? node_id::source : relay;
        }
        expect_other_hop(d_slots[earliest_slot(d_slots, found)], found.offset);
        return true;
    }

private:
    void expect_other_hop(const time_slot& heard, std::int64_t offset)
    {
        for (const time_slot& slot : d_slots) {
            // A slot that has passed is next due with a later frame.
            const std::int64_t wait = slot.start(d_timing) - heard.start(d_timing);
            if (slot.hop != heard.hop)
                earlier().expect_once(
                    offset + (wait > 0 ? wait : d_timing.period + wait % d_timing.period));
        }
    }

    frame_timing d_timing;
    std::vector<time_slot> d_slots; //!< that the destination listens to
    bool d_names_relays;
    std::function<bool()> d_heard_source;
};

} // namespace

std::size_t earliest_slot(std::span<const time_slot> slots, const burst_copy& copy)
{
    const int sender = copy.links.at(strongest_link(copy)).sender;
    const auto named = std::ranges::find_if(
        slots, [=](const time_slot& slot) { return slot.has_sender(sender); });
    return named == slots.end() ? 0 : named - slots.begin();
}

std::unique_ptr<copy_finder> make_slot_search(const network& net,
                                              std::unique_ptr<acquirer> relays,
                                              std::unique_ptr<acquirer> source,
                                              int antennas)
{
    if (!relays)
        return std::make_unique<slot_search>(
            net, std::move(source), [] { return true; }, antennas);
    if (!source)
        return std::make_unique<slot_search>(
            net, std::move(relays), [] { return false; }, antennas);
    auto either = std::make_unique<either_acquirer>(std::move(relays), std::move(source));
    const auto heard_source = [search = either.get()] { return search->heard_source(); };
    return std::make_unique<slot_search>(net, std::move(either), heard_source, antennas);
}

} // namespace gr::coop::kernel
