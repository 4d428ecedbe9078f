// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/stream.h>
#include <memory>
#include <optional>

namespace gr::coop::kernel {

struct channel_path {
    double delay = 0; //!< symbols after the link's own delay; it may be negative
    std::complex<double> gain;
};

//! Another signal at the receiver. Frequencies are in cycles a symbol (OFDM: a sample).
struct interferer {
    std::string kind = "tone"; //!< tone, noise, jammer, impulses or recording
    double level_db = 0;     //!< mean power over a burst's at unit gain; impulses: of each one
    double frequency = 0;    //!< of a tone or the centre of noise; a recording's shift
    double drift = 0;        //!< what the frequency gains in each symbol
    double bandwidth = 0.25; //!< noise
    double rate = 0.001;     //!< impulses: the share of samples that are hit
    std::shared_ptr<const std::vector<sample>> samples; //!< recording: repeated without end

    //! As channel_settings::direction. Without one, its place in the list gives it one.
    std::optional<double> direction = {};
    // Below a duty of 1 it is keyed on and off at random times. level_db holds while it is on.
    double duty = 1;    //!< the share of the time that it is on
    double burst = 300; //!< symbols for which it stays on, on average
};

/*!
 * One link, applied in this order:
 *
 *   x    = transmitter(input)
 *   y[i] = front_end(exp(j (carrier[i] + phase[i])) sum_p gain_p[i] x(t[i] - delay_p * sps)
 *                    + noise[i] + interferers[i])
 *   t[i] = i * (1 + clock_ppm / 1e6) - delay * sps
 *
 * Each block of block_length samples draws its own offsets and, without Doppler, its own
 * fading. The carrier's phase is 0 at sample 0. The paths p come from one of `taps`, `paths`,
 * `profile` and `responses`. docs/settings.md gives each setting's range.
 */
struct channel_settings {
    std::string fading = "fixed";  //!< fixed, rayleigh or rician
    std::complex<double> gain = 1; //!< multiplies the fading, which has unit mean power
    double k_factor = 4;           //!< rician: direct over scattered power
    double doppler = 0;            //!< largest shift, in the unit of cfo; 0 is block fading
    std::int64_t block_length = 2216;
    double distance = 1; //!< power falls as distance^-path_loss_exponent
    double path_loss_exponent = 2.7;
    double delay = 0;       //!< symbols; positive is late
    double delay_range = 0; //!< each block adds a uniform draw within plus or minus this
    double cfo = 0;         //!< cycles per cfo_period samples
    double cfo_range = 0;   //!< as delay_range
    double clock_ppm = 0;   //!< how much faster the transmitter's sample clock runs
    std::vector<sample> taps = {1.0F}; //!< a sample apart; each fades on its own
    double phase_noise = 0;            //!< Wiener: rad^2 per sample
    double noise_var = 0;              //!< per sample
    int sps = 2;
    int cfo_period = 2;
    std::int64_t seed = 0;

    // The receiver's front end, in this order.
    double level_step_db = 0;             //!< every other interval is this much stronger
    std::int64_t level_step_interval = 0; //!< samples
    double iq_gain_db = 0;                //!< Q over I
    double iq_phase_deg = 0;
    std::complex<double> dc_offset = 0;
    double full_scale = 0;          //!< I and Q clip here; 0 is no clipping
    int adc_bits = 0;               //!< over plus or minus full_scale; 0 is no quantisation
    std::int64_t drop_interval = 0; //!< the last drop_length samples of each are lost
    std::int64_t drop_length = 0;

    //! Samples. If set, and within block_length, a block's draws wait for a gap between bursts.
    std::int64_t burst_length = 0;

    std::vector<channel_path> paths = {}; //!< at any delay; each fades on its own
    std::string profile = {};             //!< epa, eva, etu, tdl-a or tdl-c; needs symbol_rate
    double delay_spread = 0;              //!< tdl-a and tdl-c: rms, in seconds
    double symbol_rate = 0;               //!< Hz (OFDM: samples a second); 0 is unknown
    double doppler_hz = 0;                //!< in place of doppler; needs symbol_rate
    /*!
     * Measured impulse responses, in place of the fading. Each block draws one, and a phase.
     * Its first tap within 10 dB of the strongest has delay 0. Together they are scaled to unit
     * mean power in the signal's band. They need symbol_rate.
     */
    std::vector<std::vector<sample>> responses = {};
    double response_rate = 0; //!< their taps a second
    //! Scales each draw to unit power in the signal's band, before gain and path loss.
    bool unit_power = false;
    // That band is a raised cosine, `occupancy` symbol rates wide at half its height.
    double rolloff = 0.22;
    double occupancy = 1;

