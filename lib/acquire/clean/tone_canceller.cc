// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/clean/tone_canceller.h"

#include <algorithm>

namespace gr::coop::kernel {
namespace {

// Nepers by which a further tone must improve the predictions, beyond the cost of learning it.
constexpr double least_improvement = 5;
// Further lines that are tried after the last that helped.
constexpr std::size_t most_in_vain = 3;

} // namespace

tone_canceller::tone_canceller(const own_signal& own)
    : d_block(own.block), d_search(own.block), d_tones(own), d_trial(own), d_residual(own.block)
{
    d_frequencies.reserve(tone_tracker::most_tones);
}

void tone_canceller::reset()
{
    d_tones.clear();
    d_recorded.clear();
    d_recorded_residual.clear();
    d_recording = false;
}

void tone_canceller::learn(const_samples opening)
{
    reset();
    d_recording = true;
    // The searches are counted from the end, where a burst that opens the stream is over.
    const std::size_t blocks = opening.size() / d_block;
    for (std::size_t b = 0; b < blocks; ++b) {
        take(opening.subspan(b * d_block, d_block), {});
        if ((blocks - 1 - b) % tone_search::blocks == 0)
            search();
    }
    d_recording = false;
    d_tones.doubt();
    follow_back(d_tones, opening, /*new_blocks=*/true);
}

void tone_canceller::cancel(mutable_samples block) { take(block, block); }

void tone_canceller::take(const_samples block, mutable_samples output)
{
    if (d_recording)
        d_recorded.insert(d_recorded.end(), block.begin(), block.end());
    if (d_tones.size() == 0)
        return;
    const mutable_samples residual = mutable_samples(d_residual).first(block.size());
    std::copy(block.begin(), block.end(), residual.begin());
    d_tones.follow(+1, residual, output);
    d_tones.judge(/*new_block=*/true);
    if (d_recording)
        d_recorded_residual.insert(d_recorded_residual.end(), residual.begin(), residual.end());
}

double tone_canceller::follow_back(tone_set& tones, const_samples blocks, bool new_blocks)
{
    double misfit = 0;
    tones.rotation(+1);
    for (std::size_t end = blocks.size(); end > 0; end -= d_block) {
        std::copy_n(&blocks[end - d_block], d_block, d_residual.begin());
        misfit += tones.follow(-1, d_residual);
        tones.judge(new_blocks);
    }
    tones.rotation(-1);
    return misfit;
}

bool tone_canceller::adopt(std::span<const tone_search::line> lines)
{
    // Two close tones make no sense one at a time, so the strongest n are tried together.
    const auto try_first = [&](std::size_t count) {
        d_trial = d_tones;
        for (const tone_search::line& line : lines.first(count))
            d_trial.add(line.frequency, line.amplitude);
        return follow_back(d_trial, d_recorded, /*new_blocks=*/false) +
               least_improvement * static_cast<double>(count);
    };
    double least_misfit = try_first(0);
    const int others = d_trial.size();
    std::size_t best = 0;
    for (std::size_t count = 1; count <= std::min(lines.size(), best + most_in_vain); ++count)
        if (const double misfit = try_first(count);
            misfit < least_misfit && d_trial.size() == others + static_cast<int>(count)) {
            least_misfit = misfit;
            best = count;
        }
    if (best == 0)
        return false;

    try_first(best);
    d_tones = d_trial;
    d_tones.end_trial();
    d_recorded_residual = d_recorded;
    for (std::size_t first = 0; first < d_recorded.size(); first += d_block)
        d_tones.follow(+1, mutable_samples(d_recorded_residual).subspan(first, d_block));
    return true;
}

void tone_canceller::search()
{
    // The blocks that came after the last tone had gone are their own residual.
    if (!d_recorded_residual.empty())
        d_recorded_residual.insert(d_recorded_residual.end(),
                                   d_recorded.begin() + std::ssize(d_recorded_residual),
                                   d_recorded.end());
    for (int tries = 0; tries < tone_tracker::most_tones; ++tries) {
        const int room = tone_tracker::most_tones - d_tones.size();
        const auto lines =
            d_search.lines(d_recorded_residual.empty() ? d_recorded : d_recorded_residual,
                           frequencies(), room);
        if (lines.empty() || !adopt(lines))
            break;
    }
    d_recorded.clear();
    d_recorded_residual.clear();
}

std::span<const double> tone_canceller::frequencies()
{
    d_frequencies.clear();
    for (int tone = 0; tone < d_tones.size(); ++tone)
        if (d_tones.present(tone))
            d_frequencies.push_back(d_tones.frequency(tone));
    return d_frequencies;
}

void tone_canceller::report(std::vector<interference_finding>& found) const
{
    const auto first = std::ssize(found);
    for (int tone = 0; tone < d_tones.size(); ++tone)
        if (d_tones.confirmed(tone) && d_tones.present(tone))
            found.push_back({.kind = "tone",
                             .frequency = d_tones.frequency(tone),
                             .power = d_tones.power(tone)});
    std::sort(found.begin() + first, found.end(),
              [](const interference_finding& a, const interference_finding& b) {
                  return a.power > b.power;
              });
}

} // namespace gr::coop::kernel
