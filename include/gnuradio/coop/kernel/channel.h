// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/stream.h>
#include <memory>

namespace gr::coop::kernel {

/*!
 * One link, applied in this order:
 *
 *   y[i] = front_end(gain[i] * exp(j (carrier[i] + phase[i])) * (taps * x)(t[i]) + w[i])
 *   t[i] = i * (1 + clock_ppm / 1e6) - delay * sps
 *
 * Each block of block_length samples draws its own offsets and, without Doppler, its own
 * fading. The carrier's phase is 0 at sample 0.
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
};

//! Throws std::invalid_argument, naming the setting and what it may be.
void validate(const channel_settings& settings);

//! The true values at the start of a block.
struct channel_state {
    std::int64_t offset = 0;   //!< output index of the block's first sample
    std::complex<double> gain; //!< of the first tap, with path loss and the carrier's phase
    double cfo = 0;
    double delay = 0;
    double noise_var = 0;
    std::vector<sample> taps; //!< the whole response; taps[0] is gain
};

//! Output sample i shares its time with input sample i; a delay lengthens the stream.
class channel : public stream_kernel
{
public:
    //! Takes effect within 512 samples. The seed and block_length stay as they were.
    virtual void update(const channel_settings& settings) = 0;
    //! Takes the oldest block's state. The caller empties the queue after each pull().
    virtual bool next_state(channel_state& state) = 0;
    //! Appends the phase noise (rad) of each further output sample to `log`; null stops it.
    virtual void log_phase_noise(std::vector<float>* log) = 0;
};

std::unique_ptr<channel> make_channel(const channel_settings& settings);

} // namespace gr::coop::kernel
