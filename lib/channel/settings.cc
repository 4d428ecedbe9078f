// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop::kernel {

void validate(const channel_settings& settings)
{
    constexpr double huge = 1e12;
    const auto require_count = [](const char* name, std::int64_t value, double low) {
        require_range(name, static_cast<double>(value), low, 1e15);
    };
    require_choice("fading", settings.fading, {"fixed", "rayleigh", "rician"});
    require_range("sps", settings.sps, 1, 1024);
    require_range("cfo_period", settings.cfo_period, 1, 65536);
    require_range("the magnitude of gain", std::abs(settings.gain), 0, huge);
    require_range("k_factor", settings.k_factor, 0, 1e6);
    require_range("doppler", settings.doppler, 0, 0.002 * settings.cfo_period);
    if (settings.doppler > 0 && settings.fading == "fixed")
        refuse("doppler needs fading rayleigh or rician");
    require_count("block_length", settings.block_length, 1);
    require_range("distance", settings.distance, 1e-3, 1e6);
    require_range("path_loss_exponent", settings.path_loss_exponent, 0, 6);
    require_range("delay", settings.delay, -1e5, 1e5);
    require_range("delay_range", settings.delay_range, 0, 1e5);
    require_range("cfo", settings.cfo, -settings.cfo_period, settings.cfo_period);
    require_range("cfo_range", settings.cfo_range, 0, settings.cfo_period);
    require_range("clock_ppm", settings.clock_ppm, -1000, 1000);
    require_range("the number of taps", static_cast<double>(settings.taps.size()), 1, 256);
    for (const sample tap : settings.taps)
        require_range("the magnitude of taps", std::abs(tap), 0, huge);
    require_range("phase_noise", settings.phase_noise, 0, 1);
    require_range("noise_var", settings.noise_var, 0, huge * huge);
    require_range("level_step_db", settings.level_step_db, -200, 200);
    require_count("level_step_interval", settings.level_step_interval,
                  settings.level_step_db == 0 ? 0 : 1);
    require_range("iq_gain_db", settings.iq_gain_db, -20, 20);
    require_range("iq_phase_deg", settings.iq_phase_deg, -45, 45);
    require_range("the magnitude of dc_offset", std::abs(settings.dc_offset), 0, huge);
    require_range("full_scale", settings.full_scale, 0, huge);
    require_range("adc_bits", settings.adc_bits, 0, 24);
    if (settings.adc_bits > 0 && settings.full_scale == 0)
        refuse("adc_bits needs a full_scale above 0");
    require_count("drop_length", settings.drop_length, 0);
    require_count("drop_interval", settings.drop_interval,
                  settings.drop_length == 0 ? 0
                                            : static_cast<double>(settings.drop_length + 1));
}

} // namespace gr::coop::kernel
