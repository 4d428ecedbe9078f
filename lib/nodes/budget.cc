// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/budget.h"

#include "dsp/require.h"
#include "schemes/table.h"
#include <array>
#include <gnuradio/coop/kernel/destination.h>

namespace gr::coop::kernel {
namespace {

//! A named limit on the work that the decoder `iterative` spends on a burst.
struct named_budget {
    const char* name;
    bool payloads_only;
    int rounds;              //!< 0 leaves the decoder's own limit
    int multicarrier_rounds; //!< each is a pass over the frame with several fits
};

//! From the costliest down. Four rounds are all that a frame on a good link takes.
constexpr std::array budgets{
    named_budget{"full", false, 0, 0},
    named_budget{"quick", true, 0, 0},
    named_budget{"short", true, 4, 1},
    named_budget{"least", true, 1, 1},
};

} // namespace

bool takes_budget(const network& net, const algorithm& choice)
{
    const std::string& name =
        choice.name.empty() ? find_scheme(net.scheme).info.decoders.front() : choice.name;
    // With no relays, OFDM has a relay's receiver, which takes no options.
    return name == "iterative" && (net.relays > 0 || !traits_of(net).multicarrier);
}

algorithm within_budget(const network& net, algorithm choice, const std::string& budget)
{
    const std::string setting = "budget"; // as a temporary, GCC 14 takes it for the result
    const named_budget& limit = find_row(budgets, setting, budget);
    if (!limit.payloads_only)
        return choice;
    if (!takes_budget(net, choice))
        refuse("budget must be 'full' for this decoder, whose effort is fixed: only "
               "'iterative' can spend less, and with OFDM only behind relays");
    choice.options.try_emplace("payloads_only", 1);
    const double most = traits_of(net).multicarrier ? limit.multicarrier_rounds : limit.rounds;
    if (most > 0) {
        double& rounds = choice.options.try_emplace("iterations", most).first->second;
        rounds = std::min(rounds, most);
    }
    return choice;
}

} // namespace gr::coop::kernel
