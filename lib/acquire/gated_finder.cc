// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/gated_finder.h"

#include "acquire/clean/staged_cleaner.h"
#include "acquire/dc_remover.h"
#include "acquire/floor_meter.h"
#include "acquire/power_gate.h"
#include "core/estimate_limits.h"
#include "core/schedule.h"
#include "dsp/require.h"
#include "dsp/sample_queue.h"
#include "dsp/vector.h"
#include <algorithm>
#include <limits>

namespace gr::coop::kernel {
namespace {

//! False where an estimator overflowed or diverged, as it can on damaged samples.
bool has_sound_estimates(const burst_copy& found)
{
    const auto is_energy = [](double value) { return value >= 0 && value <= most_energy; };
    const auto is_sound = [&](const link_estimate& link) {
        return !link.active ||
               (is_energy(std::norm(link.gain)) && std::abs(link.cfo) < most_cfo &&
                std::isfinite(link.delay) && is_energy(energy(link.response.taps)));
    };
    return is_energy(found.noise_var) && std::ranges::all_of(found.links, is_sound);
}

class gated_finder : public scheduled_finder, public interference_monitor
{
public:
    gated_finder(const network& net,
                 const frame_timing& timing,
                 std::unique_ptr<acquirer> search)
        : d_timing(timing), d_gate(net, d_timing), d_search(std::move(search)),
          d_segment(d_gate.cell() * power_gate::cells_per_segment),
          d_reach(d_gate.slack() + d_search->history()), d_sps(net.sps),
          d_one_burst_a_period(schedule_of(net).has_lone_copy()),
          d_cleaner(make_staged_cleaner(net, timing)), d_dc(d_sps), d_floor(net, timing)
    {
        restart();
    }

    void push(const_samples input) override
    {
        d_cleaner->push(input);
        take_cleaned();
        measure();
    }

    void finish() override
    {
        if (d_end != endless)
            return;
        d_cleaner->finish();
        take_cleaned();
        d_end = d_samples.end();
        d_samples.append_zeros(d_search->lookahead() + d_reach +
                               (d_gate.lookahead() + 8L) * d_gate.cell() + 6L * d_segment);
        measure();
    }

    bool next(burst_copy& found) override
    {
        while (cursor_sample() < d_end &&
               (d_cursor + d_gate.lookahead()) * d_gate.cell() <= d_measured) {
            const bool due = !d_due.empty() && d_due.front().offset <= cursor_sample();
            auto rise = due ? where_due() : d_gate.look(d_cursor, /*faint=*/!d_in_train);
            if (!rise) {
                ++d_cursor;
                continue;
            }
            if (rise->last + d_search->lookahead() > d_measured)
                break;
            if (!d_due.empty() && d_due.front().offset >= rise->first &&
                d_due.front().offset <= rise->last)
                rise->likeliest = d_due.front().offset;
            if (acquire(*rise, found)) {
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

    std::vector<interference_finding> interferers() const override
    {
        return d_cleaner->interferers();
    }

private:
    static constexpr std::int64_t endless = std::numeric_limits<std::int64_t>::max();

    //! A burst is looked for one period after another was found, a few times over.
    struct expectation {
        std::int64_t offset;
        int tries_left;
    };
    static constexpr int tries = 8;

    void restart()
    {
        d_samples.restart(-d_reach);
        d_samples.append_zeros(d_reach);
        d_cleaner->reset();
        d_gate.reset();
        d_search->reset();
        d_dc = dc_remover(d_sps);
        d_floor.reset();
        d_due.clear();
        d_in_train = false;
        d_measured = d_cursor = 0;
        d_end = endless;
    }

    std::int64_t cursor_sample() const { return d_cursor * d_gate.cell(); }

    std::int64_t due_cell() const
    {
        return d_due.empty() ? endless : d_due.front().offset / d_gate.cell() + 1;
    }

    void take_cleaned() { d_cleaner->pull(d_samples.append(d_cleaner->available())); }

    void measure()
    {
        for (; d_measured + d_segment <= d_samples.end(); d_measured += d_segment) {
            const mutable_samples segment(d_samples.at(d_measured), d_segment);
            d_dc.correct(
                segment.first(std::clamp<std::int64_t>(d_end - d_measured, 1, d_segment)));
            d_gate.add(segment);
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
            expect({missed.offset + d_timing.period, missed.tries_left - 1});
    }

    void expect(expectation next)
    {
        const auto later =
            std::find_if(d_due.begin(), d_due.end(),
                         [&](const expectation& due) { return due.offset > next.offset; });
        d_due.insert(later, next);
    }

    bool acquire(const power_gate::rise& rise, burst_copy& found)
    {
        const std::int64_t begin = rise.first - d_search->history();
        const auto index = [=](std::int64_t at) { return static_cast<int>(at - begin); };
        const const_samples heard(d_samples.at(begin),
                                  index(rise.last) + d_search->lookahead());
        if (!d_search->acquire(
                heard, {index(rise.first), index(rise.likeliest), index(rise.last)}, found))
            return false;
        if (!has_sound_estimates(found)) {
            d_search->reset(); // it may follow links from one burst to the next
            return false;
        }
        found.offset += begin;
        found.noise_floor = d_floor.measure(d_samples, found.offset);
        return true;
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
        expect({found.offset + d_timing.period, tries});
    }

    frame_timing d_timing;
    power_gate d_gate;
    std::unique_ptr<acquirer> d_search;
    int d_segment; //!< samples measured at a time
    int d_reach;   //!< samples before the cursor that a search may read
    int d_sps;
    bool d_one_burst_a_period;

    std::unique_ptr<cleaner> d_cleaner;
    sample_queue d_samples;
    dc_remover d_dc;
    floor_meter d_floor;
    std::vector<expectation> d_due; //!< earliest first
    //! The last burst came when it was due. Until the next is due, a faint rise is noise.
    bool d_in_train = false;
    std::int64_t d_measured = 0;
    std::int64_t d_cursor = 0; //!< the next cell to look at
    std::int64_t d_end = endless;
};

} // namespace

std::unique_ptr<scheduled_finder> make_gated_finder(const network& net,
                                                    const frame_timing& timing,
                                                    std::unique_ptr<acquirer> search,
                                                    int antennas)
{
    require_range("antennas", antennas, 1, 1);
    return std::make_unique<gated_finder>(net, timing, std::move(search));
}

} // namespace gr::coop::kernel
