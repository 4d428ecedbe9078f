// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/random.h"
#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop::kernel {

//! Throws std::invalid_argument, naming the setting and what it may be.
void validate(const interferer& settings, int sps);

//! One interferer's endless signal: a baseband of its kind, on a carrier that may drift.
class interference
{
public:
    //! `keying` draws when it is on.
    interference(generator random, generator keying);

    //! Call first. Later calls keep the carrier's phase, and what its frequency has drifted.
    void configure(const interferer& settings, int sps);
    //! The next samples, which are valid until the next call.
    const_samples next(std::size_t count);

private:
    void fill_noise(mutable_samples out);
    void next_noise_frame();
    void fill_impulses(mutable_samples out);
    void fill_recording(mutable_samples out);
    void key(mutable_samples out);

    generator d_random;
    interferer d_settings;
    int d_sps = 1;
    double d_amplitude = 0;
    double d_cycles;      //!< the carrier's phase
    double d_drifted = 0; //!< cycles a sample
    sample_buffer d_baseband;
    std::size_t d_played = 0; //!< samples of the recording, or of d_noise

    generator d_keying;
    bool d_on = false;
    std::int64_t d_until_switch = -1; //!< samples; negative before the first draw

    int d_frame_length = 0;
    real_buffer d_window;
    sample_buffer d_spectrum;
    sample_buffer d_frame;
    sample_buffer d_noise;   //!< half a frame
    sample_buffer d_overlap; //!< the last frame's second half
};

} // namespace gr::coop::kernel
