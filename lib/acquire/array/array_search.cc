// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/array/array_search.h"

#include "acquire/array/jammer_log.h"
#include "acquire/array/jammer_tests.h"
#include "acquire/array/noise_memory.h"
#include "acquire/array/row_choice.h"
#include "dsp/fft.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr int shortest_guard = 16; // samples
constexpr int longest_guard = 256;
constexpr int block_symbols = 32;
/*!
 * Of the burst's power. Noise below this does no harm, and may be the burst's own pulses, which
 * reach into the guard.
 */
constexpr double negligible_noise = 5e-4;
//! The strongest beam can hide a burst if it rises so far, and the next can hold one.
constexpr double hiding_rise = 4;
constexpr double hidden_rise = 1.3;
//! A factor of the SNR. The noise that relays forward seldom offers as much.
constexpr double worthwhile_whitening = 1.3;
//! Where that noise is to be whitened too. The residual's own scatter seems to offer 1.02.
constexpr double least_whitening = 1.08;
//! A link that one search missed is noise to the next, so whitening may take several.
constexpr int most_whitenings = 3;

//! What a scheme's bursts are to this search. All are in samples.
struct burst_lengths {
    burst_lengths(const network& net, const frame_timing& timing)
        : body(timing.burst - 2 * timing.ramp),
          block(net.subcarriers > 0 ? net.subcarriers + net.prefix : block_symbols * net.sps),
          training(net.subcarriers > 0 ? 2 * block : net.training_length * net.sps)
    {
        const int early =
            std::max(static_cast<int>(std::ceil(net.max_delay * net.sps)), net.prefix);
        const std::int64_t quiet = (std::int64_t{net.guard} + net.slot_guard) * net.sps;
        gap = early + timing.ramp / 2;
        guard = static_cast<int>(std::clamp<std::int64_t>(quiet + timing.ramp - early - gap,
                                                          shortest_guard, longest_guard));
    }

    int body;
    int block; //!< over which its covariance is about steady
    int training;
    int guard; //!< in which no burst is heard
    int gap;   //!< from the guard's end to sample 0
};

double snr_in(const burst_copy& copy)
{
    double power = 0;
    for (const link_estimate& link : copy.links)
        power += link.active ? link.power() : 0;
    return power / (copy.noise_var + 1e-300);
}

class whitening_search : public array_search
{
public:
    whitening_search(const network& net,
                     const frame_timing& timing,
                     forwarded_noise_is forwarded)
        : d_lengths(net, timing), d_sps(net.sps),
          d_least_gain(forwarded == forwarded_noise_is::modelled ? worthwhile_whitening
                                                                 : least_whitening),
          d_late_test(d_lengths.training, d_lengths.block, net.sps),
          d_choice(d_lengths.training / net.sps)
    {
    }

    bool acquire(acquirer& search,
                 antenna_samples antennas,
                 start_range range,
                 burst_copy& found) override
    {
        d_task = {&search, antennas, range};
        const int length = static_cast<int>(antennas.front().size());
        d_total = covariance_of(antennas, range.likeliest,
                                std::min(d_lengths.body, length - range.likeliest));
        const spatial_matrix guard_noise = noise_in_guard();
        const beams first(d_total, guard_noise);
        if (first.count() == 0)
            return false;

        const bool heard = try_beams(first, found);
        if (!(heard && explains_burst(found)) && !look_behind_strongest(first, heard, found)) {
            d_log.add_failed_search(jammer_in(first.noise()));
            return false;
        }
        d_memory.keep();
        d_own_noise = d_beams.noise();
        whiten_residual(found);
        null_late_jammer(found);

        d_choice.choose(d_beams, d_own_noise, search.residual(), d_nulled_late, found);
        const auto jammer = jammer_in(d_own_noise);
        found.array.jammer_power = jammer ? jammer->power : 0;
        d_log.add_burst(jammer);
        return true;
    }

    void report(std::vector<interference_finding>& findings) const override
    {
        d_log.report(findings);
    }

    const interference_finding* resting_jammer() const override { return d_log.resting(); }

    void reset() override
    {
        d_memory.reset();
        d_log = {};
    }

private:
    struct task {
        acquirer* search = nullptr;
        antenna_samples antennas;
        start_range range{};
    };

