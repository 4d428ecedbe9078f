// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "dsp/vector.h"
#include "frame/constellation.h"
#include "nodes/ruled_relay.h"
#include <algorithm>
#include <array>
#include <cmath>

// The classic relays between amplifying and decoding. Neither looks at the CRC.
namespace gr::coop::kernel {
namespace {

//! Sends E[x | y] at unit power. No function of one symbol leaves less noise beside x.
relay_rule estimate_and_forward(const network& /*net*/, option_reader& /*options*/)
{
    return [](const relay_input& heard, std::vector<sample>& sent) {
        const float power = energy(heard.expected) / static_cast<float>(heard.expected.size());
        if (!(power > 1e-30F))
            return;
        sent.resize(heard.expected.size());
        scale(heard.expected, 1 / std::sqrt(power), sent.data());
    };
}

//! Sends the nearest points if the first hop's SNR reaches snr_db, and otherwise nothing.
relay_rule threshold(const network& net, option_reader& options)
{
    const double most_noise = std::pow(10, -options.number("snr_db", 10, -100, 100) / 10);
    return [most_noise, alphabet = constellation(net.modulation)](const relay_input& heard,
                                                                  std::vector<sample>& sent) {
        if (heard.noise_var > most_noise)
            return;
        std::vector<std::uint8_t> bits(heard.llrs.size());
        std::ranges::transform(heard.llrs, bits.begin(), [](float llr) { return llr < 0; });
        sent.resize(heard.symbols.size());
        alphabet.map(bits, sent);
    };
}

struct named_rule {
    const char* name;
    relay_rule (*make)(const network&, option_reader&);
};

constexpr std::array relay_rules{
    named_rule{"estimate-and-forward", estimate_and_forward},
    named_rule{"threshold", threshold},
};

} // namespace

std::vector<std::string> list_relay_rules() { return names_of(relay_rules); }

relay_rule make_relay_rule(const network& net, const algorithm& choice)
{
    option_reader options(choice);
    relay_rule rule = find_row(relay_rules, "relay", choice.name).make(net, options);
    options.refuse_others();
    return rule;
}

} // namespace gr::coop::kernel
