// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/genie/field_genie.h"

#include "core/true_beams.h"
#include "dsp/fast_math.h"
#include "dsp/vector.h"
#include "forward/relay_power.h"
#include "frame/constellation.h"
#include "single_carrier/detect/banded/banded_channel.h"
#include "single_carrier/detect/dstbc/forwarded_noise.h"
#include "single_carrier/detect/dstbc/spectral_channel.h"
#include "single_carrier/genie/true_link.h"
#include "single_carrier/waveform/block_codes.h"

namespace gr::coop::kernel {
namespace {

class field_genie : public genie
{
public:
    field_genie(const network& net, const frame_timing& timing, const scheme_traits& traits)
        : d_layout(net), d_pulse(net.sps, net.rolloff), d_timing(timing), d_traits(traits),
          d_spectrum(net), d_band(net), d_half_gap(constellation(net.modulation).half_gap()),
          d_amplitude(relay_amplitude(net))
    {
        for (int k = 0; k < net.relays; ++k)
            d_conjugates.push_back(conjugates(net, k));
    }

    void at_relay(const_samples period, const link_truth& hop, burst_copy& heard) override
    {
        const std::int64_t offset = d_timing.origin + whole_samples(mean_delay(hop.state));
        const true_beams beams(hop.state);
        // A relay that leaves the first hop in its burst sends one beam on.
        cut(beams, d_traits.keeps_carrier ? 1 : beams.rows(), period, offset, heard);
        heard.links.assign(1, in_all_rows(heard.antennas, [&](int row) {
                               return as_estimate(across(d_layout, beams.in_row(hop, row),
                                                         d_timing.origin, offset),
                                                  1, d_pulse);
                           }));
        heard.noise_var = hop.state.noise_var;
    }

    double at_destination(const_samples period,
                          std::span<const path_truth> paths,
                          double noise_var,
                          burst_copy& received) override
    {
        double arrivals = 0;
        int senders = 0;
        for (const path_truth& path : paths)
            if (path.report.forwarded) {
                arrivals += static_cast<double>(
                    path.report.sent_at + whole_samples(mean_delay(path.second_hop.state)));
                ++senders;
            }
        const std::int64_t offset = std::llround(arrivals / std::max(1, senders));
        const true_beams beams = beams_for(paths, noise_var);
        cut(beams, beams.rows(), period, offset, received);
        received.links.assign(paths.size(), link_estimate());

        double forwarded = 0;
        for (std::size_t k = 0; k < paths.size(); ++k) {
            if (!paths[k].report.forwarded)
                continue;
            double own = 0;
            link_estimate& link = received.links[k] = in_all_rows(beams.rows(), [&](int row) {
                link_estimate one = both_hops(paths[k], beams.in_row(paths[k].second_hop, row),
                                              d_conjugates.at(k), offset);
                own += std::norm(one.gain) * one.relay_noise;
                return one;
            });
            link.relay_noise =
                beams.rows() > 1 ? own / (link.power() + 1e-300) : link.relay_noise;
            forwarded += own / beams.rows();
        }
        received.noise_var =
            beams.rows() > 1 && !d_traits.space_time_coded
                ? beams.noise_var()
                : noise_var + forwarded / (d_traits.space_time_coded ? d_layout.sps : 1);
        const auto level = static_cast<float>(1 / std::sqrt(received.noise_var + 1e-30));
        return d_traits.space_time_coded ? spread_snr(received, level)
                                         : beating_snr(received, level);
    }

private:
    template <class InRow>
    static link_estimate in_all_rows(int rows, InRow in_row)
    {
        link_estimate link = in_row(0);
        link.further_gains.resize(rows - 1);
        for (int row = 1; row < rows; ++row)
            set_link_at(link, row, in_row(row));
        return link;
    }

    //! DSTBC's detector models the forwarded noise itself. The other takes all noise as white.
    true_beams beams_for(std::span<const path_truth> paths, double noise_var) const
    {
        std::vector<true_beams::arrival> arrivals;
        for (const path_truth& path : paths)
            if (path.report.forwarded) {
                const link_estimate passed = passed_on(path.report);
                const double power = std::norm(passed.gain);
                arrivals.push_back(
                    {&path.second_hop.state, power,
                     d_traits.space_time_coded ? 0 : power * passed.relay_noise});
            }
        return {paths.empty() ? 1 : true_beams::antennas_of(paths.front().second_hop.state),
                arrivals, noise_var};
    }

