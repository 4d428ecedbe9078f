// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector.h"
#include "single_carrier/detect/dstbc/dstbc_branch.h"
#include "single_carrier/detect/dstbc/forwarded_noise.h"
#include "single_carrier/detect/dstbc/spectral_channel.h"
#include "single_carrier/waveform/block_codes.h"
#include <utility>

namespace gr::coop::kernel {
namespace {

//! Rounds before the finer corrections and the damping begin. Most frames need no more.
constexpr int settling_rounds = 2;
//! Of a new belief, the share that is taken from then on. Hard frames oscillate without it.
constexpr float damping = 0.7F;
constexpr float steady_damping = 0.95F; //!< on carriers that are known
//! A belief is at most 20 dB surer than its observation, so that a wrong one can be undone.
constexpr float most_certainty = 100;
//! Standard deviations by which chance alone may raise the residual's power.
constexpr float chance_deviations = 3;
//! Over the destination's noise. Beyond it C loses that noise to rounding, and the rounds
//! diverge.
constexpr float most_forwarded = 1e6F;

/*!
 * Expectation propagation for DSTBC, with the links among the unknowns. The model is
 *
 *   y = sum_k H_k (g_k x_k + n_k) + w,   x_k = Omega_k s
 *
 * H_k is relay k's pulse with its carrier, delay, echoes and direction, g_k its gain at each
 * symbol, n_k the noise that it forwards, and w the destination's own. The code matrices mix
 * every symbol into every other, so one variance describes a whole message and no system needs
 * solving. That is the vector form of Rangan, Schniter and Fletcher, "Vector Approximate
 * Message Passing", with a branch for each relay (dstbc_branch.h).
 *
 * Each branch expects e_k = g_k x_k, give or take a variance u_k. A round is
 *
 *   load        l_k = u_k + var(n_k)
 *   covariance  C = var(w) I + sum_k l_k H_k H_k^H, bin by bin (spectral_channel.h)
 *   spread      d_k = 1 / mean diag(H_k^H C^-1 H_k)
 *   residual    r_k = d_k H_k^H C^-1 (y - sum_j H_j e_j), whose variance is d_k
 *   observe     z_k = e_k + r_k, which is g_k x_k plus noise of variance d_k - u_k
 *   combine     the branches' extrinsic estimates of s, weighted by their precisions
 *
 * The caller decides on the constellation, and set_priors() hands that back to the branches.
 * What the residual's power has beyond d_k is added to var(n_k), so the forwarded noise is
 * learnt.
 */
class dstbc_detector : public soft_detector
{
public:
    dstbc_detector(const network& net, int signatures)
        : d_layout(net), d_channel(net), d_constellation(net.modulation), d_loads(net.relays),
          d_residual(d_layout.symbols), d_sum(d_layout.data), d_short_code(has_short_code(net)),
          d_fits_carriers(fits_carriers(net)), d_fits_delays(fits_delays(net))
    {
        for (int k = 0; k < net.relays; ++k)
            d_relays.push_back({dstbc_branch(net, k % signatures)});
    }

    void start(const burst_copy& received, float level) override
    {
        d_refines = !received.perfect;
        d_holds_links = false;
        d_damping = knows_carriers(received) ? steady_damping : damping;
        d_rounds = 0;
        d_channel.load(received, level);
        d_active.clear();
        for (int k = 0; k < std::ssize(d_relays); ++k) {
            d_relays[k].active = false;
            if (received.links[k].active)
                activate(k, received.links[k], level);
            else
                d_relays[k].branch.start({});
        }
        d_noise =
            split_noise(received, level, d_layout.sps, /*reported=*/true, d_active, d_loads);
        for (std::size_t r = 0; r < d_active.size(); ++r)
            d_relays[d_active[r]].forwarded = d_loads[r];
        d_holds_gains = false;
    }

    void hold_links(bool held) override
    {
        d_refines = !held;
        d_holds_links = held;
    }

    void add(int k, const link_estimate& found) override { activate(k, found, 1); }