    spatial_matrix noise_in_guard()
    {
        const int end = std::max(d_task.range.likeliest - d_lengths.gap, 1);
        const int count = std::min(d_lengths.guard, end);
        spatial_matrix noise =
            d_memory.estimate(covariance_of(d_task.antennas, end - count, count), count);
        const double power = trace_of(d_total);
        if (trace_of(noise) > negligible_noise * power)
            return noise;
        const Eigen::Index size = noise.rows();
        return spatial_matrix::Identity(size, size) *
               (std::max(trace_of(noise), 1e-6 * power) / static_cast<double>(size));
    }

    //! A failure leaves `found` and d_beams as they were.
    bool try_beams(const beams& trial, burst_copy& found)
    {
        if (trial.count() == 0 || !std::isfinite(trial.level))
            return false;
        const mutable_rows rows =
            resize_rows(d_trial_rows, trial.worth_searching(), d_task.antennas.front().size());
        mix_antennas(trial.weights, d_task.antennas, rows);
        if (!d_task.search->acquire_rows(rows, d_task.range, d_trial))
            return false;
        std::swap(found, d_trial);
        d_rows.swap(d_trial_rows);
        d_beams = trial;
        return true;
    }

    //! Where there is a residual, whiten_residual() sees to what is left.
    bool explains_burst(const burst_copy& found) const
    {
        return !d_task.search->residual().empty() ||
               found.noise_var < hiding_rise * d_beams.level ||
               snr_in(found) > hiding_rise * hiding_rise;
    }

    //! Returns whether `found` holds a burst in the end. It does at first if one was `heard`.
    bool look_behind_strongest(const beams& first, bool heard, burst_copy& found)
    {
        if (first.count() < 2 || first.rises(0) < hiding_rise || first.rises(1) < hidden_rise)
            return heard;
        const double before = heard ? snr_in(found) : 0;
        const auto strongest =
            spatial_matrix::Constant(1, 1, first.level * (first.rises(0) - 1));
        if (!try_beams({d_total, first.noise_with(strongest)}, found))
            return heard;
        // The acquirer's last burst must be the one that is kept.
        return snr_in(found) >= before || try_beams(first, found);
    }

    void whiten_residual(burst_copy& found)
    {
        bool jammed = false;
        for (int round = 0; round < most_whitenings; ++round) {
            const sample_rows residual = d_task.search->residual();
            const int size = residual.count();
            if (size < 2 || std::ssize(residual[0]) < 4L * size)
                return;
            spatial_matrix noise = covariance_of(residual);
            noise *= found.noise_var * size / trace_of(noise);
            const spatial_matrix signal = covariance_of_links(found);
            const spatial_matrix white = spatial_matrix::Identity(size, size);
            noise += 1e-6 * found.noise_var * white;
            if (!(trace_of(noise) * d_sps > negligible_noise * trace_of(signal) &&
                  whitening_gain(signal, noise) > d_least_gain &&
                  try_beams({d_total, d_beams.noise_with(noise - d_beams.level * white)},
                            found)))
                return;
            // Weaker noise may be what relays forward, or what the links fail to explain.
            jammed = jammed || trace_of(noise) * d_sps > trace_of(signal);
            if (jammed)
                d_own_noise = d_beams.noise();
        }
    }

    void null_late_jammer(burst_copy& found)
    {
        const sample_rows rows(d_rows, d_beams.worth_searching());
        const auto begin = static_cast<std::size_t>(
            std::clamp<std::int64_t>(found.offset, 0, std::ssize(rows[0])));
        const auto jammer = d_late_test.find(
            rows.part(begin, std::min<std::size_t>(d_lengths.body, rows.length() - begin)),
            d_beams.level);
        d_nulled_late = jammer && try_beams({d_total, d_beams.noise_with(*jammer)}, found);
        if (d_nulled_late)
            d_own_noise = d_beams.noise();
    }

    burst_lengths d_lengths;
    int d_sps;
    double d_least_gain; //!< for which the residual is whitened
    noise_memory d_memory;
    late_jammer_test d_late_test;
    row_choice d_choice;
    jammer_log d_log;

    task d_task;
    spatial_matrix d_total;     //!< of the antennas, over the burst
    beams d_beams;              //!< in which the burst was last found
    sample_buffer d_rows;       //!< their samples
    spatial_matrix d_own_noise; //!< with jammers, but without what relays forward
    bool d_nulled_late = false;
    sample_buffer d_trial_rows;
    burst_copy d_trial;
};

} // namespace

std::unique_ptr<array_search>
make_array_search(const network& net, const frame_timing& timing, forwarded_noise_is forwarded)
{
    return std::make_unique<whitening_search>(net, timing, forwarded);
}

} // namespace gr::coop::kernel
