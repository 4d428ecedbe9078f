// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/clean/staged_cleaner.h"

#include "acquire/clean/impulse_remover.h"
#include "acquire/clean/neighbour_filter.h"
#include "acquire/clean/resting_offset.h"
#include "acquire/clean/spectrum_survey.h"
#include "acquire/clean/tone_canceller.h"
#include "dsp/vector.h"

namespace gr::coop::kernel {
namespace {

// In each round of blocks the survey takes a few segments, and the search the last blocks. A
// longer round costs less, and loses more frames to an interferer that has just begun.
constexpr int round_blocks = 64;
constexpr int blocks_between_segments = 9;

// A tone that the filter used to stop is too faint to tell its new amplitude from.
constexpr double least_passed_power = 0.01;

/*!
 *   input -> resting offset -+-> neighbour filter -> tone canceller -> impulse remover ->
 * output
 *                            +-> spectrum survey, which designs the filter
 *
 * The strongest and widest goes first, so that each stage sees the gaps between bursts. All
 * work is cut into blocks by sample index, so chunks do not matter.
 */
class staged_cleaner : public cleaner
{
public:
    staged_cleaner(const network& net, const frame_timing& timing)
        : d_own(net, timing), d_survey(d_own), d_filter(d_own), d_tones(d_own),
          d_impulses(d_own), d_segment(spectrum_survey::segment_blocks * d_own.block)
    {
        restart();
    }

    void push(const_samples input) override
    {
        if (d_finished)
            return;
        copy_finite(input, d_input.append(input.size()).data());
        const int cell = d_own.block / 2; // the shortest guard
        for (; d_heard + cell <= d_input.end(); d_heard += cell)
            d_rest.correct({d_input.at(d_heard), static_cast<std::size_t>(cell)});
        if (!d_opened && d_heard >= d_own.opening_blocks * d_own.block)
            open();
        while (d_opened && d_output.end() + d_own.block + filter_lookahead() <= d_heard)
            clean_block(d_own.block);
        d_impulses.repair(d_output, d_output.end());
        d_input.drop_before(d_output.end() - d_segment);
    }

    void finish() override
    {
        if (d_finished)
            return;
        d_finished = true;
        d_rest.subtract(
            {d_input.at(d_heard), static_cast<std::size_t>(d_input.end() - d_heard)});
        d_heard = d_input.end();
        d_input.append_zeros(d_filter.lookahead());
        if (!d_opened)
            open();
        while (d_output.end() < d_heard)
            clean_block(std::min<std::int64_t>(d_own.block, d_heard - d_output.end()));
        d_output.append_zeros(d_own.block + d_impulses.lookahead());
        d_impulses.repair(d_output, d_output.end());
    }

    std::size_t available() const override
    {
        return std::min(d_impulses.done(), d_heard) - d_pulled;
    }

    std::size_t pull(mutable_samples output) override
    {
        const std::size_t count = std::min(output.size(), available());
        std::copy_n(d_output.at(d_pulled), count, output.begin());
        d_pulled += static_cast<std::int64_t>(count);
        d_output.drop_before(d_pulled - d_impulses.history());
        return count;
    }

    void reset() override { restart(); }

    std::vector<interference_finding> interferers() const override
    {
        std::vector<interference_finding> found;
        d_tones.report(found);
        for (interference_finding& tone : found)
            tone.power /=
                std::max(std::norm(d_filter.response(tone.frequency)), least_passed_power);
        d_survey.report(found);
        d_impulses.report(found);
        const double noise_var = found.empty() ? 0 : d_survey.noise_var();
        for (interference_finding& each : found)
            each.noise_var = noise_var;
        return found;
    }

private:
    void restart()
    {
        d_input.restart(-d_segment);
        d_input.append_zeros(d_segment);
        d_output.restart(-d_impulses.history());
        d_output.append_zeros(d_impulses.history());
        d_rest = {};
        d_survey.reset();
        d_filter.switch_off();
        d_tones.reset();
        d_impulses.reset();
        d_heard = d_pulled = 0;
        d_block_in_round = 0;
        d_opened = d_finished = false;
    }

    int filter_lookahead() const { return d_filter.active() ? d_filter.lookahead() : 0; }

    //! Learns from the opening blocks before it cleans them, so the first burst is not lost.
    void open()
    {
        d_opened = true;
        const int blocks = static_cast<int>(
            std::min<std::int64_t>(d_own.opening_blocks, d_heard / d_own.block));
        const std::size_t length = static_cast<std::size_t>(blocks) * d_own.block;
        d_tones.learn({d_input.at(0), length});
        for (std::size_t first = 0; first + d_segment <= length; first += d_segment / 2)
            d_survey.add(
                {d_input.at(static_cast<std::int64_t>(first)), std::size_t(d_segment)});
        adapt_filter(blocks);
        if (!d_filter.active())
            return;

        // The neighbour hid the gaps, and perhaps tones. The last block lacks its look-ahead.
        d_filtered.resize(length - d_own.block);
        for (int first = 0; first < std::ssize(d_filtered); first += d_own.block)
            d_filter.apply(d_input.at(first),
                           mutable_samples(d_filtered).subspan(first, d_own.block));
        d_tones.learn(d_filtered);
    }

    void clean_block(std::size_t size)
    {
        const sample* input = d_input.at(d_output.end());
        const mutable_samples block = d_output.append(size);
        if (d_filter.active())
            d_filter.apply(input, block);
        else
            std::copy_n(input, size, block.begin());

        const int left = round_blocks - ++d_block_in_round;
        d_tones.record(left < tone_search::blocks);
        d_tones.cancel(block);
        // What follows serves later blocks, and the stream's last may be short.
        if (size < static_cast<std::size_t>(d_own.block))
            return;
        if (left % blocks_between_segments == 0 && left + 1 < round_blocks)
            d_survey.add({input + size - d_segment, static_cast<std::size_t>(d_segment)});
        if (left == 0) {
            d_tones.search();
            adapt_filter(round_blocks);
            d_block_in_round = 0;
        }
    }

    void adapt_filter(int blocks)
    {
        d_survey.conclude(blocks, d_tones.frequencies());
        if (d_survey.has_neighbour()) {
            if (!d_filter.adapt(d_survey.wanted(), d_survey.unwanted()))
                return;
        } else if (d_filter.active()) {
            d_filter.switch_off();
        } else {
            return;
        }
        d_tones.amplify([this](double frequency) {
            const std::complex<double> former = d_filter.former_response(frequency);
            return std::norm(former) > least_passed_power
                       ? d_filter.response(frequency) / former
                       : 1;
        });
    }

    own_signal d_own;
    resting_offset d_rest;
    spectrum_survey d_survey;
    neighbour_filter d_filter;
    tone_canceller d_tones;
    impulse_remover d_impulses;
    int d_segment; //!< samples; also more than the filter's history

    sample_queue d_input;
    sample_queue d_output;
    sample_buffer d_filtered;
    std::int64_t d_heard = 0;
    std::int64_t d_pulled = 0;
    int d_block_in_round = 0;
    bool d_opened = false;
    bool d_finished = false;
};

} // namespace

std::unique_ptr<cleaner> make_staged_cleaner(const network& net, const frame_timing& timing)
{
    return std::make_unique<staged_cleaner>(net, timing);
}

} // namespace gr::coop::kernel
