// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/waveform/side_peaks.h"

#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {

std::vector<side_peak> side_peaks_of(training_model& model, int k)
{
    constexpr float least_height = 0.2F; // a search for the first clear peak stops at no less
    constexpr float chance_height = 14;  // over L; 1 in 1000 random trainings has such a peak
    constexpr int search_slack = 8;      // symbols by which the power gate may err
    constexpr std::size_t most_delays = 3;

    const int stride = std::max(1, model.sps() / 2);
    const int reach = std::min(model.length() / 2,
                               static_cast<int>(2 * model.setup().max_delay) + search_slack);
    sample_buffer waveform(static_cast<std::size_t>(model.length()) * model.sps());
    model.baseband(k, 0, waveform);
    const fft transform(fft::fast_size(4 * static_cast<int>(waveform.size()) / stride));
    sample_buffer product(transform.size());
    sample_buffer spectrum(transform.size());
    const float whole = energy(waveform) / static_cast<float>(stride);
    const float least =
        std::max(least_height, chance_height / static_cast<float>(model.length()));

    std::vector<std::pair<float, side_peak>> high;
    for (int delay = 1; delay <= reach; ++delay) {
        clear(product);
        for (int lag = delay * model.sps(), i = lag; i < std::ssize(waveform); i += stride)
            product[(i - lag) / stride] = waveform[i] * std::conj(waveform[i - lag]);
        transform.forward(product, spectrum);
        const peak top = find_peak(spectrum);
        const double cycles =
            std::remainder(static_cast<double>(top.index) / transform.size(), 1);
        if (top.power > least * whole * whole)
            high.push_back({top.power, {1.0 * delay, cycles * model.sps() / stride}});
    }
    std::ranges::sort(
        high, {}, [](const auto& each) { return std::pair(-each.first, each.second.delay); });

    std::vector<side_peak> peaks;
    for (const auto& [height, side] :
         std::span(high).first(std::min(high.size(), most_delays))) {
        peaks.push_back(side);
        peaks.push_back({-side.delay, -side.cfo});
    }
    return peaks;
}

} // namespace gr::coop::kernel
