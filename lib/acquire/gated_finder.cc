// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/gated_finder.h"

#include "acquire/antenna_streams.h"
#include "acquire/floor_meter.h"
#include "acquire/power_gate.h"
#include "core/estimate_limits.h"
#include "core/schedule.h"
#include "dsp/vector.h"
#include <algorithm>
#include <limits>

namespace gr::coop::kernel {
namespace {

//! False where an estimator overflowed or diverged, as it can on damaged samples.
bool has_sound_estimates(const burst_copy& found)
{
    const auto is_energy = [](double value) { return value >= 0 && value <= most_energy; };
    const auto is_sound_path = [&](const auto& path) {
        return std::isfinite(path.delay) && is_energy(energy(path.response.taps));
    };
    const auto is_sound = [&](const link_estimate& link) {
        return !link.active || (std::ranges::all_of(link.further_paths, is_sound_path) &&
                                is_energy(link.power()) && std::abs(link.cfo) < most_cfo &&
                                is_sound_path(link));
    };
    return is_energy(found.noise_var) && std::ranges::all_of(found.links, is_sound);
}

class gated_finder : public scheduled_finder, public interference_monitor
{
public:
    gated_finder(const network& net,
                 const frame_timing& timing,
                 std::unique_ptr<acquirer> search,
                 int antennas,
                 forwarded_noise_is forwarded)
        : d_timing(timing), d_gate(net, d_timing, antennas), d_search(std::move(search)),
          d_segment(d_gate.cell() * power_gate::cells_per_segment),
          d_samples(net, timing, antennas, d_segment),
          d_reach(d_gate.slack() + d_search->history()),
          d_one_burst_a_period(schedule_of(net).has_lone_copy()), d_floor(net, timing),
          d_array(antennas > 1 ? make_array_search(net, timing, forwarded) : nullptr)
    {
        restart();
    }

    void push(const_samples input) override
    {
        if (!d_finished)
            d_samples.push(input);
    }

    void finish() override { d_finished = true; }

    bool next(burst_copy& found) override
    {
        do {
            measure();
            if (search_on(found))
                return true;
        } while (d_samples.advance() || end_stream());
        return false;
    }

    std::int64_t settled() const override { return cursor_sample() - d_reach; }

    void expect_once(std::int64_t offset) override
    {
        const auto is_near = [&](const expectation& due) {
            return std::abs(due.offset - offset) < d_gate.cell();
        };
        if (offset > cursor_sample() && std::ranges::none_of(d_due, is_near))
            expect({offset, 1});
    }

    void reset() override { restart(); }
    void hurry(bool hurried) override { d_hurried = hurried; }

    std::vector<interference_finding> interferers() const override
    {
        std::vector<interference_finding> findings = d_samples.interferers();
        if (d_array)
            d_array->report(findings);
        return findings;
    }

private:
    static constexpr std::int64_t endless = std::numeric_limits<std::int64_t>::max();

    //! A burst is looked for one spacing after another was found, a few times over.
    struct expectation {
        std::int64_t offset;
        int tries_left;
    };
    static constexpr int tries = 8;

    void restart()
    {
        d_samples.restart(d_reach);
        d_gate.reset();
        d_search->reset();
        if (d_array)
            d_array->reset();
        d_floor.reset();
        d_due.clear();
        d_in_train = d_finished = false;
        d_measured = d_cursor = 0;
        d_end = endless;
    }

    std::int64_t cursor_sample() const { return d_cursor * d_gate.cell(); }

    std::int64_t due_cell() const
    {
        return d_due.empty() ? endless : d_due.front().offset / d_gate.cell() + 1;
    }

    //! Returns whether that has added samples.
    bool end_stream()
    {
        if (!d_finished || d_end != endless)
            return false;
        d_samples.finish();
        d_end = d_samples.end();
        d_samples.append_zeros(d_search->lookahead() + d_reach +
                               (d_gate.lookahead() + 8L) * d_gate.cell() + 6L * d_segment);
        return true;
    }

    //! Searches the samples that have been measured, up to the next burst.
    bool search_on(burst_copy& found)
    {
        while (cursor_sample() < d_end &&
               (d_cursor + d_gate.lookahead()) * d_gate.cell() <= d_measured) {
            const bool due = !d_due.empty() && d_due.front().offset <= cursor_sample();
            const bool faint = !d_in_train && !d_hurried;
            auto rise = due ? where_due() : d_gate.look(d_cursor, faint);
            if (!rise) {
                ++d_cursor;
                continue;
            }
            if (rise->last + d_search->lookahead() > d_measured)
                break;
            if (!d_due.empty() && d_due.front().offset >= rise->first &&
                d_due.front().offset <= rise->last)
                rise->likeliest = d_due.front().offset;
            if ((!due && acquire_due_within(*rise, found)) || acquire(*rise, found)) {
                d_search->accept(found);
                move_past(found);
                return true;
            }
            if (due)
                postpone();
            else // a frame that is due must still be looked for
                d_cursor = std::min(rise->resume, std::max(d_cursor + 1, due_cell()));
        }
        d_samples.drop_before(
            std::min(settled() - d_gate.cell() - d_floor.history(), d_measured));
        d_gate.forget_before(d_cursor);
        return false;
    }

