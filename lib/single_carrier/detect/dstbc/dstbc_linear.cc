// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include "single_carrier/detect/decoders.h"
#include "single_carrier/detect/dstbc/forwarded_noise.h"
#include "single_carrier/detect/dstbc/spectral_channel.h"
#include "single_carrier/detect/symbol_reader.h"
#include "single_carrier/waveform/code_matrix.h"
#include <gnuradio/coop/kernel/relay_parts.h>

#include <utility>

namespace gr::coop::kernel {
namespace {

enum class criterion { zf, lmmse, mmse };

constexpr float least_worth = 1e-3F; // of a relay whose pulse lies outside the window

/*!
 * The receivers of Nasir et al., "Transceiver Design for Distributed STBC Based AF Cooperative
 * Networks". With A = sum_k gain_k Xi_k Omega_k and noise covariance C, they solve
 *
 *   (A^H C^-1 A + I) s = A^H C^-1 y
 *
 * by conjugate gradients. MMSE (24) has each relay's reported noise in C, L-MMSE (26) its mean.
 * Zero forcing takes C as white and drops the I. With several antennas, y and A have the rows
 * of each.
 */
class dstbc_linear : public copy_decoder
{
public:
    dstbc_linear(const network& net, const algorithm& choice, criterion kind)
        : d_layout(net), d_kind(kind), d_channel(net), d_reader(net), d_forwarded(net.relays),
          d_residual(d_layout.data), d_direction(d_layout.data), d_product(d_layout.data),
          d_coded(d_layout.data), d_variances(d_layout.data)
    {
        option_reader options(choice);
        d_most_steps = options.integer("iterations", 400, 1, 100000);
        d_tolerance = static_cast<float>(options.number("tolerance", 1e-3, 0, 1));
        options.refuse_others();
        for (int k = 0; k < net.relays; ++k)
            d_relays.push_back({make_code_matrix(net, k), training_of(net, k),
                                sample_buffer(d_layout.symbols)});
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        const float level =
            begin_decoding(received, static_cast<int>(d_relays.size()), d_layout, result);
        const float snr = prepare(received, level);
        const float sinr = expected_sinr(snr);
        result.iterations = solve(result.symbols);

        if (d_kind != criterion::zf && sinr > 0) // undo the MMSE estimate's bias
            scale(result.symbols, (1 + sinr) / sinr, result.symbols.data());
        const float precision = measure_precision(result.symbols, snr);
        d_reader.read({&precision, 1}, result);
    }

private:
    struct relay_model {
        std::unique_ptr<code_matrix> code;
        std::vector<sample> training;
        sample_buffer gains; //!< by symbol, carrier included
    };

    //! Leaves A^H C^-1 y in d_residual. Returns the mean of the diagonal of A^H C^-1 A.
    float prepare(const burst_copy& received, float level)
    {
        d_channel.load(received, level);
        d_active.clear();
        for (int k = 0; k < std::ssize(d_relays); ++k)
            if (const link_estimate& link = received.links[k]; link.active) {
                d_active.push_back(k);
                d_channel.tune(k, link);
                scale(d_channel.carrier(k), sample(common_gain(link)) * level,
                      d_relays[k].gains.data());
                d_channel.shape(k).apply_motion(d_relays[k].gains);
            }
        const float own = model_noise(received, level);
        d_channel.whiten(own, d_active, d_forwarded);
        if (d_kind != criterion::zf && !received.perfect)
            add_gain_errors(own);

        float snr = 0;
        d_channel.start_from_received();
        for (const int k : d_active) {
            d_channel.subtract(k, 0, d_relays[k].training, d_relays[k].gains.data());
            snr += energy(d_relays[k].gains) / static_cast<float>(d_layout.symbols) *
                   d_channel.sensitivity(k);
        }
        clear(d_residual);
        add_matched(1, d_residual);
        return snr;
    }

    /*!
     * What the MMSE solution will reach, without inverting anything. The energy of A^H C^-1 y
     * shows how widely the eigenvalues spread about `snr`, and Tse and Hanly's formula for
     * random codes, sinr = snr / (1 + load snr / (1 + sinr)), does the rest.
     */
    float expected_sinr(float snr) const
    {
        const double second_moment =
            energy(d_residual) / static_cast<float>(d_layout.data) - snr;
        const double most = 1 - 1.0 / std::max<double>(1, static_cast<double>(d_active.size()));
        const double load =
            std::clamp(second_moment / (double{snr} * snr + 1e-30) - 1, 0.0, most);
        const double half = (1 - (1 - load) * snr) / 2;
        return static_cast<float>(std::sqrt(half * half + snr) - half);
    }

