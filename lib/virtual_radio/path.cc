// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/path.h"

#include <algorithm>
#include <cmath>

namespace gr::coop::virtual_radio {
namespace {

constexpr int channel_lookahead = 256; // samples, for its interpolator and its search for gaps
constexpr int smallest_push = 32;
constexpr int largest_push = 1 << 14;
constexpr double longest_gap = 5; // seconds of not listening through which fading goes on

bool is_relay(const radio_state& radio) { return radio.receives && radio.transmits; }

} // namespace

path::path(const path_description& description,
           const std::string& folder,
           timeline& shared,
           int receiver)
    : d_description(description), d_receiver(shared[receiver])
{
    if (description.sender >= 0) {
        d_sender = &shared[description.sender];
        d_log.emplace(folder, shared, description.sender);
    }
    if (!description.channel)
        return;
    const kernel::channel_settings& settings = *description.channel;
    set_antennas(1);
    d_rate = settings.symbol_rate * settings.sps;
    double earliest = 0;
    for (const kernel::channel_path& echo : settings.paths)
        earliest = std::min(earliest, echo.delay);
    earliest += std::min(0.0, settings.delay - settings.delay_range);
    d_lookahead = (channel_lookahead - earliest * settings.sps) / d_rate;
}

void path::set_antennas(int count)
{
    if (!d_description.channel || std::ssize(d_faded) == count)
        return;
    d_description.channel->antennas = count;
    d_channel = kernel::make_channel(*d_description.channel);
    d_faded.assign(count, {});
    d_pulled = d_pushed;
}

bool path::exists() const
{
    return !d_description.needs_one_relay || is_relay(*d_sender) != is_relay(d_receiver);
}

bool path::is_known_until(double end, double rate, double latency) const
{
    if (d_sender == nullptr || d_sender->state == presence::absent || !exists())
        return true;
    double ahead = d_lookahead + segment_sampler::reach / rate;
    // Two radios that hear each other must not both wait.
    if (d_receiver.transmits && d_sender->receives)
        ahead = std::min(ahead, latency);
    return d_sender->promise >= end + ahead;
}

bool path::add_to(mutable_samples out, placement where, std::complex<double> gain, int antenna)
{
    if (!exists())
        return false;
    if (d_log)
        d_log->fetch(where.start - 2 * segment_sampler::reach / where.rate - d_lookahead,
                     d_sent);
    if (d_channel)
        run_channel(where.start, where.time_of(out.size()));
    return (d_channel ? d_faded[antenna] : d_sent)
        .add_to(out, where, gain * d_description.gain);
}

void path::run_channel(double start, double end)
{
    const auto at = [this](std::int64_t index) {
        return placement{static_cast<double>(index) / d_rate, d_rate, d_description.frequency};
    };
    if (start > at(d_pushed).start + longest_gap) {
        const std::int64_t skipped =
            std::llround(start * d_rate) - channel_lookahead - d_pushed;
        d_pushed += skipped;
        d_pulled += skipped;
    }
    const std::int64_t needed = std::llround(end * d_rate) + segment_sampler::reach + 1;
    while (d_pulled < needed) {
        d_input.assign(std::clamp<std::int64_t>(needed - d_pushed, smallest_push, largest_push),
                       0);
        d_sent.add_to(d_input, at(d_pushed), 1);
        d_channel->push(d_input);
        d_pushed += std::ssize(d_input);
        const placement where = at(d_pulled);
        std::vector faded(d_faded.size(), std::vector<sample>(d_channel->available()));
        const std::vector<mutable_samples> rows(faded.begin(), faded.end());
        d_pulled += static_cast<std::int64_t>(d_channel->pull_antennas(rows));
        for (kernel::channel_state unused; d_channel->next_state(unused);) {
        }
        for (std::size_t antenna = 0; antenna < faded.size(); ++antenna)
            if (!is_silent(faded[antenna]))
                d_faded[antenna].append({where, std::move(faded[antenna])});
    }
}

} // namespace gr::coop::virtual_radio
