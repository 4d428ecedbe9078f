// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band_cholesky.h"
#include "ofdm/af_phase_noise/joint/af_estimator.h"
#include "ofdm/af_phase_noise/joint/link_estimator.h"
#include "ofdm/common/inner.h"
#include <algorithm>

namespace gr::coop::kernel::ofdm {
namespace {

constexpr double least_hop_power = 1e-20; // keeps the priors finite in silence

/*
 * Splits a cascade c = h * g into its hops. The relay's block measures g and the source's
 * measures c, which has more taps than h: what is left over improves g. A Gauss-Newton step
 * on both hops at once converges in a few steps, where updates in turn crawl.
 *
 * With each block's normal equations (matrix R, right side p), the unknowns u = (h, g), the
 * Jacobian J = dc / du and the priors' diagonal precision D, the step solves
 *
 *   (J^H R_source J + R_relay + D) step
 *       = J^H (p_source - R_source c) + p_relay - R_relay g - D u
 *
 * where the relay's terms touch only g.
 */
class cascade_fit
{
public:
    explicit cascade_fit(const af_training& training)
        : d_training(training), d_first_count(training.first_hop.count),
          d_second_count(training.second_hop.count), d_count(training.cascade().count),
          d_dft(static_cast<int>(training.source.size())), d_padded(training.source.size()),
          d_jacobian(static_cast<std::size_t>(d_count + 1) * d_count),
          d_weighted_jacobian(d_jacobian.size()), d_residual(d_count), d_taps(d_count + 1),
          d_step(d_count + 1)
    {
    }

    std::span<const precise> first_hop() const
    {
        return std::span(d_taps).first(d_first_count);
    }
    std::span<const precise> second_hop() const
    {
        return std::span(d_taps).last(d_second_count);
    }

    //! From each block's own fit. With h = 0, the first step finds h and leaves g alone.
    void start(const link_state& source)
    {
        const auto size = static_cast<float>(d_dft.size());
        d_dft.to_lags(source.second_hop, d_padded);
        std::fill(d_taps.begin(), d_taps.end(), 0);
        for (int l = 0; l < d_second_count; ++l)
            d_taps[d_first_count + l] =
                d_padded[wrapped(d_training.second_hop.first + l, d_dft.size())] / size;
        // The priors share each hop's measured power among its taps.
        const double second_power = energy(source.second_hop) / size + least_hop_power;
        const double first_power =
            energy(source.response) / size / second_power + least_hop_power;
        d_first_ridge = d_first_count / first_power;
        d_second_ridge = d_second_count / second_power;
    }

    void step(const response_fit& source, const response_fit& relay)
    {
        linearise(source);
        const int unknowns = d_count + 1;
        const auto ridge = [&](int i) {
            return i < d_first_count ? d_first_ridge : d_second_ridge;
        };
        for (int i = 0; i < unknowns; ++i) {
            d_step[i] = inner(d_residual.data(), slope(i), d_count) - ridge(i) * d_taps[i];
            if (i < d_first_count)
                continue;
            d_step[i] += relay.projection(d_training.second_hop.first + i - d_first_count);
            for (int j = d_first_count; j < unknowns; ++j)
                d_step[i] -= relay.gram(i - j) * d_taps[j];
        }
        d_normal.factor(unknowns, unknowns, [&](int i, int j) {
            return inner(&d_weighted_jacobian[static_cast<std::size_t>(j) * d_count], slope(i),
                         d_count) +
                   (j < d_first_count ? 0 : relay.gram(i - j)) + (i == j ? ridge(i) : 0);
        });
        d_normal.solve(d_step.data());
        for (int i = 0; i < unknowns; ++i)
            d_taps[i] += d_step[i];
    }

    void write_responses(link_state& source, link_state& relay)
    {
        d_dft.to_response(first_hop(), d_training.first_hop.first, d_padded, source.response);
        d_dft.to_response(second_hop(), d_training.second_hop.first, d_padded, relay.response);
        multiply(source.response, relay.response.data(), source.response.data());
    }

private:
    //! The derivative of c by unknown i: the other hop, delayed.
    precise* slope(int i) { return &d_jacobian[static_cast<std::size_t>(i) * d_count]; }