    std::vector<interferer> interferers = {};

    bool track_paths = false; //!< fills channel_state::path_track

    /*
     * The transmitter's faults. It is keyed by the first sample that is not zero, and stays so
     * for burst_length samples and until its input is zero again. Times are in seconds, and
     * need symbol_rate. Levels are over the mean power of a burst at unit gain.
     */
    double tx_late = 0;                    //!< from keying until the amplifier comes up
    double tx_ramp = 0;                    //!< the amplitude then rises in a line for this long
    double tx_settling_hz = 0;             //!< the carrier's error at keying
    double tx_settling_time = 1e-4;        //!< in which that error falls by a factor of e
    std::optional<double> tx_leak_db = {}; //!< a bare carrier, while keyed
    std::optional<double> tx_backoff_db = {}; //!< the power at which the amplifier saturates

    //! Each block starts with the two sample clocks in step, so frames stay in their blocks.
    bool realign_clocks = false;
    //! Otherwise the channel block takes a seed of 0 to mean one that no other block has.
    bool keep_seed = false;

    /*
     * The receiver's antennas, in a line and half a wavelength apart. They share the carrier,
     * the delay and the phase noise. Each has its own fading and its own noise. The first
     * has the draws that a single antenna would have.
     */
    int antennas = 1;
    double antenna_correlation = 0; //!< of neighbours' fading; to the power n for n apart
    //! Degrees off broadside. Antenna a hears the phase pi * a * sin(direction).
    double direction = 0;

    /*!
     * In place of block fading's own random values, of unit mean power. Each draw takes the
     * next for each antenna and, within an antenna, each path. After the last comes the first.
     */
    std::shared_ptr<const std::vector<sample>> fading_draws = {};
    std::int64_t blocks_per_draw = 1; //!< so many blocks in a row have the same draws
};

//! Throws std::invalid_argument, naming the setting and what it may be.
void validate(const channel_settings& settings);

//! The true values at the start of a block, or of the gap in which its draws took effect.
struct channel_state {
    std::int64_t offset = 0;   //!< output index of the block's first sample
    std::complex<double> gain; //!< of the first tap, with path loss and the carrier's phase
    double cfo = 0;
    double delay = 0; //!< with what the sample clocks have slipped so far
    double noise_var = 0;
    //! The whole response if the settings' `taps` made it, otherwise only taps[0], the gain.
    std::vector<sample> taps;
    //! The whole response, whatever made it. paths[0].gain is gain.
    std::vector<channel_path> paths = {};

    static constexpr int track_step = 32; //!< samples
    /*!
     * With track_paths and Doppler: path_track[n][p] is the gain of path p at sample
     * offset + n * track_step, up to the block's end or just beyond. Gains move in straight
     * lines in between. Row 0 has the gains of `paths`. What the carrier offset rotates after
     * `offset`, and the phase noise, are left out.
     */
    std::vector<std::vector<sample>> path_track = {};

    double clock_error = 0; //!< symbols by which the delay grows with each symbol

    //! The same for the second and later antennas. Only gains, taps and paths differ.
    std::vector<channel_state> other_antennas = {};
    const channel_state& at_antenna(std::size_t antenna) const
    {
        return antenna == 0 ? *this : other_antennas.at(antenna - 1);
    }
};

//! Output sample i shares its time with input sample i; a delay lengthens the stream.
class channel : public stream_kernel
{
public:
    //! Takes effect within 512 samples. The seed, block_length and antennas stay as they were.
    virtual void update(const channel_settings& settings) = 0;
    //! Takes the oldest block's state. The caller empties the queue after each pull().
    virtual bool next_state(channel_state& state) = 0;
    //! Appends the phase noise (rad) of each further output sample to `log`; null stops it.
    virtual void log_phase_noise(std::vector<float>* log) = 0;

    /*!
     * As pull(), into a row for each antenna. The rows have one length. Antennas beyond the
     * last row lose these samples, as all but the first do in pull().
     */
    virtual std::size_t pull_antennas(std::span<const mutable_samples> rows)
    {
        return pull(rows.front());
    }
};

std::unique_ptr<channel> make_channel(const channel_settings& settings);

} // namespace gr::coop::kernel
