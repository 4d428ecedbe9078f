// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/gated_finder.h"
#include "dsp/require.h"
#include "nodes/copies/combining.h"
#include "nodes/copies/flat_burst.h"
#include "nodes/copies/shared_search.h"
#include "nodes/copies/slotted.h"
#include "nodes/relay_stream.h"
#include "schemes/direct_path.h"
#include "schemes/table.h"
#include <cmath>
#include <gnuradio/coop/kernel/cleaner.h>

namespace gr::coop::kernel {
namespace {

algorithm resolve(const network& net,
                  const std::string& kind,
                  algorithm choice,
                  const std::vector<std::string>& names)
{
    if (choice.name.empty())
        choice.name = names.front();
    require_choice("the " + kind + " for scheme " + net.scheme, choice.name, names);
    return choice;
}

//! Each copy is a burst of its own.
class flat_finder : public burst_finder, public interference_monitor
{
public:
    flat_finder(const network& net, bool from_source, std::unique_ptr<copy_finder> copies)
        : d_packing(packing_of(traits_of(net), from_source)), d_taps(net.subcarriers),
          d_copies(std::move(copies))
    {
    }

    void push(const_samples input) override { d_copies->push(input); }
    void finish() override { d_copies->finish(); }
    std::int64_t settled() const override { return d_copies->settled(); }
    void reset() override { d_copies->reset(); }
    std::vector<interference_finding> interferers() const override
    {
        return interferers_of(*d_copies);
    }

    bool next(burst& found) override
    {
        if (!d_copies->next(d_copy))
            return false;
        write_copy(d_copy, d_packing, d_taps, found);
        return true;
    }

private:
    response_packing d_packing;
    int d_taps;
    std::unique_ptr<copy_finder> d_copies;
    burst_copy d_copy;
};

std::unique_ptr<burst_finder> relays_finder(const network& net,
                                            std::unique_ptr<copy_finder> copies)
{
    if (net.access == "slotted")
        return make_slotted_finder(net, std::move(copies));
    return std::make_unique<flat_finder>(net, /*from_source=*/false, std::move(copies));
}

} // namespace

std::unique_ptr<burst_finder> make_burst_finder(const network& net, const algorithm& estimator)
{
    const frame_timing timing = timing_of(net);
    const scheme& kind = find_scheme(net.scheme);
    const algorithm choice = resolve(net, "estimator", estimator, kind.info.estimators);
    if (net.relays == 0)
        return std::make_unique<flat_finder>(
            net, /*from_source=*/true,
            make_gated_finder(net, timing, make_direct_acquirer(net, choice)));
    auto search = kind.make_acquirer(net, choice);
    if (!net.direct)
        return relays_finder(net, make_gated_finder(net, timing, std::move(search)));
    auto [relays, source] =
        make_shared_search(net, std::move(search), make_direct_acquirer(net, choice));
    return make_pairing_finder(net, relays_finder(net, std::move(relays)), std::move(source));
}

std::unique_ptr<burst_finder> make_source_finder(const network& net)
{
    return std::make_unique<flat_finder>(net, /*from_source=*/true, make_relay_ear(net));
}

std::unique_ptr<decoder> make_decoder(const network& net, const algorithm& choice)
{
    validate(net);
    const scheme& kind = find_scheme(net.scheme);
    const algorithm named = resolve(net, "decoder", choice, kind.info.decoders);
    copy_decoders decoders;
    if (net.relays > 0)
        decoders.relayed = kind.make_decoder(net, named);
    if (hears_source(net))
        decoders.direct = make_direct_decoder(net, named);
    // The other decoders are baselines, which take the links as they were estimated.
    const bool weighs_carriers = hears_source(net) && !traits_of(net).multicarrier &&
                                 named.name == kind.info.decoders.front();
    return make_combining_decoder(net, std::move(decoders), weighs_carriers);
}

bool apply_report(const network& net, const relay_report& report, burst& found)
{
    if (!report.forwarded || report.relay < 0 ||
        report.relay >= std::min<std::ptrdiff_t>(net.relays, std::ssize(found.links)))
        return false;
    // Bursts are at least their data apart; taking turns, a frame's copies span several.
    const std::int64_t lateness = report.sent_at - found.offset;
    const std::int64_t slack =
        (net.guard + net.slot_guard) * static_cast<std::int64_t>(net.sps);
    const std::int64_t turns = net.access == "slotted" ? report.relay * timing_of(net).slot : 0;
    if (lateness < -slack || lateness > slack + turns)
        return false;
    const double power = std::norm(report.link.gain);
    if (report.amplification == 0)
        found.links[report.relay].relay_noise = 0;
    else if (power > 0)
        found.links[report.relay].relay_noise = report.noise_var / power;
    return true;
}

} // namespace gr::coop::kernel