    void refit_links() override
    {
        cancel_expected();
        for (std::size_t r = 0; r < d_active.size(); ++r) {
            observe(d_active[r], d_loads[r]);
            if (d_refines && !d_holds_gains)
                d_relays[d_active[r]].branch.refit_gains();
        }
    }

    std::span<const float> detect(mutable_samples symbols) override
    {
        refit_links();

        d_precision = 1e-6F;
        for (const int k : d_active) {
            d_relays[k].branch.infer();
            d_precision += d_relays[k].branch.precision();
        }
        clear(symbols);
        for (const int k : d_active)
            blend(symbols, 1, d_relays[k].branch.extrinsic().data(), 1 / d_precision);
        d_holds_gains = false;
        ++d_rounds;
        return {&d_precision, 1};
    }

    void set_priors(const_samples means, std::span<const float> variances, bool final) override
    {
        // The constellation never says less than a Gaussian prior would.
        const float least = d_precision + 1;
        const float certainty =
            std::clamp(static_cast<float>(variances.size()) / (total(variances) + 1e-9F), least,
                       most_certainty * least);
        for (const int k : d_active) {
            // Behind a short code, a relay's own carrier error is just part of its gain.
            if (d_refines && d_rounds > settling_rounds && !d_short_code && d_fits_carriers)
                d_relays[k].branch.refit_residual_offset(means, certainty);
            d_relays[k].branch.set_prior(means, certainty,
                                         d_rounds > settling_rounds && !final ? d_damping : 1);
        }
    }

    float noise() const override
    {
        float sum = d_noise;
        for (const int k : d_active)
            sum += d_relays[k].forwarded /
                   static_cast<float>(d_layout.sps * d_channel.shape(k).rows());
        return sum;
    }

    void encode(int k, const_samples symbols, sample* sent) override
    {
        d_relays[k].branch.encode(symbols, sent);
    }

    trajectory trajectory_of(int k) const override
    {
        const relay_state& relay = d_relays[k];
        return {relay.active,          d_channel.shape(k),   relay.branch.gains(),
                relay.branch.fitted(), relay.branch.field(), 0};
    }

    array_shape& shape_of(int k) override { return d_channel.shape(k); }

    void reshaped(int k, std::complex<double> factor) override
    {
        relay_state& relay = d_relays[k];
        relay.is_stale = true;
        if (!d_channel.shape(k).plain())
            relay.delay_error = 0;
        relay.branch.scale_gains(factor);
    }

    void prepare_search() override {}

    double likelihood(std::span<const gain_tone> tones) override
    {
        clear(d_sum);
        float precision = 1e-6F;
        for (const int k : d_active) {
            dstbc_branch& branch = d_relays[k].branch;
            blend(d_sum, 1, branch.infer_with(tones[k]).data(), 1);
            precision += static_cast<float>(std::norm(tones[k].gain)) / branch.noise();
        }
        scale(d_sum, 1 / precision, d_sum.data());
        return d_constellation.evidence(d_sum, {&precision, 1});
    }

    void restart(std::span<const gain_tone> tones) override
    {
        for (const int k : d_active)
            d_relays[k].branch.start(tones[k]);
        d_holds_gains = true; // a fit to the training alone would undo the search
        d_damping = damping;
        d_rounds = 0;
    }

private:
    struct relay_state {
        dstbc_branch branch;
        bool active = false;
        bool is_stale = false;  //!< its shape has changed since the channel was tuned
        double delay_error = 0; //!< symbols, still to be corrected
        float forwarded = 0;    //!< noise variance a symbol
    };

    void activate(int k, const link_estimate& link, float level)
    {
        relay_state& relay = d_relays[k];
        d_active.push_back(k);
        relay.active = true;
        relay.is_stale = false;
        relay.delay_error = 0;
        relay.forwarded = 0;
        d_channel.tune(k, link);
        relay.branch.start({common_gain(link) * double{level}, 0}, link.cfo_deviation);
        relay.branch.apply_motion(d_channel.shape(k));
    }

