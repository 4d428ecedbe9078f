// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/gauss_newton.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <Eigen/Cholesky>
#include <algorithm>

namespace gr::coop::kernel {
namespace {

// What one row knows of a link: the two parts of its gain there, the carrier offset, the delay.
constexpr int unknowns = 4;
constexpr int cfo_place = 2;
constexpr int delay_place = 3;
constexpr std::array<int, unknowns> column_of{0, 0, 1, 2};

//! A link's unknowns are those of row 0, and then the further rows' gains.
constexpr int link_unknowns(int rows) { return unknowns + 2 * (rows - 1); }

std::array<int, unknowns> places_in_link(int row)
{
    const int gain = row == 0 ? 0 : link_unknowns(row);
    return {gain, gain + 1, cfo_place, delay_place};
}

/*!
 * Steps converge quadratically. If one explains the energy P of a link that has E, and the
 * noise accounts for N of that, the next would explain about P (P + N) / E. N is at most this
 * many samples' noise.
 */
constexpr double fitted_noise = 8;
constexpr double convergence_margin = 2;

std::size_t pair_index(std::size_t a, std::size_t b) { return a * (a + 1) / 2 + b; }

//! The derivative by each unknown is its column times this.
std::array<std::complex<double>, unknowns> factors_of(std::complex<double> gain)
{
    return {1.0, {0, 1}, gain, gain};
}

} // namespace

struct gauss_newton::normal_equations {
    static constexpr int most = most_fitted_links * link_unknowns(most_antennas);
    std::vector<double> curvature; //!< column by column; the lower triangle counts
    Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most, 1> gradient, change;
};

gauss_newton::gauss_newton(training_model& model)
    : d_model(model), d_table(model), d_max_cfo(model.setup().max_cfo),
      d_terms(model.transmitters()), d_products(pair_index(d_terms.size(), 0)),
      d_equations(std::make_unique<normal_equations>())
{
    if (d_max_cfo >= 0.5 * model.sps()) // all offsets, which wrap around
        d_max_cfo = HUGE_VAL;
}

gauss_newton::~gauss_newton() = default;

void gauss_newton::confine_delays(std::span<const link_estimate> links)
{
    d_centres.resize(links.size());
    std::ranges::transform(links, d_centres.begin(), &link_estimate::delay);
}

bool gauss_newton::shares_delay() const
{
    return d_centres.empty() && d_model.setup().max_delay == 0 && d_active.size() > 1;
}

void gauss_newton::align_delays()
{
    const double delay = std::ranges::max_element(d_active, {}, &term::power)->delay;
    for (term& link : d_active)
        link.delay = delay;
}

int gauss_newton::fit(sample_rows samples,
                      int first,
                      std::span<link_estimate> links,
                      int most_steps,
                      mutable_rows residual)
{
    const double sps = d_model.sps();
    const std::size_t length = samples.length();
    const double centre = 0.5 * static_cast<double>(length - 1);
    d_rows = samples.count();
    if (d_time.size() != length) {
        d_time.resize(length);
        d_carrier.resize(length);
        for (int i = 0; i < std::ssize(d_time); ++i)
            d_time[i] = {0, static_cast<float>((i - centre) * (two_pi / sps))};
    }
    const auto rotation_to_centre = [&](double cfo) {
        return std::polar(1.0, two_pi * cfo * (first + centre) / sps);
    };

    std::size_t count = 0;
    for (int k = 0; k < std::ssize(links); ++k)
        if (links[k].active) {
            term& link = d_terms[count++];
            link.index = k;
            links[k].further_gains.resize(d_rows - 1);
            const std::complex<double> rotation = rotation_to_centre(links[k].cfo);
            for (int r = 0; r < d_rows; ++r)
                link.gains[r] = links[k].gain_at(r) * rotation;
            link.power = links[k].power();
            link.cfo = std::clamp(links[k].cfo, -d_max_cfo, d_max_cfo);
            const double reach = d_centres.empty() ? HUGE_VAL : d_model.setup().max_delay;
            const double middle = (d_centres.empty() ? 0 : d_centres[k]) - first / sps;
            link.earliest = middle - reach;
            link.latest = middle + reach;
            link.delay = std::clamp(links[k].delay - first / sps, link.earliest, link.latest);
        }
    d_active = std::span(d_terms).first(count);
    if (shares_delay())
        align_delays();

    // A step that gains less than one sample's noise ends well inside the estimate's own error.
    const double rounding = 1e-11 * total_energy(samples);
    int steps = 0;
    bool drawn = false;
    for (bool moving = count > 0; moving && steps < most_steps; ++steps) {
        if (!drawn) {
            draw(/*with_slopes=*/true);
            multiply_columns();
        }
        // A step from no gain finds only the gains, which leaves the columns as they are.
        drawn = std::ranges::all_of(d_active, [](const term& link) { return link.power == 0; });
        cancel(samples, residual);
        const double weakest = weakest_energy();
        const double promised = step(residual);
        const double noise = std::max(0.0, total_energy(residual) - promised) /
                             static_cast<double>(length * d_rows);
        const double share_left =
            convergence_margin * (promised + fitted_noise * noise) / (weakest + 1e-300);
        moving = promised * std::min(1.0, share_left) > 0.5 * noise + rounding;
    }
    draw(/*with_slopes=*/false);
    cancel(samples, residual);

    for (const term& link : d_active) {
        const std::complex<double> rotation = std::conj(rotation_to_centre(link.cfo));
        links[link.index].gain = link.gains[0] * rotation;
        for (int r = 1; r < d_rows; ++r)
            links[link.index].further_gains[r - 1] = link.gains[r] * rotation;
        links[link.index].cfo = std::remainder(link.cfo, sps);
        links[link.index].delay = link.delay + first / sps;
    }
    return steps;
}

void gauss_newton::draw(bool with_slopes)
{
    for (term& link : d_active) {
        auto& [waveform, by_cfo, by_delay] = link.columns;
        for (sample_buffer& column : link.columns)
            column.resize(d_time.size());
        const double frequency = link.cfo / d_model.sps();
        tone(d_carrier,
             std::polar(1.0, -pi * frequency * static_cast<double>(d_time.size() - 1)),
             frequency);
        d_table.draw(link.index, link.delay, d_carrier, waveform.data(),
                     with_slopes ? by_delay.data() : nullptr);
        if (with_slopes)
            multiply(waveform, d_time.data(), by_cfo.data());
    }
}

void gauss_newton::cancel(sample_rows samples, mutable_rows residual) const
{
    for (int r = 0; r < d_rows; ++r) {
        std::ranges::copy(samples[r], residual[r].begin());
        for (const term& link : d_active)
            add_scaled(link.columns[0], -sample(link.gains[r]), residual[r].data());
    }
}

void gauss_newton::multiply_columns()
{
    for (std::size_t a = 0; a < d_active.size(); ++a)
        for (std::size_t b = 0; b <= a; ++b) {
            column_products& products = d_products[pair_index(a, b)];
            for (int r = 0; r < 3; ++r)
                for (int c = 0; c < 3; ++c)
                    products[r][c] = a == b && c < r ? std::conj(products[c][r])
                                                     : dot(d_active[b].columns[c],
                                                           d_active[a].columns[r].data());
        }
}

double gauss_newton::weakest_energy() const
{
    double weakest = HUGE_VAL;
    for (std::size_t a = 0; a < d_active.size(); ++a)
        weakest =
            std::min(weakest, d_active[a].power * d_products[pair_index(a, a)][0][0].real());
    return weakest;
}

void gauss_newton::add_row(int row, const_samples residual)
{
    auto& gradient = d_equations->gradient;
    Eigen::Map<Eigen::MatrixXd> curvature(d_equations->curvature.data(), gradient.size(),
                                          gradient.size());
    const Eigen::Index width = link_unknowns(d_rows);
    const std::array<int, unknowns> place = places_in_link(row);

    for (Eigen::Index a = 0; a < std::ssize(d_active); ++a) {
        const term& link = d_active[a];
        const auto own_factors = factors_of(link.gains[row]);
        for (Eigen::Index b = 0; b <= a; ++b) {
            const column_products& products = d_products[pair_index(a, b)];
            const auto factors = factors_of(d_active[b].gains[row]);
            for (int r = 0; r < unknowns; ++r)
                for (int c = 0; c < unknowns; ++c)
                    curvature(a * width + place[r], b * width + place[c]) +=
                        std::real(std::conj(own_factors[r]) * factors[c] *
                                  std::complex<double>(products[column_of[r]][column_of[c]]));
        }
        std::array<std::complex<double>, 3> matched;
        for (int c = 0; c < 3; ++c)
            matched[c] = dot(residual, link.columns[c].data());
        for (int r = 0; r < unknowns; ++r)
            gradient(a * width + place[r]) +=
                std::real(std::conj(own_factors[r]) * matched[column_of[r]]);
    }
}

void gauss_newton::constrain()
{
    auto& gradient = d_equations->gradient;
    Eigen::Map<Eigen::MatrixXd> curvature(d_equations->curvature.data(), gradient.size(),
                                          gradient.size());
    const auto hold = [&](Eigen::Index place) {
        curvature.row(place).setZero();
        curvature.col(place).setZero();
        curvature(place, place) = 1;
        gradient(place) = 0;
    };
    const auto keep_within = [&](Eigen::Index place, double value, double low, double high) {
        if ((value <= low && gradient(place) <= 0) || (value >= high && gradient(place) >= 0))
            hold(place);
    };
    if (shares_delay())
        curvature.triangularView<Eigen::StrictlyUpper>() = curvature.transpose();
    for (Eigen::Index a = 0; a < std::ssize(d_active); ++a) {
        const term& link = d_active[a];
        const Eigen::Index first = a * link_unknowns(d_rows);
        keep_within(first + cfo_place, link.cfo, -d_max_cfo, d_max_cfo);
        keep_within(first + delay_place, link.delay, link.earliest, link.latest);
        if (a > 0 && shares_delay()) { // the first link's delay stands for all
            curvature.row(delay_place) += curvature.row(first + delay_place);
            curvature.col(delay_place) += curvature.col(first + delay_place);
            gradient(delay_place) += gradient(first + delay_place);
            hold(first + delay_place);
        }
    }
}

double gauss_newton::step(sample_rows residual)
{
    auto& [storage, gradient, change] = *d_equations;
    const Eigen::Index count = std::ssize(d_active);
    const Eigen::Index width = link_unknowns(d_rows);
    gradient.setZero(count * width);
    storage.assign(gradient.size() * gradient.size(), 0);
    for (int row = 0; row < d_rows; ++row)
        add_row(row, residual[row]);
    constrain();

    // A trace of damping copes with a link of no gain, and with two that coincide.
    Eigen::Map<Eigen::MatrixXd> curvature(storage.data(), gradient.size(), gradient.size());
    curvature.diagonal() = curvature.diagonal().array() * (1 + 1e-5) + 1e-30;
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factor(curvature);
    change = factor.solve(gradient);
    if (factor.info() != Eigen::Success || !change.allFinite())
        return 0;

    // The model is close to linear over a third of a correlation peak's half width.
    constexpr double furthest_delay = 0.3;
    const double furthest_cfo = 0.3 / d_model.length();
    for (Eigen::Index a = 0; a < count; ++a) {
        const auto move = change.segment(a * width, width);
        d_active[a].power = 0;
        for (int row = 0; row < d_rows; ++row) {
            const int gain = places_in_link(row).front();
            d_active[a].gains[row] += std::complex<double>(move(gain), move(gain + 1));
            d_active[a].power += std::norm(d_active[a].gains[row]);
        }
        term& link = d_active[a];
        const double later = shares_delay() ? change(delay_place) : move(delay_place);
        link.cfo += std::clamp(move(cfo_place), -furthest_cfo, furthest_cfo);
        link.cfo = std::clamp(link.cfo, -d_max_cfo, d_max_cfo);
        link.delay += std::clamp(later, -furthest_delay, furthest_delay);
        link.delay = std::clamp(link.delay, link.earliest, link.latest);
    }
    return change.dot(gradient);
}

} // namespace gr::coop::kernel
