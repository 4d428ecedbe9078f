// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/training_acquirer.h"

#include "acquire/onset_search.h"
#include "core/rows.h"
#include "core/schedule.h"
#include "dsp/fast_math.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include "single_carrier/estimate/carrier_memory.h"
#include "single_carrier/estimate/distant_search.h"
#include "single_carrier/estimate/echoes/echo_estimator.h"
#include "single_carrier/estimate/echoes/predictability.h"
#include "single_carrier/estimate/joint_search.h"
#include "single_carrier/estimate/keying_fit.h"
#include "single_carrier/waveform/field_layout.h"
#include <algorithm>
#include <array>
#include <gnuradio/coop/kernel/relay_parts.h>
#include <optional>

namespace gr::coop::kernel {
namespace {

// Log odds against noise. A false burst costs the destination a failed CRC, but makes a relay
// transmit.
constexpr double destination_odds = 7.5;
constexpr double relay_odds = 17;
constexpr double certain_odds = 25;
//! The echoes' odds overlook that the fit chose its taps, from some hundreds of sets.
constexpr double choice_of_taps = 6;
//! Over the power before a burst. A residual that is louder is another system's packet.
constexpr double unexplained_rise = 4;
//! So is a field that is more predictable. Noise passes this in 1 of 300,000 fields.
constexpr double narrow_signal = 20;
//! Over the power before a burst. Less than this is too faint to hold echoes worth a search.
constexpr double loud_ratio = 1.6;
//! Symbols before the pulses' ramp on which that power is measured. The guard has more.
constexpr int quiet_symbols = 12;
//! Once so many bursts in a row had the same flat links, one in so many is tested for echoes
//! and for the faults of keying.
constexpr int flat_run = 8;
constexpr int most_repairs = 3;
//! A repair that leaves more of the noise than this is the last.
constexpr double worthwhile_repair = 0.5;

sample_rows up_to(sample_rows rows, int end)
{
    return rows.part(0, std::min<std::size_t>(end, rows.length()));
}

class training_acquirer : public acquirer
{
public:
    training_acquirer(const network& net,
                      const training_setup& setup,
                      double least_odds,
                      bool keeps_carrier,
                      std::unique_ptr<estimator> other)
        : d_layout(net), d_onset(d_layout.training * net.sps, d_layout.symbols * net.sps),
          d_search(setup, /*few_are_on=*/net.hops > 0),
          d_carriers(static_cast<int>(setup.training.size()), d_layout.training),
          d_echoes(setup, keeps_carrier ? two_hop_reach : one_hop_reach),
          d_predictability(net.sps, net.rolloff),
          d_keying(net, setup, /*fits_leaks=*/!keeps_carrier), d_other(std::move(other)),
          d_least_odds(least_odds),
          d_spread(static_cast<int>(std::ceil(2 * setup.max_delay * net.sps))),
          d_one_of_several(schedule_of(net).most_senders() == 1 && setup.training.size() > 1),
          d_few_are_on(net.hops > 0), d_links(setup.training.size())
    {
        if (d_layout.trainings_part && d_links.size() > 1 && !d_one_of_several && !d_other)
            d_distant.emplace(setup);
    }

    int history() const override { return search_history() + d_onset.history(); }
    int lookahead() const override { return d_layout.window - d_layout.lead; }

    bool acquire(const_samples heard, start_range range, burst_copy& found) override
    {
        return acquire_rows(sample_rows(heard), range, found);
    }

    bool acquire_rows(sample_rows heard, start_range range, burst_copy& found) override
    {
        heard = d_onset.find(heard, range, found,
                             [this](sample_rows samples, start_range lags, burst_copy& copy) {
                                 return search(samples, lags, copy);
                             });
        if (heard.empty())
            return false;
        if (!d_other && !skips_tests())
            heard = repair_keying(heard, range, found);
        if (d_distant)
            d_distant->complete(heard, found.links, found.noise_var);

        const int origin =
            std::clamp<int>(middle_lag(found.links), 0, static_cast<int>(heard.length()));
        if (d_other) {
            heard = heard.first_rows(1);
            run_other(heard, found);
        }
        move_origin(found.links, origin - (d_other ? d_search.fitted_begin() : 0),
                    d_layout.sps);
        found.offset = origin;
        found.lead = d_layout.lead;
        found.antennas = heard.count();
        const mutable_rows window = resize_rows(found.samples, found.antennas, d_layout.window);
        for (int r = 0; r < found.antennas; ++r)
            copy_padded(heard[r], origin - d_layout.lead, window[r]);
        found.perfect = false;
        return true;
    }

