// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/gauss_newton.h"

#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include <Eigen/Cholesky>
#include <algorithm>

namespace gr::coop::kernel {
namespace {

constexpr int unknowns = 4; // a link's: the gain's two parts, carrier offset, delay
constexpr std::array<int, unknowns> column_of{0, 0, 1, 2};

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
    static constexpr int most = 16 * unknowns;
    using matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most, most>;
    matrix curvature;
    Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most, 1> gradient, change;
};

gauss_newton::gauss_newton(training_model& model)
    : d_model(model), d_table(model), d_terms(model.transmitters()),
      d_products(pair_index(d_terms.size(), 0)),
      d_equations(std::make_unique<normal_equations>())
{
}

gauss_newton::~gauss_newton() = default;

int gauss_newton::fit(const_samples samples,
                      int first,
                      std::span<link_estimate> links,
                      int most_steps,
                      mutable_samples residual)
{
    const double sps = d_model.sps();
    const double centre = 0.5 * static_cast<double>(samples.size() - 1);
    if (d_time.size() != samples.size()) {
        d_time.resize(samples.size());
        d_carrier.resize(samples.size());
        for (int i = 0; i < std::ssize(samples); ++i)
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
            link.gain = links[k].gain * rotation_to_centre(links[k].cfo);
            link.cfo = links[k].cfo;
            link.delay = links[k].delay - first / sps;
        }
    d_active = std::span(d_terms).first(count);

    // A step that gains less than one sample's noise ends well inside the estimate's own error.
    const double rounding = 1e-11 * energy(samples);
    int steps = 0;
    bool drawn = false;
    for (bool moving = count > 0; moving && steps < most_steps; ++steps) {
        if (!drawn) {
            draw(/*with_slopes=*/true);
            multiply_columns();
        }
        // A step from no gain finds only the gains, which leaves the columns as they are.
        drawn =
            std::ranges::all_of(d_active, [](const term& link) { return link.gain == 0.0; });
        cancel(samples, residual);
        const double weakest = weakest_energy();
        const double promised = step(residual);
        const double noise =
            std::max(0.0, energy(residual) - promised) / static_cast<double>(samples.size());
        const double share_left =
            convergence_margin * (promised + fitted_noise * noise) / (weakest + 1e-300);
        moving = promised * std::min(1.0, share_left) > 0.5 * noise + rounding;
    }
    draw(/*with_slopes=*/false);
    cancel(samples, residual);

    for (const term& link : d_active) {
        links[link.index].gain = link.gain * std::conj(rotation_to_centre(link.cfo));
        links[link.index].cfo = link.cfo;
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

void gauss_newton::cancel(const_samples samples, mutable_samples residual) const
{
    std::copy(samples.begin(), samples.end(), residual.begin());
    for (const term& link : d_active)
        add_scaled(link.columns[0], -sample(link.gain), residual.data());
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
        weakest = std::min(weakest, std::norm(d_active[a].gain) *
                                        d_products[pair_index(a, a)][0][0].real());
    return weakest;
}

double gauss_newton::step(const_samples residual)
{
    auto& [curvature, gradient, change] = *d_equations;
    const Eigen::Index count = std::ssize(d_active);
    curvature.resize(count * unknowns, count * unknowns);
    gradient.resize(count * unknowns);

    for (Eigen::Index a = 0; a < count; ++a) {
        const term& row = d_active[a];
        const auto row_factors = factors_of(row.gain);
        for (Eigen::Index b = 0; b <= a; ++b) {
            const column_products& products = d_products[pair_index(a, b)];
            const auto factors = factors_of(d_active[b].gain);
            for (int r = 0; r < unknowns; ++r)
                for (int c = 0; c < unknowns; ++c)
                    curvature(a * unknowns + r, b * unknowns + c) =
                        std::real(std::conj(row_factors[r]) * factors[c] *
                                  std::complex<double>(products[column_of[r]][column_of[c]]));
        }
        std::array<std::complex<double>, 3> matched;
        for (int c = 0; c < 3; ++c)
            matched[c] = dot(residual, row.columns[c].data());
        for (int r = 0; r < unknowns; ++r)
            gradient(a * unknowns + r) =
                std::real(std::conj(row_factors[r]) * matched[column_of[r]]);
    }
    // A trace of damping copes with a link of no gain, and with two that coincide.
    curvature.diagonal() = curvature.diagonal().array() * (1 + 1e-5) + 1e-30;
    const Eigen::LLT<Eigen::Ref<normal_equations::matrix>> factor(curvature);
    change = factor.solve(gradient);
    if (factor.info() != Eigen::Success || !change.allFinite())
        return 0;

    // The model is close to linear over a third of a correlation peak's half width.
    constexpr double furthest_delay = 0.3;
    const double furthest_cfo = 0.3 / d_model.length();
    for (Eigen::Index a = 0; a < count; ++a) {
        const auto move = change.segment<unknowns>(a * unknowns);
        d_active[a].gain += std::complex<double>(move(0), move(1));
        d_active[a].cfo += std::clamp(move(2), -furthest_cfo, furthest_cfo);
        d_active[a].delay += std::clamp(move(3), -furthest_delay, furthest_delay);
    }
    return change.dot(gradient);
}

} // namespace gr::coop::kernel
