// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fast_math.h"
#include "dsp/require.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include "single_carrier/detect/banded/banded_channel.h"
#include "single_carrier/detect/burst_level.h"
#include "single_carrier/detect/decoders.h"
#include "single_carrier/detect/symbol_reader.h"
#include <algorithm>
#include <array>
#include <utility>

namespace gr::coop::kernel {
namespace {

constexpr int paper_lag = 4;             // D_g, in symbols
constexpr int most_hypothesis_bits = 20; // 16QAM at that lag: about 0.3 ms a symbol
constexpr int lanes = 16;                // floats in the widest vector
//! Symbols. The paper's delays stay within 0.5, and its samples start at each symbol's time.
constexpr double paper_delays = 0.75;
constexpr float most_margin = 1e12F; // in log-likelihood; keeps soft bits finite

/*!
 * What every choice of some symbols adds to one symbol's samples: sums[q * count + choice] for
 * sample q. `taps` has sps values for each symbol, and the first symbol's label varies slowest.
 */
inline void sum_choices(
    const_samples points, const sample* taps, int symbols, int sps, mutable_samples sums)
{
    const std::size_t choices = sums.size() / sps;
    for (int q = 0; q < sps; ++q) {
        sample* row = &sums[q * choices];
        row[0] = 0;
        std::size_t count = 1;
        for (int symbol = symbols - 1; symbol >= 0; --symbol, count *= points.size())
            for (std::size_t label = points.size(); label-- > 0;) {
                const sample part = times(points[label], taps[symbol * sps + q]);
#pragma GCC ivdep
                for (std::size_t j = 0; j < count; ++j)
                    row[label * count + j] = plus(row[j], part);
            }
    }
}

using lane_values = std::array<float, lanes>;

//! For each lane of `targets` (by sample: real, imaginary), the least distance^2 to a sum.
inline lane_values least_distances(std::span<const lane_values> targets, const_samples sums)
{
    const std::size_t sps = targets.size() / 2;
    const std::size_t choices = sums.size() / sps;
    lane_values least;
    least.fill(HUGE_VALF);
    for (std::size_t choice = 0; choice < choices; ++choice) {
        lane_values distance{};
        for (std::size_t q = 0; q < sps; ++q) {
            const sample sum = sums[q * choices + choice];
#pragma omp simd
            for (int lane = 0; lane < lanes; ++lane) {
                const float real = targets[2 * q][lane] - sum.real();
                const float imag = targets[2 * q + 1][lane] - sum.imag();
                distance[lane] += real * real + imag * imag;
            }
        }
#pragma omp simd
        for (int lane = 0; lane < lanes; ++lane)
            least[lane] = smaller(distance[lane], least[lane]);
    }
    return least;
}

/*!
 * The ML decoder of Nasir et al., "Timing and Carrier Synchronization With Channel Estimation
 * in Multi-Relay Cooperative Networks", Table IV and (69) to (73). Symbol n is decided from its
 * own Q = sps samples alone. With c_m[i] the sum of the relays' pulses for symbol m, it tries
 * every a of D + 1 symbols, where D is the `lag`:
 *
 *   e(a) = sum_{i = nQ}^{nQ + Q - 1} |y[i] - sum_{l = 1}^{D} s[n - l] c_{n - l}[i]
 *                                          - sum_{l = 0}^{D} a[l] c_{n + l}[i]|^2
 *
 * and s[n] is a[0] of the best. The floor in (69) is read as a modulo. The rest of a pulse's
 * energy goes unused, and the free symbols can mimic an error, so `ml` needs about 5 dB less.
 *
 * With several antennas, e(a) sums over their rows too.
 *
 * Its symbols are the decisions, and their precision comes from the runner-up's e(a).
 */
class symbol_ml : public copy_decoder
{
public:
    symbol_ml(const network& net, int lag)
        : d_layout(net), d_channel(net), d_reader(net), d_lag(lag),
          d_errors(d_reader.alphabet().points().size()), d_precision(d_layout.data)
    {
        const int bits = d_reader.alphabet().bits();
        while (d_first <= lag && (1 << (d_first * bits)) < lanes)
            ++d_first;
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        const int relays = static_cast<int>(d_channel.paths().size());
        const float level = begin_decoding(received, relays, d_layout, result);
        d_channel.load(received, level);
        resize(received.antennas * d_layout.sps);
        const int shift = rotate_gains();
        for (int n = d_layout.training; n < d_layout.symbols; ++n) {
            load_rows(received, level, -shift - n * d_layout.sps, d_layout.sps, d_left);
            gather(n, shift);
            const sample decided = decide(d_precision[n - d_layout.training]);
            result.symbols[n - d_layout.training] = decided;
            for (banded_channel::path& relay : d_channel.paths())
                relay.field[n] = decided;
        }
        result.iterations = 1;
        d_reader.read(d_precision, result);
    }

private:
    //! For so many samples a symbol, over all rows.
    void resize(long samples)
    {
        const int bits = d_reader.alphabet().bits();
        d_taps.resize((d_lag + 1) * samples);
        d_targets.resize(2 * samples);
        d_near.resize(samples << (d_first * bits));
        d_far.resize(samples << ((d_lag + 1 - d_first) * bits));
    }