    sample_rows residual() const override { return d_other ? sample_rows() : d_residual; }

    bool certain() const override { return d_odds >= certain_odds; }

    void accept(burst_copy& found) override
    {
        if (!d_other)
            d_carriers.refine(found);
    }

    void reset() override
    {
        d_search.reset();
        d_carriers.reset();
    }

private:
    int quiet_samples() const { return quiet_symbols * d_layout.sps; }
    int search_history() const
    {
        return std::max(d_layout.lead + d_spread, quiet_samples() + d_layout.ramp);
    }
    bool skips_tests() const
    {
        return d_flat_bursts >= flat_run && d_flat_bursts % flat_run != 0;
    }

    double power_before(sample_rows heard, int lag) const
    {
        return mean_row_power(heard.part(lag - d_layout.ramp - quiet_samples(),
                                         quiet_samples() + d_layout.ramp / 2));
    }

    //! Other systems' packets start far more searches than noise, so only a certain burst
    //! counts.
    bool looks_foreign(sample_rows heard, start_range range, double noise_var)
    {
        if (noise_var > unexplained_rise * power_before(heard, range.first))
            return true;
        d_field.resize(static_cast<std::size_t>(d_layout.training) * d_layout.sps);
        copy_padded(heard[0], middle_lag(d_links), d_field);
        return std::ranges::any_of(d_links, [this](const link_estimate& link) {
            return link.active && d_predictability.of(d_field, link.cfo) > narrow_signal;
        });
    }

    //! On success, sets the estimates of `found`. Its links count from sample 0 of `heard`.
    bool search(sample_rows heard, start_range range, burst_copy& found)
    {
        const int training_end = range.last + d_spread + d_layout.training * d_layout.sps;
        double odds = d_search.detect(up_to(heard, training_end), range, d_links);
        estimator::outcome outcome = d_search.outcome();
        d_flat_bursts = d_search.followed() ? d_flat_bursts + 1 : 0;
        const bool echoes =
            !d_other && !skips_tests() && allow_for_echoes(heard, range, outcome);
        if (echoes) {
            odds = std::max(odds, d_echoes.odds() - choice_of_taps);
            d_flat_bursts = 0;
        }
        if (!(odds >= d_least_odds) ||
            (odds < certain_odds && looks_foreign(heard, range, outcome.noise_var)))
            return false;
        d_odds = odds;
        found.links = d_links;
        found.noise_var = outcome.noise_var;
        found.iterations = outcome.iterations;
        keep_residual(heard.count(), echoes);
        return true;
    }

    //! A later search that fails must not change it. One row has no use for it.
    void keep_residual(int rows, bool echoes)
    {
        const auto left_in = [&](int row) {
            return echoes ? d_echoes.residual(row) : d_search.residual()[row];
        };
        const mutable_rows kept =
            resize_rows(d_residual_rows, rows, rows > 1 ? left_in(0).size() : 0);
        for (int r = 0; r < rows && rows > 1; ++r)
            std::ranges::copy(left_in(r), kept[r].begin());
        d_residual = kept;
    }

    //! Row 0 decides whether there is anything to repair.
    bool repair_rows(sample_rows heard,
                     std::span<const link_estimate> links,
                     sample_buffer& repaired)
    {
        if (!d_keying.repair(heard[0], links, repaired))
            return false;
        d_row_links.resize(links.size());
        for (int r = 1; r < heard.count(); ++r) {
            for (std::size_t k = 0; k < links.size(); ++k)
                link_at(links[k], r, d_row_links[k]);
            const const_samples row = d_keying.repair(heard[r], d_row_links, d_field)
                                          ? const_samples(d_field)
                                          : heard[r];
            repaired.insert(repaired.end(), row.begin(), row.end());
        }
        return true;
    }

    //! Repairs and estimates alternately, while that pays. Returns the samples of the last
    //! estimate.
    sample_rows repair_keying(sample_rows heard, start_range range, burst_copy& found)
    {
        sample_rows estimated = heard;
        for (sample_buffer& storage : d_repaired) {
            if (!repair_rows(heard, found.links, storage))
                break;
            const sample_rows repaired(storage, heard.count());
            const double before = found.noise_var;
            const int lag = std::clamp(middle_lag(found.links), range.first - d_onset.history(),
                                       range.last);
            const start_range near{
                std::max(lag - d_spread / 2, range.first - d_onset.history()), lag,
                std::min(lag + d_spread / 2, range.last)};
            const bool matched = search(repaired, near, found);
            d_flat_bursts = 0;
            if (!matched)
                break;
            estimated = repaired;
            if (found.noise_var > worthwhile_repair * before)
                break;
        }
        return estimated;
    }