    float model_noise(const burst_copy& received, float level)
    {
        if (d_kind == criterion::zf) {
            std::fill(d_forwarded.begin(), d_forwarded.end(), 0.0F);
            return 1;
        }
        return split_noise(received, level, d_layout.sps, d_kind == criterion::mmse, d_active,
                           d_forwarded);
    }

    /*!
     * The error of an estimated gain lets data through as more noise: C_aa in (24). Its
     * diagonal is taken as the bound of one link in the whitened noise, 5 / (2 L sensitivity),
     * which leaves out how the relays' trainings overlap.
     */
    void add_gain_errors(float own)
    {
        for (std::size_t r = 0; r < d_active.size(); ++r)
            d_forwarded[r] +=
                2.5F / (static_cast<float>(d_layout.training) *
                        std::max(d_channel.sensitivity(d_active[r]), least_worth));
        d_channel.whiten(own, d_active, d_forwarded);
    }

    //! sum += factor * A^H (the working spectrum)
    void add_matched(float factor, sample_buffer& sum)
    {
        for (const int k : d_active) {
            const relay_model& relay = d_relays[k];
            multiply_conj(d_channel.match(k).subspan(d_layout.training),
                          &relay.gains[d_layout.training], d_coded.data());
            relay.code->invert(d_coded.data(), d_coded.data());
            add_scaled(d_coded, factor, sum.data());
        }
    }

    void multiply_direction()
    {
        d_channel.start_from_zero();
        for (const int k : d_active) {
            d_relays[k].code->apply(d_direction.data(), d_coded.data());
            d_channel.subtract(k, d_layout.training, d_coded,
                               &d_relays[k].gains[d_layout.training]);
        }
        scale(d_direction, d_kind == criterion::zf ? 0 : 1, d_product.data());
        add_matched(-1, d_product);
    }

    int solve(mutable_samples symbols)
    {
        // In the norm that each step reduces, the noise in the solution is 1 a symbol. Zero
        // forcing converges more slowly, so a small step says less about what is left.
        const float enough = d_tolerance * static_cast<float>(d_layout.data) /
                             (d_kind == criterion::zf ? 30 : 1);
        d_direction = d_residual;
        float left = energy(d_residual);
        int steps = 0;
        while (steps < d_most_steps && left > 0) {
            ++steps;
            multiply_direction();
            const float length = left / dot(d_product, d_direction.data()).real();
            if (!(length > 0 && std::isfinite(length)))
                break;
            add_scaled(d_direction, length, symbols.data());
            if (length * left < enough)
                break;
            add_scaled(d_product, -length, d_residual.data());
            const float before = std::exchange(left, energy(d_residual));
            blend(d_direction, left / before, d_residual.data(), 1);
        }
        return steps;
    }

    //! The symbols' scatter about their soft decisions, which shows errors in the links too.
    float measure_precision(const_samples symbols, float snr)
    {
        d_reader.alphabet().posterior(symbols, {&snr, 1}, d_coded.data(), d_variances.data());
        add_scaled(symbols, -1, d_coded.data());
        const float scatter = total(d_variances) + energy(d_coded);
        return std::min(snr, static_cast<float>(d_layout.data) / (scatter + 1e-9F));
    }

    field_layout d_layout;
    criterion d_kind;
    spectral_channel d_channel;
    symbol_reader d_reader;
    int d_most_steps;
    float d_tolerance;
    std::vector<relay_model> d_relays;
    std::vector<int> d_active;
    std::vector<float> d_forwarded;
    sample_buffer d_residual;
    sample_buffer d_direction;
    sample_buffer d_product;
    sample_buffer d_coded;
    real_buffer d_variances;
};

} // namespace

std::unique_ptr<copy_decoder> make_dstbc_lmmse(const network& net, const algorithm& choice)
{
    return std::make_unique<dstbc_linear>(net, choice, criterion::lmmse);
}

std::unique_ptr<copy_decoder> make_dstbc_mmse(const network& net, const algorithm& choice)
{
    return std::make_unique<dstbc_linear>(net, choice, criterion::mmse);
}

std::unique_ptr<copy_decoder> make_dstbc_zf(const network& net, const algorithm& choice)
{
    return std::make_unique<dstbc_linear>(net, choice, criterion::zf);
}

} // namespace gr::coop::kernel