    //! Adds the carriers to the gains. Returns the samples by which the links are late.
    int rotate_gains()
    {
        double weighted = 0;
        double power = 1e-30;
        for (banded_channel::path& relay : d_channel.paths())
            if (relay.active) {
                rotate(relay.gains, 1, relay.cfo(), relay.gains.data());
                power += power_of(relay.gains[0]);
                weighted += power_of(relay.gains[0]) * relay.shape.row(0).link().delay;
            }
        const double delay = weighted / power;
        return std::abs(delay) > paper_delays
                   ? static_cast<int>(std::lround(delay * d_layout.sps))
                   : 0;
    }

    //! Takes the decided symbols out of d_left, and sets the open ones' d_taps.
    void gather(int n, int shift)
    {
        clear(d_taps);
        for (const banded_channel::path& relay : d_channel.paths())
            for (int row = 0; relay.active && row < d_channel.rows(); ++row)
                gather_row(relay, row, n, shift);
    }

    void gather_row(const banded_channel::path& relay, int row, int n, int shift)
    {
        const int sps = d_layout.sps;
        const sampled_pulse& pulse = relay.shape.row(row).middle();
        for (int m = std::max(n - d_lag, 0); m <= n + d_lag && m < d_layout.symbols; ++m) {
            const int start = (n - m) * sps + shift;
            const sample gain = times(relay.gains[m], relay.shape.steering(row, m));
            const sample factor = m < n ? -times(gain, relay.field[m]) : gain;
            sample* sums = m < n ? d_left.data() : &d_taps[(m - n) * std::ssize(d_left)];
            const int end = std::min(sps, pulse.end() - start);
            for (int q = std::max(0, pulse.first - start); q < end; ++q)
                sums[row * sps + q] += times(factor, pulse.values[start + q - pulse.first]);
        }
    }

    //! Fills d_errors. The lanes hold choices of the first symbols, and each meets all the
    //! rest.
    void search()
    {
        const auto sps = static_cast<int>(d_left.size()); // over all rows
        const const_samples points = d_reader.alphabet().points();
        sum_choices(points, d_taps.data(), d_first, sps, d_near);
        sum_choices(points, d_taps.data() + std::ptrdiff_t{d_first} * sps, d_lag + 1 - d_first,
                    sps, d_far);
        std::ranges::fill(d_errors, HUGE_VALF);
        const std::size_t choices = d_near.size() / sps;
        const std::size_t used = std::min<std::size_t>(lanes, choices);
        const std::size_t for_each_label = choices / points.size();
        for (std::size_t first = 0; first < choices; first += used) {
            for (std::size_t q = 0; q < d_left.size(); ++q)
                for (std::size_t lane = 0; lane < used; ++lane) {
                    const sample target = minus(d_left[q], d_near[q * choices + first + lane]);
                    d_targets[2 * q][lane] = target.real();
                    d_targets[2 * q + 1][lane] = target.imag();
                }
            const lane_values least = least_distances(d_targets, d_far);
            for (std::size_t lane = 0; lane < used; ++lane) {
                float& error = d_errors[(first + lane) / for_each_label];
                error = smaller(least[lane], error);
            }
        }
    }

    sample decide(float& precision)
    {
        simd::run([this] { search(); });
        const auto best = std::ranges::min_element(d_errors);
        const float least = std::exchange(*best, HUGE_VALF);
        const float margin = std::ranges::min(d_errors) - least;
        const float gap = 2 * d_reader.alphabet().half_gap();
        // Never zero, so that the soft bits keep the decision's signs.
        precision = (margin > 1e-6F ? std::min(margin, most_margin) : 1e-6F) / (gap * gap);
        return d_reader.alphabet().points()[best - d_errors.begin()];
    }

    field_layout d_layout;
    banded_channel d_channel;
    symbol_reader d_reader;
    int d_lag;
    int d_first = 1; //!< open symbols in d_near; d_far has the rest
    sample_buffer d_near;
    sample_buffer d_far;
    sample_buffer d_left;
    sample_buffer d_taps;
    std::vector<lane_values> d_targets;
    real_buffer d_errors; //!< the least e(a) for each a[0]
    real_buffer d_precision;
};

} // namespace

std::unique_ptr<copy_decoder> make_symbol_ml(const network& net, const algorithm& choice)
{
    option_reader options(choice);
    const int longest = most_hypothesis_bits / constellation(net.modulation).bits() - 1;
    const int lag = options.integer("lag", std::min(paper_lag, longest), 1,
                                    std::min(longest, 2 * paper_lag));
    options.refuse_others();
    return std::make_unique<symbol_ml>(net, lag);
}

} // namespace gr::coop::kernel
