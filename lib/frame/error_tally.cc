// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <bit>
#include <cmath>
#include <gnuradio/coop/kernel/error_tally.h>

namespace gr::coop::kernel {
namespace {

//! Payloads that differ by a counter are told apart by their order, not by a few bits.
constexpr std::size_t likeness_margin = 16;

//! Differing bits among the first `bytes`. Both payloads continue with zeros.
std::size_t distance(const frame& a, const frame& b, std::size_t bytes)
{
    const auto byte = [](const frame& of, std::size_t i) -> unsigned {
        return i < of.payload.size() ? of.payload[i] : 0;
    };
    std::size_t count = 0;
    for (std::size_t i = 0; i < bytes; ++i)
        count += std::popcount(byte(a, i) ^ byte(b, i));
    return count;
}

std::size_t errors_in(const frame& received, const frame& sent)
{
    return distance(received, sent, sent.payload.size());
}

} // namespace

void error_tally::sent(frame contents)
{
    d_pending.push_back(std::move(contents));
    if (d_pending.size() > d_most_in_flight)
        give_up(1);
}

void error_tally::received(frame contents)
{
    const auto same = [&](const frame& sent) {
        return sent.sequence == contents.sequence && sent.payload == contents.payload;
    };
    const std::size_t index = contents.crc_ok
                                  ? std::ranges::find_if(d_pending, same) - d_pending.begin()
                                  : find_likeness(contents);
    if (index < d_pending.size()) {
        give_up(index);
        d_unrecognised.clear();
        score_oldest(errors_in(contents, d_pending.front()), contents.crc_ok);
    } else if (contents.crc_ok) {
        ++d_counts.unexpected;
    } else if (d_unrecognised.size() < d_pending.size()) {
        d_unrecognised.push_back(std::move(contents));
    }
}

std::size_t error_tally::withdraw(std::size_t count)
{
    count = std::min(count, d_pending.size());
    d_pending.resize(d_pending.size() - count);
    return count;
}

void error_tally::finish() { give_up(d_pending.size()); }

//! The oldest pending frame that is about as near as any, or the end if none is near.
std::size_t error_tally::find_likeness(const frame& failed) const
{
    std::size_t best = d_pending.size();
    const double bits = 8.0 * static_cast<double>(failed.payload.size());
    // Six standard deviations below the distance between unrelated payloads.
    double limit = bits / 2 - 3 * std::sqrt(bits);
    for (std::size_t i = 0; i < d_pending.size() && limit > 0; ++i) {
        const auto apart =
            static_cast<double>(distance(failed, d_pending[i], failed.payload.size()));
        if (apart < limit) {
            best = i;
            limit = apart - likeness_margin;
        }
    }
    return best;
}

//! Unrecognised frames stand in for the oldest, in order; the rest were missed.
void error_tally::give_up(std::size_t count)
{
    for (; count > 0; --count) {
        if (d_unrecognised.empty()) {
            ++d_counts.missed;
            score_oldest(4 * d_pending.front().payload.size(), false);
        } else {
            score_oldest(errors_in(d_unrecognised.front(), d_pending.front()), false);
            d_unrecognised.pop_front();
        }
    }
}

void error_tally::score_oldest(std::uint64_t bit_errors, bool delivered)
{
    ++d_counts.frames;
    d_counts.lost += delivered ? 0 : 1;
    d_counts.bits += 8 * d_pending.front().payload.size();
    d_counts.bit_errors += bit_errors;
    d_pending.pop_front();
}

} // namespace gr::coop::kernel
