// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse.h"

#include "dsp/fast_math.h"
#include "dsp/setup_mutex.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>
#include <array>

namespace gr::coop::kernel {
namespace {

constexpr int steps = 1024;                           // table entries a symbol
constexpr int branch_taps = 2 * pulse::half_span + 1; // of one polyphase branch
constexpr int orders = 3;
// Rounding in a caller's delay must not decide whether the outermost tap exists.
constexpr double edge_slack = 1e-9;

double root_raised_cosine(double t, double rolloff)
{
    const double x = 4 * rolloff * t;
    if (std::abs(t) < 1e-9)
        return 1 - rolloff + 4 * rolloff / pi;
    if (std::abs(std::abs(x) - 1) < 1e-7) {
        const double angle = pi / (4 * rolloff);
        return rolloff / std::numbers::sqrt2 *
               ((1 + 2 / pi) * std::sin(angle) + (1 - 2 / pi) * std::cos(angle));
    }
    return (std::sin(pi * t * (1 - rolloff)) + x * std::cos(pi * t * (1 + rolloff))) /
           (pi * t * (1 - x * x));
}

void grow(sample_buffer& buffer, std::size_t size)
{
    if (buffer.size() < size)
        buffer.resize(size);
}

//! to[i * to_step] = from[i * from_step], with the commonest steps known to the compiler.
void copy_strided(const sample* from, int from_step, sample* to, int to_step, int count)
{
    const auto copy = [=](std::ptrdiff_t in_step, std::ptrdiff_t out_step) {
#pragma GCC ivdep
        for (int i = 0; i < count; ++i)
            to[i * out_step] = {from[i * in_step].real(), from[i * in_step].imag()};
    };
    simd::run([=] {
        if (from_step == 2 && to_step == 1)
            copy(2, 1);
        else
            copy(from_step, to_step);
    });
}

} // namespace

//! By derivative, at t = i / steps - half_span, with a spare entry for interpolation.
struct pulse::table {
    std::array<std::array<float, 2 * half_span * steps + 2>, orders> values;
};

std::shared_ptr<const pulse::table> pulse::shared_table(int sps, double rolloff)
{
    static std::map<std::pair<int, double>, std::shared_ptr<const table>> tables;
    const std::scoped_lock lock(setup_mutex());
    if (const auto known = tables.find({sps, rolloff}); known != tables.end())
        return known->second;

    double energy = 0;
    for (int i = -half_span * sps; i <= half_span * sps; ++i)
        energy += std::pow(root_raised_cosine(static_cast<double>(i) / sps, rolloff), 2);
    const auto p = [&](double t) { return root_raised_cosine(t, rolloff) / std::sqrt(energy); };

    const auto made = std::make_shared<table>();
    for (std::size_t i = 0; i < made->values[0].size(); ++i) {
        constexpr double h = 1.0 / steps;
        const double t = static_cast<double>(i) * h - half_span;
        made->values[0][i] = static_cast<float>(p(t));
        made->values[1][i] = static_cast<float>((p(t + h) - p(t - h)) / (2 * h));
        made->values[2][i] = static_cast<float>((p(t + h) - 2 * p(t) + p(t - h)) / (h * h));
    }
    constexpr std::size_t most_tables = 16; // a sweep over the roll-off must not pile them up
    if (tables.size() >= most_tables)
        tables.clear();
    return tables[{sps, rolloff}] = made;
}

pulse::pulse(int sps, double rolloff) : d_sps(sps), d_table(shared_table(sps, rolloff)) {}

float pulse::at(double t, int derivative) const
{
    if (!(std::abs(t) <= half_span + edge_slack))
        return 0;
    const double position = (t + half_span) * steps;
    const auto index = static_cast<int>(position);
    const float* pair = &d_table->values[derivative][index];
    return pair[0] + static_cast<float>(position - index) * (pair[1] - pair[0]);
}

void pulse::shape(const_samples symbols, double delay, mutable_samples out, int derivative)
{
    const int total = static_cast<int>(out.size());
    const float sign = derivative == 1 ? -1.0F : 1.0F;
    grow(d_input, total / d_sps + 1 + branch_taps);
    grow(d_output, total / d_sps + 1);
    for (int phase = 0; phase < std::min(d_sps, total); ++phase) {
        // Sample m * sps + phase takes the symbols from m + first on.
        const double time = static_cast<double>(phase) / d_sps - delay;
        const double first = std::ceil(time - half_span - edge_slack);
        std::array<float, branch_taps> taps;
        for (int t = 0; t < branch_taps; ++t)
            taps[t] = sign * at(time - first - t, derivative);

        const int count = (total - phase + d_sps - 1) / d_sps;
        const mutable_samples branch(d_output.data(), count);
        copy_padded(symbols, static_cast<std::int64_t>(first),
                    mutable_samples(d_input).first(count + branch_taps));
        clear(branch);
        add_filtered(branch, d_input.data(), taps);
        copy_strided(branch.data(), 1, &out[phase], d_sps, count);
    }
}

void pulse::match(const_samples samples, double delay, mutable_samples out, int derivative)
{
    const int needed = static_cast<int>(out.size()) + branch_taps;
    const float sign = derivative == 1 ? -1.0F : 1.0F;
    grow(d_input, needed);
    clear(out);
    for (int phase = 0; phase < d_sps; ++phase) {
        // Symbol n takes the samples m * sps + phase from m = n + first on.
        const double time = static_cast<double>(phase) / d_sps - delay;
        const auto first = static_cast<int>(std::ceil(-half_span - edge_slack - time));
        std::array<float, branch_taps> taps;
        for (int t = 0; t < branch_taps; ++t)
            taps[t] = sign * at(time + first + t, derivative);

        const int count = (static_cast<int>(samples.size()) - phase + d_sps - 1) / d_sps;
        const int begin = std::clamp(-first, 0, needed);
        const int end = std::clamp(count - first, begin, needed);
        std::fill_n(d_input.begin(), begin, sample());
        if (end > begin)
            copy_strided(&samples[(first + begin) * d_sps + phase], d_sps, &d_input[begin], 1,
                         end - begin);
        std::fill(d_input.begin() + end, d_input.begin() + needed, sample());
        add_filtered(out, d_input.data(), taps);
    }
}

} // namespace gr::coop::kernel