    //! The link as far as the relay's output.
    link_estimate passed_on(const relay_report& relay) const
    {
        // An amplification holds the relay's share of the power already.
        const link_estimate unit{.active = true, .gain = d_traits.amplifies ? 1 : d_amplitude};
        return end_to_end(d_traits, relay.link, relay.noise_var, relay.amplification, unit);
    }

    //! The relays' carriers beat, so each symbol has its own SNR. This one errs as often as
    //! they do.
    double beating_snr(const burst_copy& received, float level)
    {
        d_band.load(received, level);
        d_band.update();
        const auto errors_at = [this](double snr) {
            return std::erfc(d_half_gap * std::sqrt(std::max(snr, 0.0)));
        };
        double errors = 0;
        double high = 0;
        for (const sample snr : d_band.gram().front()) {
            errors += errors_at(snr.real()) / d_layout.data;
            high = std::max<double>(high, snr.real());
        }
        double low = 0;
        for (int halving = 0; halving < 30; ++halving) {
            const double middle = (low + high) / 2;
            (errors_at(middle) >= errors ? low : high) = middle;
        }
        return low;
    }

    //! A DSTBC symbol is spread over each relay's band, in which the noise is coloured.
    double spread_snr(const burst_copy& received, float level)
    {
        std::vector<int> active;
        d_spectrum.set_rows(received.antennas);
        for (int k = 0; k < std::ssize(received.links); ++k)
            if (const link_estimate& link = received.links[k]; link.active) {
                active.push_back(k);
                d_spectrum.tune(k, link);
            }
        std::vector<float> forwarded(active.size());
        const float own =
            split_noise(received, level, d_layout.sps, /*reported=*/true, active, forwarded);
        d_spectrum.whiten(own, active, forwarded);
        double snr = 0;
        for (const int k : active)
            snr += received.links[k].power() * level * level * d_spectrum.sensitivity(k);
        return snr;
    }

    std::int64_t whole_samples(double symbols) const
    {
        return std::llround(symbols * d_layout.sps);
    }

    void cut(const true_beams& beams,
             int rows,
             const_samples period,
             std::int64_t offset,
             burst_copy& found) const
    {
        found.offset = offset;
        found.lead = d_layout.lead;
        found.antennas = rows;
        beams.mix(period, offset - d_layout.lead,
                  resize_rows(found.samples, rows, d_layout.window));
        found.perfect = true;
    }

    link_estimate both_hops(const path_truth& path,
                            const link_truth& second_hop,
                            bool conjugated,
                            std::int64_t offset) const
    {
        const relay_report& relay = path.report;
        const true_link second = across(d_layout, second_hop, relay.sent_at, offset);
        const link_estimate passed = passed_on(relay);
        link_estimate link =
            as_estimate(second, conjugated ? std::conj(passed.gain) : passed.gain, d_pulse);
        link.relay_noise = passed.relay_noise;
        if (!d_traits.keeps_carrier)
            return link;

        // A relay that leaves the carrier alone leaves the first hop's echoes and fading too.
        const double forwarded_noise = std::norm(link.gain) * link.relay_noise;
        const link_truth first_hop = true_beams(path.first_hop.state).in_row(path.first_hop, 0);
        const true_link first = across(d_layout, first_hop, d_timing.origin, relay.offset);
        link = as_estimate(in_cascade(first, relay.link.delay, second), relay.amplification,
                           d_pulse);
        link.relay_noise = forwarded_noise / (std::norm(link.gain) + 1e-300);
        return link;
    }

    field_layout d_layout;
    pulse d_pulse;
    frame_timing d_timing;
    scheme_traits d_traits;
    spectral_channel d_spectrum;
    banded_channel d_band;
    double d_half_gap;
    double d_amplitude;
    std::vector<bool> d_conjugates; //!< by relay
};

} // namespace

std::unique_ptr<genie>
make_field_genie(const network& net, const frame_timing& timing, const scheme_traits& traits)
{
    return std::make_unique<field_genie>(net, timing, traits);
}

} // namespace gr::coop::kernel
