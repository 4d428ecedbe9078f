// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/coop/kernel/types.h>

namespace gr::coop::kernel {

/*!
 * Follows a few tones from block to block with one Kalman filter.
 *
 * With t in blocks from the present block's middle, each tone is
 *
 *   (c0 + c1 t + c2 t^2 / 2) exp(j (phase + frequency t + drift t^2 / 2)).
 *
 * The filter is linear in the c, so it has no phase to unwrap, and it follows a tone that
 * fades. It is one filter because tones closer than 1 / block cannot be measured apart. A block
 * gives measurements y = h c0 + noise, whose variance r the caller takes from that block's own
 * power: a gap between bursts weighs as much more as it is quieter.
 *
 *   advance:  c <- F c,  P <- F P F' + diag(jitter, wander / T^2, wander / T^4)
 *   correct:  s = h P h' + r,  c <- c + P h' (y - h c0) / s,  P <- P - P h' h P / s
 *
 * After each correction, the rotation that c1 and c2 describe moves into the carrier's
 * frequency and drift, so the polynomial stays small however far the tone goes.
 *
 * Each tone's process noise is learnt. The best filter's corrections v of c0, scaled to unit
 * variance, are white, and those of one that lags are correlated. With m their recent mean,
 * ln jitter climbs along Re(v conj(v_last - m)), and ln wander along Re(v conj(m)).
 */
class tone_tracker
{
public:
    using value = std::complex<double>;
    static constexpr int most_tones = 8;

    //! What the residual of a block shows: error = sum_k weights[k] (true c0 - c0)[k] + noise.
    struct measurement {
        std::array<value, most_tones> weights;
        value error;
    };

    explicit tone_tracker(int block) : d_block(block) {}

    int size() const { return d_size; }
    //! Adds a tone with about this frequency (cycles per sample) and value at the block's end.
    void add(double frequency, value amplitude);
    //! The last tone takes its place.
    void remove(int tone);

    //! Moves to the next block (+1) or to the one before (-1).
    void advance(int direction);
    //! The measurements' noises are independent, and have this variance.
    void correct(std::span<const measurement> measurements, double variance);
    //! The amplitude may have changed by this power, as after lost samples or a change of gain.
    void allow_jump(int tone, double power);
    //! Call when the block's samples are done with, because it changes the carriers.
    void steer();
    //! The tone now passes a filter with this much more gain.
    void amplify(int tone, value factor);

    //! The carrier's samples in this block, of magnitude 1.
    void carrier(int tone, mutable_samples out) const;
    value amplitude(int tone) const { return d_state[order * tone]; }
    double variance(int tone) const { return d_covariance[order * tone][order * tone].real(); }
    //! What multiplies the carrier's samples: the coefficients of 1, t and t^2.
    using envelope = std::array<value, 3>;
    envelope envelope_of(int tone) const;
    //! Cycles per sample, within +-1/2.
    double frequency(int tone) const;

private:
    static constexpr int order = 3;
    using vector = std::array<value, order * most_tones>;

    struct oscillator {
        double phase = 0;     //!< rad
        double frequency = 0; //!< rad per block
        double drift = 0;     //!< rad per block^2
        double jitter = 0;
        double wander = 0;
        value last_correction = 0;
        value mean_correction = 0;
    };

    void loosen(int tone, double power);
    void learn_process_noise(int tone, value correction, double expected_power);

    int d_block;
    int d_size = 0;
    std::array<oscillator, most_tones> d_oscillators{};
    vector d_state{};
    std::array<vector, order * most_tones> d_covariance{};
};

} // namespace gr::coop::kernel
