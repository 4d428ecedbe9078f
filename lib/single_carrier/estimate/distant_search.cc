// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/distant_search.h"

#include "dsp/vector.h"
#include <algorithm>

namespace gr::coop::kernel {

distant_search::distant_search(const training_setup& setup) : d_model(setup), d_table(d_model)
{
    training_setup alone = setup;
    alone.max_delay = 0.5;
    for (const std::vector<sample>& training : setup.training) {
        alone.training = {training};
        d_searches.push_back(std::make_unique<joint_search>(alone));
    }
}

void distant_search::add_training(int k, const link_estimate& link, float sign)
{
    if (!link.active)
        return;
    const mutable_rows rest(d_rest, d_rows);
    d_training.resize(rest.length());
    for (int r = 0; r < d_rows; ++r) {
        link_at(link, r, d_in_row);
        d_table.draw_link(k, d_in_row, 0, d_training, d_work);
        add_scaled(d_training, sign, rest[r].data());
    }
}

link_estimate distant_search::search(int k, start_range lags)
{
    constexpr double least_odds = 4; // a relay that is not there does the decoder little harm
    link_estimate link;
    d_searches[k]->reset();
    return d_searches[k]->detect(sample_rows(d_rest, d_rows), lags, {&link, 1}) > least_odds
               ? link
               : link_estimate();
}

void distant_search::complete(sample_rows heard,
                              std::span<link_estimate> links,
                              double& noise_var)
{
    constexpr double fewest_symbols = 8; // with fewer, a fit of four unknowns may be anywhere
    const double length = d_model.length();
    const int sps = d_model.sps();
    const auto delay_of = [](const link_estimate& link) {
        return link.active ? link.delay : HUGE_VAL;
    };
    const double earliest = delay_of(*std::ranges::min_element(links, {}, delay_of));
    const auto is_near = [&](const link_estimate& link) {
        return delay_of(link) - earliest < length / 2;
    };
    if (std::ranges::all_of(links, is_near))
        return;

    const auto centre = static_cast<int>(std::lround(earliest * sps));
    const auto spread = static_cast<int>(std::ceil((2 * d_model.setup().max_delay + 1) * sps));
    const int field = d_model.length() * sps;
    heard = heard.part(0, std::min<std::size_t>(heard.length(), centre + spread + field));
    const start_range lags{std::max(centre - spread, 0), centre,
                           static_cast<int>(heard.length()) - field};
    d_rows = heard.count();
    const mutable_rows rest = resize_rows(d_rest, d_rows, heard.length());
    for (int r = 0; r < d_rows; ++r)
        std::ranges::copy(heard[r], rest[r].begin());
    for (int k = 0; k < std::ssize(links); ++k)
        add_training(k, links[k], -1);

    for (int k = 0; k < std::ssize(links); ++k) {
        link_estimate& link = links[k];
        if (is_near(link))
            continue;
        add_training(k, link, 1);
        const double clean = link.active ? length - 2 - (link.delay - earliest) : 0;
        const link_estimate alone = search(k, lags);
        const double noise = d_searches[k]->outcome().noise_var;
        const bool agrees = std::abs(alone.delay - link.delay) < 0.5;
        // The bound on a carrier offset's variance goes with the noise over the symbols cubed.
        const bool rougher = noise * std::pow(clean / length, 3) > noise_var;
        if (clean < fewest_symbols || (alone.active && !(agrees && rougher)))
            link = alone;
        if (alone.active && alone.delay < earliest)
            noise_var = std::min(noise_var, noise);
        add_training(k, link, -1);
    }
}

} // namespace gr::coop::kernel
