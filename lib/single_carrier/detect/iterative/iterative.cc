// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/iterative/iterative.h"

#include "dsp/require.h"
#include "dsp/vector.h"
#include "single_carrier/detect/burst_level.h"
#include "single_carrier/detect/decoders.h"
#include "single_carrier/waveform/block_codes.h"
#include <algorithm>
#include <utility>

namespace gr::coop::kernel {
namespace {

//! A strong frame on steady links needs no more.
constexpr int opening_rounds = 4;
//! Rounds without progress before they have stalled. Damped rounds often idle for one or two.
constexpr int patience = 3;
//! Behind a short code, the rounds in which the gains' fit may still be spreading over the
//! frame.
constexpr int widening_rounds = 12;
// Progress is a sum of variances below this share of the least so far, by this much or more.
constexpr float progress_share = 0.98F;
constexpr float coded_progress_share = 0.95F; // a code's feedback is unsteady, and dearer
constexpr float progress_margin = 0.01F;
// On steady carriers no round is spent on finding them, so slow progress leads nowhere.
constexpr float steady_progress_share = 0.9F;
//! Nor does a shortfall that would not be made up in so many rounds, at its present pace.
constexpr float rounds_in_reach = 6;
//! Over the training's noise, which errs by a tenth. With more, the carriers are in doubt.
constexpr float unexplained_noise = 1.5F;
constexpr float suspect_noise = 1.2F; // for a frame that has nearly passed
constexpr float slight_shortfall = 0.06F;
//! As forecast::doubt(). With less, a fresh start on the fitted links saves a tenth of frames.
constexpr float slight_doubt = 1;
// With more, even the likeliest sequence has errors.
constexpr float nearly_decided = 3;
constexpr float nearly_decided_dense = 8; // above two bits a symbol
//! No search saves a coded frame whose links are too weak, and whose rounds stay above this.
constexpr float hopeless_shortfall = 0.15F;
// With known symbols, rounds go on while the precision grows by this factor, up to a limit.
constexpr float refining_gain = 1.03F;
constexpr int most_refining_rounds = 12;

int patience_with(prospects outlook)
{
    if (outlook.hopeless)
        return 1;
    return outlook.marginal || outlook.brisk ? patience - 1 : patience;
}

bool has_taps(const link_estimate& link) { return link.active && has_any_echoes(link); }

//! The symbols' expected squared error, in units of their own variance. It should be 1.
float misfit_of(const_samples symbols,
                std::span<const float> precision,
                const_samples means,
                std::span<const float> variances)
{
    float sum = 0;
    for (std::size_t n = 0; n < symbols.size(); ++n)
        sum += precision[precision.size() > 1 ? n : 0] *
               (power_of(symbols[n] - means[n]) + variances[n]);
    return sum / static_cast<float>(symbols.size());
}

} // namespace

iterative_decoder::iterative_decoder(const network& net,
                                     const algorithm& choice,
                                     std::unique_ptr<soft_detector> detector,
                                     bool mixes_symbols)
    : d_layout(net), d_relays(net.relays), d_short_code(has_short_code(net)),
      d_fits_carriers(fits_carriers(net)), d_fits_delays(fits_delays(net)),
      d_forecast(net, mixes_symbols), d_detector(std::move(detector)), d_reader(net),
      d_carriers(net), d_leaks(net), d_weak_relays(net), d_shapes(net), d_directions(net),
      d_clocks(net), d_means(d_layout.data), d_variances(d_layout.data)
{
    option_reader options(choice);
    d_budget.rounds = options.integer("iterations", 60, 1, 10000);
    d_budget.payloads_only = options.integer("payloads_only", 0, 0, 1) == 1;
    d_budget.final_fit =
        options.integer("final_fit", d_budget.payloads_only ? 0 : 1, 0, 1) == 1;
    d_reader.feed_back(options.integer("feedback", 1, 0, 1) == 1);
    d_finds_relays = options.integer("find_relays", 1, 0, 1) == 1;
    options.refuse_others();
}

void iterative_decoder::decode(const burst_copy& received, decoded_burst& result)
{
    const outcome reached = try_carriers(received, opening::quick, result);
    if (reached == outcome::passed && d_budget.final_fit && !received.perfect)
        fit_finally(result.symbols);
    report(result);
}

//! First with the carriers that earlier bursts have shown, and then in doubt of them.
iterative_decoder::outcome iterative_decoder::try_carriers(const burst_copy& received,
                                                           opening first,
                                                           decoded_burst& result)
{
    const outcome reached = try_links(received, first, result);
    if (reached == outcome::passed || !doubts_carriers(received))
        return reached;
    d_unsure = received;
    for (link_estimate& link : d_unsure.links)
        link.cfo_deviation = 0;
    return try_links(d_unsure, first, result);
}

iterative_decoder::outcome
iterative_decoder::try_links(const burst_copy& received, opening first, decoded_burst& result)
{
    d_attempt = {.level = begin_decoding(received, d_relays, d_layout, result)};
    if (d_budget.payloads_only)
        d_attempt.outlook = d_forecast.judge(received, d_attempt.level);
    const outcome reached = first == opening::quick ? open(received, result) : outcome::stalled;
    return reached == outcome::stalled ? try_each_clock(received, result) : reached;
}

//! A synthesiser that settles alike in every burst shows all trainings the same wrong carrier.
bool iterative_decoder::doubts_carriers(const burst_copy& received) const
{
    if (!knows_carriers(received) || d_attempt.outlook.hopeless)
        return false;
    if (!d_budget.payloads_only)
        return true;
    const bool is_near = d_reader.coded()
                             ? d_reader.shortfall() < slight_shortfall
                             : d_forecast.doubt(d_variances) < nearly_decided_dense;
    return d_detector->noise() * d_misfit > (is_near ? suspect_noise : unexplained_noise);
}

/*
 * The opening leaves out what is costly and seldom needed: the fits of a strong frame's links,
 * the search for a long frame's clocks, and the fits of echoes. Only a good CRC counts.
 */
iterative_decoder::outcome iterative_decoder::open(const burst_copy& received,
                                                   decoded_burst& result)
{
    if (received.perfect || d_attempt.outlook.hopeless || d_budget.rounds < opening_rounds)
        return outcome::stalled;
    const bool strong = d_forecast.training_suffices(received, d_attempt.level);
    // With payloads_only, the first rounds of any attempt fit no echoes.
    const bool echoes =
        !d_budget.payloads_only && std::ranges::any_of(received.links, has_taps);
    if (!strong && !echoes && !may_drift(received))
        return outcome::stalled;

    start(received);
    d_detector->hold_links(strong);
    d_attempt.fits_links = !strong;
    d_attempt.rounds_on_trained_taps = opening_rounds - 1;
    for (int round = 1; round <= opening_rounds; ++round) {
        if (round > 1)
            feed_back(result.symbols, /*final=*/false);
        d_precision = d_detector->detect(result.symbols);
        if (d_forecast.may_pass(d_precision) && d_reader.read(d_precision, result)) {
            result.iterations = round;
            return outcome::passed;
        }
    }
    d_attempt.is_open = knows_carriers(received) && !may_drift(received);
    return outcome::stalled;
}

//! A long frame's sample clocks may have two answers, or none.
iterative_decoder::outcome iterative_decoder::try_each_clock(const burst_copy& received,
                                                             decoded_burst& result)
{
    if (!may_drift(received) || !d_clocks.search(received))
        return run_and_recover(received, result);
    const auto with_clocks = [&] {
        d_amended = received;
        d_clocks.apply(d_amended.links);
        return run_and_recover(d_amended, result);
    };
    const outcome reached = with_clocks();
    return reached == outcome::stalled && d_clocks.exchange() ? with_clocks() : reached;
}

iterative_decoder::outcome iterative_decoder::run_and_recover(const burst_copy& received,
                                                              decoded_burst& result)
{
    constexpr std::array recovery_steps{
        &iterative_decoder::find_carriers,     &iterative_decoder::start_again,
        &iterative_decoder::find_leaks,        &iterative_decoder::find_missed_relays,
        &iterative_decoder::find_faint_echoes, &iterative_decoder::find_fading_echoes,
    };
    if (std::exchange(d_attempt.is_open, false)) {
        d_detector->hold_links(false);
        d_attempt.fits_links = true;
        feed_back(result.symbols, /*final=*/false);
    } else {
        start(received);
    }
    outcome reached = run_rounds(result);
    if (received.perfect || d_attempt.outlook.hopeless)
        return reached;
    for (const auto step : recovery_steps)
        if (reached == outcome::stalled && (this->*step)())
            reached = run_rounds(result);
    return reached;
}

iterative_decoder::outcome iterative_decoder::run_rounds(decoded_burst& result)
{
    const bool steady = d_attempt.outlook.steady;
    const float uncoded_share = steady ? steady_progress_share : progress_share;
    const float share = d_reader.coded() ? coded_progress_share : uncoded_share;
    const int least_rounds = d_short_code && d_attempt.fits_links ? widening_rounds : 0;
    float least_variance = HUGE_VALF;
    float least_shortfall = HUGE_VALF;
    int idle = 0;
    bool is_read = false;
    for (int round = 0; round < least_rounds || idle < patience_with(d_attempt.outlook);
         ++round) {
        d_precision = d_detector->detect(result.symbols);
        ++result.iterations;
        const bool is_last = result.iterations >= d_budget.rounds;
        is_read = is_last || d_forecast.may_pass(d_precision);
        if (is_read && d_reader.read(d_precision, result))
            return outcome::passed;
        if (is_last)
            return outcome::spent;
        // Weak links may have relays or echoes still to be found: a code's soft bits show that.
        if (d_reader.coded() && d_reader.shortfall() < hopeless_shortfall)
            d_attempt.outlook.hopeless = false;
        feed_back(result.symbols, /*final=*/false);
        const float variance = total(d_variances);
        const float shortfall = d_reader.shortfall();
        const bool in_reach =
            !steady ||
            shortfall <= rounds_in_reach * std::max(least_shortfall - shortfall, 0.0F);
        idle = in_reach && variance < share * least_variance - progress_margin ? 0 : idle + 1;
        least_shortfall = std::min(least_shortfall, shortfall);
        least_variance = std::min(least_variance, variance);
    }
    d_misfit = misfit_of(result.symbols, d_precision, d_means, d_variances);
    if (!is_read && d_reader.read(d_precision, result))
        return outcome::passed;
    return find_sequence(result) ? outcome::passed : outcome::stalled;
}

//! Changes `result` only if the CRC passes, since the rounds' soft bits are the better ones.
bool iterative_decoder::find_sequence(decoded_burst& result)
{
    const float most_doubt =
        d_reader.alphabet().bits() > 2 ? nearly_decided_dense : nearly_decided;
    if (d_reader.coded() || !(d_forecast.doubt(d_variances) < most_doubt))
        return false;
    d_trial.symbols.resize(d_layout.data);
    const std::span<const float> precision = d_detector->search_sequence(d_trial.symbols);
    if (precision.empty() || !d_reader.read(precision, d_trial))
        return false;
    d_precision = precision;
    result.symbols = d_trial.symbols;
    result.llrs = d_trial.llrs;
    result.contents = d_trial.contents;
    return true;
}

bool iterative_decoder::find_carriers()
{
    if (d_short_code || !d_fits_carriers || d_attempt.outlook.marginal ||
        knows_carriers(*d_attempt.received))
        return false;
    return d_carriers.run(*d_detector, d_attempt.received->links, d_attempt.level);
}

//! The rounds may have settled on a wrong symbol. A search for carriers starts afresh too.
bool iterative_decoder::start_again()
{
    if (!d_attempt.outlook.steady || d_reader.coded() ||
        !(d_forecast.doubt(d_variances) < slight_doubt))
        return false;
    d_amended = *d_attempt.received;
    read_links(d_amended.links);
    start(d_amended);
    return true;
}

bool iterative_decoder::find_leaks()
{
    if (!d_leaks.run(*d_detector, *d_attempt.received, d_attempt.level, d_amended))
        return false;
    read_links(d_amended.links);
    start(d_amended);
    return true;
}

bool iterative_decoder::find_missed_relays()
{
    for (int k = 0; d_finds_relays && k < d_relays; ++k)
        if (!d_detector->trajectory_of(k).active)
            return d_weak_relays.run(*d_detector, *d_attempt.received, d_attempt.level,
                                     d_means);
    return false;
}

bool iterative_decoder::find_faint_echoes()
{
    // Such echoes are worth too little to save a coded frame that is far from passing.
    return !(d_attempt.outlook.steady && d_reader.shortfall() > 0) &&
           d_shapes.find_echoes(*d_detector);
}

bool iterative_decoder::find_fading_echoes() { return d_shapes.find_fading(*d_detector); }

std::span<const float> iterative_decoder::equalise(const burst_copy& received,
                                                   decoded_burst& result)
{
    if (try_carriers(received, opening::none, result) == outcome::passed) {
        feed_back(result.symbols, /*final=*/true);
        d_precision = d_detector->detect(result.symbols);
    }
    report(result);
    return d_precision;
}

void iterative_decoder::refine_symbols(const burst_copy& received,
                                       const_samples sent,
                                       decoded_burst& result)
{
    d_amended = received;
    if (result.contents.crc_ok) // otherwise the rounds may have led the links astray
        d_amended.links = result.links;
    d_attempt = {.level = begin_decoding(d_amended, d_relays, d_layout, d_trial)};
    start(d_amended);
    std::ranges::fill(d_variances, 0.0F);
    // The first round knows no data, so its fit would fall back to the training's links.
    d_detector->hold_links(true);
    d_precision = d_detector->detect(result.symbols);
    d_detector->hold_links(received.perfect);
    const auto next_round = [&] {
        d_detector->set_priors(sent, d_variances, /*final=*/true);
        if (d_attempt.fits_links)
            d_directions.refine(*d_detector);
        d_precision = d_detector->detect(result.symbols);
        return total(d_precision);
    };
    next_round();
    if (d_attempt.fits_links && !find_fading_echoes())
        d_shapes.refine(*d_detector, /*taps_too=*/false);
    float reached = next_round();
    for (int round = 3; round <= most_refining_rounds; ++round)
        if (const float before = std::exchange(reached, next_round());
            reached < refining_gain * before)
            break;
    d_reader.alphabet().llrs(result.symbols, d_precision, result.llrs.data());
}

void iterative_decoder::start(const burst_copy& received)
{
    d_attempt.received = &received;
    d_attempt.fits_links = !received.perfect;
    // A fit of the echoes costs as much as six rounds, and most frames need fewer than that.
    d_attempt.rounds_on_trained_taps = d_budget.payloads_only ? opening_rounds - 1 : 0;
    d_detector->start(received, d_attempt.level);
    d_shapes.start(received, d_attempt.level);
    d_directions.start(received, d_attempt.level);
}

void iterative_decoder::feed_back(const_samples symbols, bool final)
{
    d_reader.posterior(symbols, d_precision, d_means.data(), d_variances.data());
    d_detector->set_priors(d_means, d_variances, final);
    if (!d_attempt.fits_links)
        return;
    d_directions.refine(*d_detector);
    d_shapes.refine(*d_detector, /*taps_too=*/--d_attempt.rounds_on_trained_taps < 0);
}

//! The links so far were fitted to the decisions of the round before the one that passed.
void iterative_decoder::fit_finally(const_samples symbols)
{
    const bool were_held = !d_attempt.fits_links;
    d_attempt.rounds_on_trained_taps = 0;
    feed_back(symbols, /*final=*/true);
    d_attempt.fits_links = true;
    d_detector->hold_links(false);
    d_detector->refit_links();
    if (were_held)
        d_directions.refine(*d_detector);
    if (were_held && d_shapes.refine(*d_detector, /*taps_too=*/true))
        d_detector->refit_links();
}

bool iterative_decoder::may_drift(const burst_copy& received) const
{
    const auto has_clock = [](const link_estimate& link) { return link.clock_error != 0; };
    return !received.perfect && d_fits_delays && clock_matters(d_layout) &&
           std::ranges::none_of(received.links, has_clock);
}

void iterative_decoder::report(decoded_burst& result)
{
    d_reader.finish(result);
    if (d_attempt.fits_links)
        read_links(result.links);
}

void iterative_decoder::read_links(std::span<link_estimate> links)
{
    for (int k = 0; k < d_relays; ++k) {
        const auto now = d_detector->trajectory_of(k);
        if (!now.active)
            continue;
        link_estimate& link = links[k];
        link.active = true;
        link.cfo = now.shape.cfo() + now.fitted.frequency;
        link.clock_error = now.shape.row(0).link().clock_error;
        link.further_gains.resize(now.shape.rows() - 1);
        link.further_paths.clear();
        for (int a = 0; a < now.shape.rows(); ++a) {
            const std::complex<double> factor =
                std::complex<double>(now.shape.mean_direction()[a]) / double{d_attempt.level};
            d_link = now.shape.row(a).link();
            d_link.motion.reset();
            d_link.gain = now.fitted.at(-d_link.delay) * factor;
            impulse_response& response = d_link.response;
            if (!response.taps.empty())
                rotate(response.taps, now.fitted.at(-response.first) * factor,
                       -now.fitted.frequency * response.spacing, response.taps.data());
            set_link_at(link, a, d_link);
        }
    }
}

std::unique_ptr<copy_decoder> make_dstbc_iterative(const network& net, const algorithm& choice)
{
    auto rounds = std::make_unique<iterative_decoder>(net, choice, make_dstbc_detector(net),
                                                      /*mixes_symbols=*/true);
    if (has_short_code(net))
        return with_linear_fallback(net, std::move(rounds));
    return rounds;
}

std::unique_ptr<copy_decoder> make_banded_iterative(const network& net, const algorithm& choice)
{
    return std::make_unique<iterative_decoder>(net, choice, make_banded_detector(net));
}

} // namespace gr::coop::kernel
