// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/schedule.h"
#include "dsp/require.h"
#include "frame/frame_codec.h"
#include "ofdm/common/burst_format.h"
#include "ofdm/common/marker_acquirer.h"
#include "ofdm/common/nodes.h"
#include "ofdm/df_esprit/df_estimator.h"
#include "ofdm/df_esprit/ici_detector.h"

namespace gr::coop::kernel::ofdm {
namespace {

// Spacings: an estimate of an offset at the very edge of the range may lie a little beyond it.
constexpr double cfo_margin = 0.05;
constexpr int default_passes = 4; // two in order, and two from a fit to the whole frame

int most_offsets(const network& net) { return schedule_of(net).most_senders(); }

double cfo_limit(const network& net) { return net.max_cfo + cfo_margin; }

void take_links(offset_fit& fit, relay_links& links)
{
    links.found = fit.current().found;
    links.noise_var = static_cast<float>(fit.current().noise_var);
    links.set_rows(fit.rows());
    for (int r = 0; r < links.found.count; ++r)
        for (int a = 0; a < fit.rows(); ++a)
            fit.response(r, a, links.response_at(r, a));
}

class df_acquirer : public marker_acquirer
{
public:
    df_acquirer(const network& net, const algorithm& choice)
        : marker_acquirer(net, sender::relay), d_format(d_layout, 0),
          d_estimator({.blocks = d_layout.training(sender::relay),
                       .first_pilot = 1,
                       .period = d_layout.pilot_period,
                       .stride = d_layout.stride,
                       .window = hop_taps(d_layout),
                       .most_offsets = most_offsets(net),
                       .max_cfo = cfo_limit(net),
                       .with_prior = true},
                      choice),
          d_links(d_layout.size), d_relays(net.relays)
    {
    }

private:
    void estimate(burst_copy& found, float scale, double /*cfo*/) override
    {
        found.iterations = d_estimator.estimate(block_at(found, 0), scale);
        take_links(d_estimator.fit, d_links);
        d_format.write(d_links, d_relays, scale, found);
    }

    burst_format d_format;
    df_estimator d_estimator;
    relay_links d_links;
    int d_relays;
};

/*
 * Decoders `iterative` and `lmmse`: an ici_detector, and an offset_fit to its decisions.
 *
 * Offsets too close for the training to tell apart still drift apart over a frame. So the
 * blocks are detected in order, and as the decided ones grow in number, the links are fitted
 * again, with the question of one offset or two asked anew. With no passes, the training's
 * estimates serve the whole frame.
 *
 * A coded frame first gets an opening: those estimates, and a rough linear detector. On a good
 * link the error correction mends what this leaves, at a third of the cost. With `final_fit`,
 * the links are then fitted to the frame that passed.
 */
class df_decoder : public copy_decoder
{
public:
    df_decoder(const network& net, int passes, bool final_fit)
        : d_layout(net), d_format(d_layout, 0),
          d_blocks(d_layout.known_blocks + d_layout.data_blocks),
          d_fit(d_layout.size, d_layout.stride, d_blocks, hop_taps(d_layout)),
          d_detector(d_layout.carriers, net.modulation, d_layout.data_blocks),
          d_codec(net, bits_of(net)), d_links(d_layout.size), d_refitted(d_layout.size),
          d_most_offsets(most_offsets(net)), d_cfo_limit(cfo_limit(net)), d_passes(passes),
          d_coded(net.fec != "none"), d_final_fit(final_fit), d_constellation(net.modulation),
          d_spectrum(d_layout.size)
    {
        for (int m = 0; m < d_layout.known_blocks; ++m)
            d_fit.set_sent(m, d_layout.training(sender::relay)[m]);
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        load(received);
        const float scale = d_format.scale();
        const bool refits = d_passes > 0 && !received.perfect;

        result.iterations = 1;
        if (!refits || !opening_passes(result)) {
            run_passes(received, refits, result);
        } else if (d_final_fit) {
            d_sent.resize(result.symbols.size());
            d_constellation.map(
                d_codec.encode(result.contents.payload, result.contents.sequence), d_sent);
            fit_to(d_sent);
        }
        result.links = received.links;
        result.noise_var = d_links.noise_var / (scale * scale);
        if (refits)
            d_format.summarise(d_links, scale, result.links);
    }

    void refine_symbols(const burst_copy& received,
                        const_samples sent,
                        decoded_burst& result) override
    {
        if (d_passes == 0)
            return;
        load(received);
        if (!received.perfect)
            fit_to(sent);
        detect(never, ici_detector::effort::cancelling);
        d_detector.symbols.collect(result);
    }

private:
    // By what share the decided blocks grow between fits.
    static constexpr double sparingly = 0.5; // all fits together cost three of the last
    static constexpr double often = 0.1;     // after each block, for the first ten
    static constexpr double never = 1e9;