    void linearise(const response_fit& source)
    {
        for (int l = 0; l < d_count; ++l)
            d_residual[l] = source.projection(d_training.cascade().first + l);
        for (int i = 0; i <= d_count; ++i) {
            const bool first = i < d_first_count;
            const auto other = first ? second_hop() : first_hop();
            const int delay = first ? i : i - d_first_count;
            std::copy(other.begin(), other.end(), slope(i) + delay);
            for (int l = 0; l < d_count; ++l) {
                precise weighted;
                for (int j = 0; j < std::ssize(other); ++j)
                    weighted += source.gram(l - delay - j) * other[j];
                d_weighted_jacobian[static_cast<std::size_t>(i) * d_count + l] = weighted;
                if (first)
                    d_residual[l] -= weighted * d_taps[i];
            }
        }
    }

    af_training d_training;
    int d_first_count;
    int d_second_count;
    int d_count;
    dft d_dft;
    block d_padded;
    std::vector<precise> d_jacobian;
    std::vector<precise> d_weighted_jacobian;
    std::vector<precise> d_residual;
    std::vector<precise> d_taps; //!< h, then g
    std::vector<precise> d_step;
    double d_first_ridge = 0;
    double d_second_ridge = 0;
    band_cholesky d_normal;
};

class joint_estimator : public af_estimator
{
public:
    joint_estimator(const af_training& training, bool with_phase_noise)
        : d_training(training),
          d_relay(
              {training.relay}, 0, training.second_hop, !training.exact_taps, with_phase_noise),
          d_source(
              {training.source}, 0, training.cascade(), !training.exact_taps, with_phase_noise)
    {
        if (training.exact_taps)
            d_hops = std::make_unique<cascade_fit>(training);
    }

    void estimate(sample_rows source_block,
                  sample_rows relay_block,
                  float scale,
                  af_estimate& result) override
    {
        const link_state& second_hop = d_relay.tracker.state;
        d_relay.start(relay_block, scale, 0, d_training.max_cfo);
        result.iterations = d_relay.converge();
        d_source.start(source_block, scale, second_hop.cfo, d_training.max_first_hop_cfo,
                       second_hop);
        d_source.tracker.expect_phase_noise_of(d_relay.tracker);
        result.iterations += d_source.converge();
        if (d_hops)
            split_hops(result);

        const float unsettled = d_source.tracker.phase[0];
        d_source.tracker.settle();
        for (precise& tap : result.first_hop_taps)
            tap *= std::polar(1.0, static_cast<double>(unsettled - d_source.tracker.phase[0]));
        result.link = d_source.tracker.state;
        result.link.set_second_hop(second_hop);
        result.second_hop_cfo = second_hop.cfo;
        result.phase = d_source.tracker.phase;
    }

private:
    void split_hops(af_estimate& result)
    {
        constexpr int most_rounds = 8; // a limit on time: each link has converged already
        link_tracker& source = d_source.tracker;
        link_tracker& relay = d_relay.tracker;
        const auto fit_hops = [&] {
            d_hops->step(source.normal_equations(), relay.normal_equations());
            d_hops->write_responses(source.state, relay.state);
        };
        d_hops->start(source.state);
        fit_hops(); // h alone
        fit_hops(); // both
        bool moving = true;
        for (int round = 0; moving && round < most_rounds; ++round, ++result.iterations) {
            moving = d_relay.follow_response();
            moving = d_source.follow_response() || moving;
            relay.fit_response();
            source.fit_response();
            fit_hops();
        }
        result.first_hop_taps.assign(d_hops->first_hop().begin(), d_hops->first_hop().end());
        result.second_hop_taps.assign(d_hops->second_hop().begin(), d_hops->second_hop().end());
    }

    af_training d_training;
    link_estimator d_relay;
    link_estimator d_source;
    std::unique_ptr<cascade_fit> d_hops;
};

} // namespace

std::unique_ptr<af_estimator> make_joint_estimator(const af_training& training,
                                                   bool with_phase_noise)
{
    return std::make_unique<joint_estimator>(training, with_phase_noise);
}

} // namespace gr::coop::kernel::ofdm