    void cancel_expected()
    {
        d_expected.clear();
        for (std::size_t r = 0; r < d_active.size(); ++r) {
            relay_state& relay = d_relays[d_active[r]];
            const double late = std::exchange(relay.delay_error, 0);
            if (late != 0)
                d_channel.shape(d_active[r]).move(late);
            if (std::exchange(relay.is_stale, false) || late != 0)
                d_channel.retune(d_active[r]);
            d_expected.push_back(relay.branch.expect());
            d_loads[r] = relay.branch.uncertainty() + relay.forwarded;
        }
        d_channel.whiten(d_noise, d_active, d_loads);
        d_channel.start_from_received();
        // Only the training is known so far, and with no gains to fit it may pass for data.
        if (d_holds_links && d_rounds == 0)
            return;
        for (std::size_t r = 0; r < d_active.size(); ++r)
            d_channel.subtract(d_active[r], 0, d_expected[r],
                               d_channel.carrier(d_active[r]).data());
    }

    void observe(int k, float load)
    {
        relay_state& relay = d_relays[k];
        const float spread = 1 / d_channel.sensitivity(k);
        multiply_conj(d_channel.match(k, spread), d_channel.carrier(k).data(),
                      d_residual.data());
        const auto power = [](const_samples part) {
            return energy(part) / static_cast<float>(part.size());
        };

        // Where the link's echoes change, one spread scales some symbols wrongly, which is
        // noise.
        const float uneven = load * d_channel.unevenness(k);
        const float modelled = std::max(spread - load + relay.forwarded, d_noise) + uneven;
        const float excess = significant_excess(
            power(const_samples(d_residual).last(d_layout.data)), spread + uneven, modelled);
        const float noise = std::max(modelled + excess, modelled / 2);
        // In the training nobody's symbols are unknown, so there is less interference.
        const float training_noise =
            std::clamp(power(const_samples(d_residual).first(d_layout.training)),
                       std::min(noise, d_noise + relay.forwarded), noise);
        relay.branch.observe(d_residual, noise, training_noise);
        if (!d_refines)
            return;
        // Relays whose bands overlap each see the same excess.
        relay.forwarded =
            std::clamp(relay.forwarded + excess / static_cast<float>(d_active.size()), 0.0F,
                       most_forwarded);
        if (d_rounds >= settling_rounds && d_channel.shape(k).plain() && d_fits_delays)
            relay.delay_error = relay.branch.delay_error(d_residual);
    }

    /*!
     * Noise that the model lacks makes the residual's power exceed `spread`. But so does
     * chance, by more than the `noise` in question while the data are still unknown.
     */
    float significant_excess(float measured, float spread, float noise) const
    {
        const float chance =
            chance_deviations * spread / std::sqrt(static_cast<float>(d_layout.data));
        const float trust = 1 / (1 + (chance / noise) * (chance / noise));
        return std::max(trust * (measured - spread), measured - spread - chance);
    }

    field_layout d_layout;
    spectral_channel d_channel;
    constellation d_constellation;
    std::vector<relay_state> d_relays;
    std::vector<int> d_active;
    std::vector<float> d_loads;
    std::vector<const_samples> d_expected;
    bool d_refines = false;
    bool d_holds_links = false; //!< for the whole burst
    bool d_holds_gains = false; //!< for the next round
    int d_rounds = 0;
    float d_damping = damping;
    float d_noise = 1; //!< the destination's own
    float d_precision = 0;
    sample_buffer d_residual;
    sample_buffer d_sum;
    bool d_short_code;
    bool d_fits_carriers;
    bool d_fits_delays;
};

} // namespace

std::unique_ptr<soft_detector> make_dstbc_detector(const network& net)
{
    return make_dstbc_detector(net, net.relays);
}

std::unique_ptr<soft_detector> make_dstbc_detector(const network& net, int signatures)
{
    return std::make_unique<dstbc_detector>(net, signatures);
}

} // namespace gr::coop::kernel