    void measure()
    {
        for (const std::int64_t end = d_samples.end(); d_measured + d_segment <= end;
             d_measured += d_segment) {
            d_samples.complete(d_measured,
                               std::clamp<std::int64_t>(d_end - d_measured, 1, d_segment));
            d_gate.add(d_samples.stretch(d_measured, d_segment));
        }
    }

    std::optional<power_gate::rise> where_due() const
    {
        const std::int64_t offset = d_due.front().offset;
        const std::int64_t error = d_gate.slack() - d_gate.cell();
        return power_gate::rise{offset - error, offset, offset + error, d_cursor};
    }

    void postpone()
    {
        const expectation missed = d_due.front();
        d_due.erase(d_due.begin());
        d_in_train = false;
        if (missed.tries_left > 1)
            expect({missed.offset + d_timing.spacing, missed.tries_left - 1});
    }

    void expect(expectation next)
    {
        const auto later =
            std::find_if(d_due.begin(), d_due.end(),
                         [&](const expectation& due) { return due.offset > next.offset; });
        d_due.insert(later, next);
    }

    //! A faint rise leaves hundreds of lags to search, and a burst is mostly where it is due.
    bool acquire_due_within(const power_gate::rise& rise, burst_copy& found)
    {
        if (d_due.empty() || rise.likeliest != d_due.front().offset)
            return false;
        power_gate::rise near = *where_due();
        near.first = std::max(near.first, rise.first);
        near.last = std::min(near.last, rise.last);
        return rise.last - rise.first > 4 * (near.last - near.first) && acquire(near, found) &&
               d_search->certain();
    }

    bool acquire(const power_gate::rise& rise, burst_copy& found)
    {
        const std::int64_t begin = rise.first - d_search->history();
        const auto index = [=](std::int64_t at) { return static_cast<int>(at - begin); };
        const auto heard = d_samples.stretch(begin, index(rise.last) + d_search->lookahead());
        const start_range range{index(rise.first), index(rise.likeliest), index(rise.last)};
        const bool matched = d_array ? d_array->acquire(*d_search, heard, range, found)
                                     : acquire_alone(heard.front(), range, found);
        if (const interference_finding* jammer = d_array ? d_array->resting_jammer() : nullptr)
            d_samples.clean_beside(*jammer, begin);
        if (!matched)
            return false;
        if (!has_sound_estimates(found)) {
            d_search->reset(); // it may follow links from one burst to the next
            return false;
        }
        found.offset += begin;
        if (!d_array)
            found.noise_floor = d_floor.measure(d_samples.first(), found.offset);
        return true;
    }

    //! The caller's `found` may have come from another finder.
    bool acquire_alone(const_samples heard, start_range range, burst_copy& found)
    {
        found.antennas = 1;
        found.array = {};
        return d_search->acquire(heard, range, found);
    }

    void move_past(const burst_copy& found)
    {
        const std::int64_t length = d_timing.burst - 2L * d_timing.ramp;
        const std::int64_t start = 2L * d_reach; // no later search reaches back to this burst
        const std::int64_t end =
            found.offset + (d_search->certain() ? length : std::min(length, start));
        d_cursor = std::max(d_cursor + 1, end / d_gate.cell());
        d_in_train = d_one_burst_a_period && d_search->certain() && !d_due.empty() &&
                     std::abs(d_due.front().offset - found.offset) <= d_gate.slack();
        std::erase_if(d_due,
                      [&](const expectation& due) { return due.offset <= cursor_sample(); });
        expect({found.offset + d_timing.spacing, tries});
    }

    frame_timing d_timing;
    power_gate d_gate;
    std::unique_ptr<acquirer> d_search;
    int d_segment; //!< samples measured at a time
    antenna_streams d_samples;
    int d_reach; //!< samples before the cursor that a search may read
    bool d_one_burst_a_period;

    floor_meter d_floor;
    std::unique_ptr<array_search> d_array; //!< null for one antenna
    std::vector<expectation> d_due;        //!< earliest first
    //! The last burst came when it was due. Until the next is due, a faint rise is noise.
    bool d_in_train = false;
    bool d_hurried = false;
    bool d_finished = false;
    std::int64_t d_measured = 0;
    std::int64_t d_cursor = 0; //!< the next cell to look at
    std::int64_t d_end = endless;
};

} // namespace

std::unique_ptr<scheduled_finder> make_gated_finder(const network& net,
                                                    const frame_timing& timing,
                                                    std::unique_ptr<acquirer> search,
                                                    int antennas,
                                                    forwarded_noise_is forwarded)
{
    return std::make_unique<gated_finder>(net, timing, std::move(search), antennas, forwarded);
}

} // namespace gr::coop::kernel