    bool allow_for_echoes(sample_rows heard, start_range range, estimator::outcome& outcome)
    {
        const int length = d_layout.training * d_layout.sps;
        if (std::ranges::none_of(d_links, &link_estimate::active))
            outcome.noise_var = mean_row_power(heard.part(range.last, length));
        const int end =
            range.last + d_spread + length + static_cast<int>(one_hop_reach * d_layout.sps);
        const echo_estimator::task task{.samples = up_to(heard, end),
                                        .data_follows = true,
                                        .lags = range,
                                        .quiet = loud_ratio * power_before(heard, range.first),
                                        .one_sender = d_one_of_several,
                                        .few_are_on = d_few_are_on};
        return d_echoes.improve(task, d_links, outcome);
    }

    int middle_lag(std::span<const link_estimate> links) const
    {
        double earliest = HUGE_VAL;
        double latest = -HUGE_VAL;
        for (const link_estimate& link : links)
            if (link.active) {
                earliest = std::min(earliest, link.delay);
                latest = std::max(latest, link.delay);
            }
        return static_cast<int>(std::lround((earliest + latest) / 2 * d_layout.sps));
    }

    /*!
     * Leaves the links against the first fitted sample. The method is for one antenna, so it
     * gets the strongest beam, and the copy keeps only that.
     */
    void run_other(sample_rows heard, burst_copy& found)
    {
        const int begin = d_search.fitted_begin();
        move_origin(found.links, begin, d_layout.sps);
        for (link_estimate& link : found.links)
            link = {.active = link.active, .gain = 0, .delay = std::round(link.delay)};
        const estimator::outcome outcome = d_other->estimate(
            heard[0].subspan(begin, d_search.fitted_end() - begin), found.links);
        found.noise_var = outcome.noise_var;
        found.iterations = outcome.iterations;
    }

    field_layout d_layout;
    onset_search d_onset;
    joint_search d_search;
    carrier_memory d_carriers;
    echo_estimator d_echoes;
    predictability d_predictability;
    sample_buffer d_field;
    keying_fit d_keying;
    std::array<sample_buffer, most_repairs> d_repaired;
    std::optional<distant_search> d_distant;
    std::unique_ptr<estimator> d_other;
    double d_least_odds;
    double d_odds = 0;
    std::int64_t d_flat_bursts = 0;
    int d_spread;          //!< samples
    bool d_one_of_several; //!< a burst has only one of the trainings
    bool d_few_are_on;     //!< a flood's burst has only some
    std::vector<link_estimate> d_links;
    std::vector<link_estimate> d_row_links;
    sample_buffer d_residual_rows;
    sample_rows d_residual;
};

training_setup setup_of(const network& net, int first, int end, double max_delay)
{
    training_setup setup{{}, net.sps, net.rolloff, net.max_cfo, max_delay};
    for (int index = first; index < end; ++index)
        setup.training.push_back(training_of(net, index));
    return setup;
}

} // namespace

void move_origin(std::span<link_estimate> links, int samples, int sps)
{
    const double symbols = static_cast<double>(samples) / sps;
    for (link_estimate& link : links) {
        if (!link.active)
            continue;
        rotate_link(link, two_pi * link.cfo * symbols);
        const auto move_path = [&](auto& path) {
            path.delay -= symbols;
            if (!path.response.taps.empty())
                path.response.first -= symbols;
        };
        move_path(link);
        std::ranges::for_each(link.further_paths, move_path);
    }
}

std::unique_ptr<acquirer> make_source_training_acquirer(const network& net)
{
    return std::make_unique<training_acquirer>(net, setup_of(net, -1, 0, 0.5), relay_odds,
                                               /*keeps_carrier=*/false, nullptr);
}

std::unique_ptr<acquirer>
make_relay_training_acquirer(const network& net, const algorithm& choice, bool keeps_carrier)
{
    std::unique_ptr<estimator> other;
    if (choice.name == "joint")
        option_reader(choice).refuse_others();
    else
        other =
            make_estimator(setup_of(net, 0, net.relays, std::min(0.5, net.max_delay)), choice);
    return std::make_unique<training_acquirer>(net, setup_of(net, 0, net.relays, net.max_delay),
                                               destination_odds, keeps_carrier,
                                               std::move(other));
}

} // namespace gr::coop::kernel