    void load(const burst_copy& received)
    {
        const sample_rows samples = d_format.take_samples(received);
        if (!d_format.read(received, d_links))
            refuse("a burst needs an active link");
        d_fit.set_received(samples, d_format.scale(), d_blocks);
    }

    bool opening_passes(decoded_burst& result)
    {
        if (!d_coded)
            return false;
        detect(never, ici_detector::effort::rough);
        return check(result);
    }

    //! Fits the links to a frame's data symbols.
    void fit_to(const_samples sent)
    {
        const comb& carriers = d_layout.carriers;
        auto next = sent.begin();
        for (int m = d_layout.known_blocks; m < d_blocks; ++m) {
            d_spectrum = carriers.pilots;
            for (const int k : carriers.data)
                d_spectrum[k] = *next++ * carriers.amplitude;
            d_fit.set_sent(m, d_spectrum);
        }
        // Straight from the training, the whole frame's fit could miss the carriers' peak.
        refit(std::min(d_blocks, 3 * d_layout.known_blocks));
        refit(d_blocks);
    }

    /*!
     * The first pass fits sparingly. If it fails, the second starts afresh and fits after each
     * block, and the others work from a fit to the whole frame.
     */
    void run_passes(const burst_copy& received, bool refits, decoded_burst& result)
    {
        const auto effort =
            d_passes > 0 ? ici_detector::effort::cancelling : ici_detector::effort::linear;
        detect(refits ? sparingly : never, effort);
        for (; !check(result) && refits && result.iterations < d_passes; ++result.iterations) {
            if (result.iterations == 1)
                d_format.read(received, d_links);
            else
                refit(d_blocks);
            detect(result.iterations == 1 ? often : never, effort);
        }
        if (d_passes > 0 && d_constellation.bits() >= 4 && !result.contents.crc_ok)
            try_linear(received, result);
    }

    /*!
     * Where two equal relays cancel, 64QAM's decisions can be sure and wrong, and cancelling
     * with them does more harm than good. Changes nothing unless the CRC passes.
     */
    void try_linear(const burst_copy& received, decoded_burst& result)
    {
        d_refitted = d_links;
        d_format.read(received, d_links);
        detect(never, ici_detector::effort::linear);
        d_trial.iterations = result.iterations;
        if (check(d_trial))
            std::swap(result, d_trial);
        else
            d_links = d_refitted;
    }

    //! Fits again whenever the known and decided blocks have grown by this share.
    void detect(double growth, ici_detector::effort effort)
    {
        int fitted = d_layout.known_blocks;
        for (int m = fitted; m < d_blocks; ++m) {
            if (m >= (1 + growth) * fitted)
                refit(fitted = m);
            std::array<const sample*, most_antennas> rows{};
            for (int a = 0; a < d_fit.rows(); ++a)
                rows[a] = d_fit.received(m, a).data();
            d_detector.detect(m - d_layout.known_blocks, rows, m * d_layout.stride, d_links,
                              effort);
            if (effort == ici_detector::effort::cancelling)
                d_fit.set_sent(m, d_detector.decided);
        }
    }

    void refit(int blocks)
    {
        d_fit.follow(blocks, d_links.found, d_links.noise_var, d_most_offsets, d_cfo_limit);
        take_links(d_fit, d_links);
    }

    bool check(decoded_burst& result)
    {
        d_detector.symbols.collect(result);
        return d_codec.decode(result.llrs, result.contents);
    }

    layout d_layout;
    burst_format d_format;
    int d_blocks;
    offset_fit d_fit;
    ici_detector d_detector;
    frame_codec d_codec;
    relay_links d_links;
    relay_links d_refitted;
    decoded_burst d_trial;
    int d_most_offsets;
    double d_cfo_limit;
    int d_passes;
    bool d_coded;
    bool d_final_fit;
    constellation d_constellation;
    block d_spectrum;
    std::vector<sample> d_sent;
};

} // namespace

std::unique_ptr<acquirer> make_df_acquirer(const network& net, const algorithm& choice)
{
    return std::make_unique<df_acquirer>(net, choice);
}

std::unique_ptr<copy_decoder> make_df_decoder(const network& net, const algorithm& choice)
{
    option_reader options(choice);
    const int passes =
        choice.name == "lmmse" ? 0 : options.integer("iterations", default_passes, 1, 100);
    const bool payloads_only = passes > 0 && options.integer("payloads_only", 0, 0, 1) == 1;
    const bool final_fit =
        passes > 0 && options.integer("final_fit", payloads_only ? 0 : 1, 0, 1) == 1;
    options.refuse_others();
    return std::make_unique<df_decoder>(net, passes, final_fit);
}

} // namespace gr::coop::kernel::ofdm
