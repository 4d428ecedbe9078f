// SPDX-License-Identifier: GPL-3.0-or-later
// The K = 7 code (171, 133 octal), terminated and punctured, by gr-fec's encoder and Viterbi
// decoder.
#include "dsp/fast_math.h"
#include "dsp/setup_mutex.h"
#include "dsp/simd.h"
#include "frame/fec/bcjr.h"
#include "frame/fec/bit_code.h"
#include <algorithm>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

namespace gr::coop::kernel {
namespace {

constexpr int tail_bits = constraint_length - 1;

// The decoder takes bytes, 0 for a sure 0 and 255 for a sure 1. The level goes to this
// distance from the middle: a larger one clips, and a smaller one rounds away.
constexpr float typical_swing = 80;
constexpr float largest_swing = 127;

/*!
 * Which bits of the rate 1/2 code are sent, as in DVB-S: both of a run's first step, and then
 * the second and the first alternately.
 */
std::vector<int> kept_bits(int steps, code_rate rate)
{
    std::vector<int> kept;
    for (int step = 0; step < steps; ++step) {
        const int place = step % rate.run;
        kept.push_back(2 * step + place % 2);
        if (place == 0)
            kept.push_back(2 * step + 1);
    }
    return kept;
}

class convolutional_code : public bit_code
{
public:
    convolutional_code(int bits, code_rate rate)
        : d_rate(rate), d_message_bits((rate.of(bits) - tail_bits) / 8 * 8),
          d_kept(kept_bits(d_message_bits + tail_bits, rate)),
          d_soft(2 * static_cast<std::size_t>(d_message_bits + tail_bits)),
          d_llrs(d_soft.size())
    {
        // gr-fec counts its objects, and VOLK picks a kernel at the first call, without a lock.
        const std::scoped_lock lock(setup_mutex());
        const std::vector<int> polynomials(convolutional_polynomials.begin(),
                                           convolutional_polynomials.end());
        d_encoder = fec::code::cc_encoder::make(d_message_bits, constraint_length, 2,
                                                polynomials, 0, CC_TERMINATED);
        d_decoder = fec::code::cc_decoder::make(d_message_bits, constraint_length, 2,
                                                polynomials, 0, 0, CC_TERMINATED);
        std::vector<std::uint8_t> unused(d_message_bits);
        d_decoder->generic_work(d_soft.data(), unused.data());
    }

    int message_bits() const override { return d_message_bits; }

    void encode(std::span<std::uint8_t> message, std::span<std::uint8_t> coded) override
    {
        d_encoder->generic_work(message.data(), d_soft.data());
        std::ranges::transform(d_kept, coded.begin(), [&](int bit) { return d_soft[bit]; });
    }

    void decode(std::span<const float> llrs,
                llr_scale /*scale*/,
                std::span<std::uint8_t> message) override
    {
        depuncture(llrs, typical_swing / llr_level(llrs));
        simd::run([soft = std::span<std::uint8_t>(d_soft), swings = d_llrs.data()] {
#pragma GCC ivdep
            for (std::size_t i = 0; i < soft.size(); ++i)
                soft[i] = static_cast<std::uint8_t>(
                    128 - smaller(larger(swings[i], -largest_swing), largest_swing));
        });
        d_decoder->generic_work(d_soft.data(), message.data());
    }

    void extrinsic(std::span<const float> llrs, std::span<float> out) override
    {
        depuncture(llrs, calibration(llrs, llr_scale::natural, d_rate.value()));
        d_bcjr.extrinsic(d_llrs);
        std::ranges::transform(d_kept, out.begin(), [&](int bit) { return d_llrs[bit]; });
    }

private:
    void depuncture(std::span<const float> llrs, float factor)
    {
        std::ranges::fill(d_llrs, 0.0F);
        for (std::size_t i = 0; i < d_kept.size(); ++i)
            d_llrs[d_kept[i]] = llrs[i] * factor;
    }

    code_rate d_rate;
    int d_message_bits;
    std::vector<int> d_kept;
    // These two hold every bit of the rate 1/2 code.
    volk::vector<std::uint8_t> d_soft;
    std::vector<float> d_llrs;
    bcjr d_bcjr;
    fec::generic_encoder::sptr d_encoder;
    fec::generic_decoder::sptr d_decoder;
};

} // namespace

std::unique_ptr<bit_code> make_convolutional_code(int bits, code_rate rate)
{
    return std::make_unique<convolutional_code>(bits, rate);
}

} // namespace gr::coop::kernel
