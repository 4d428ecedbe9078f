// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/signatures.h"

#include "dsp/require.h"
#include "flood/twin_decoder.h"
#include "single_carrier/detect/decoders.h"
#include "single_carrier/estimate/training_acquirer.h"
#include "single_carrier/waveform/block_codes.h"
#include <array>
#include <optional>

namespace gr::coop::kernel {
namespace {

struct decoder_row {
    const char* name;
    std::unique_ptr<copy_decoder> (*make)(const network&, const algorithm&);
};

//! DSTBC's `mmse` is the linear decoder that believes what the links say of forwarded noise.
constexpr std::array flood_decoders{
    decoder_row{"iterative", make_dstbc_iterative},
    decoder_row{"lmmse", make_dstbc_mmse},
    decoder_row{"zf", make_dstbc_zf},
};

//! `find_relays` = 0 keeps `iterative` to the senders that it is given.
bool seeks_senders(const network& net, const algorithm& choice)
{
    const auto option = choice.options.find("find_relays");
    return choice.name == "iterative" && !has_short_code(net) &&
           (option == choice.options.end() || option->second != 0);
}

class flood_decoder : public copy_decoder
{
public:
    flood_decoder(const network& net, const algorithm& choice)
        : d_net(net), d_choice(choice), d_seeks_twins(seeks_senders(net, choice)),
          d_dstbc(find_row(flood_decoders, "decoder", choice.name).make(net, choice))
    {
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        d_dstbc->decode(without_forwarded_noise(received), result);
        if (result.contents.crc_ok || !d_seeks_twins ||
            !twin_decoder::is_worth_trying(received))
            return;
        if (!d_twins)
            d_twins.emplace(d_net, d_choice);
        d_twins->decode(received, result);
    }

    void refine_symbols(const burst_copy& received,
                        const_samples sent,
                        decoded_burst& result) override
    {
        d_dstbc->refine_symbols(without_forwarded_noise(received), sent, result);
    }

private:
    const burst_copy& without_forwarded_noise(const burst_copy& received)
    {
        d_copy = received;
        for (link_estimate& link : d_copy.links)
            link.relay_noise = 0;
        return d_copy;
    }

    network d_net;
    algorithm d_choice;
    bool d_seeks_twins;
    std::unique_ptr<copy_decoder> d_dstbc;
    std::optional<twin_decoder> d_twins; //!< large, and most nodes never need it
    burst_copy d_copy;
};

} // namespace

std::unique_ptr<acquirer> make_flood_acquirer(const network& net, const algorithm& choice)
{
    return make_relay_training_acquirer(net, choice, /*keeps_carrier=*/false);
}

std::unique_ptr<copy_decoder> make_flood_decoder(const network& net, const algorithm& choice)
{
    return std::make_unique<flood_decoder>(net, choice);
}

std::vector<std::string> list_flood_decoders() { return names_of(flood_decoders); }

} // namespace gr::coop::kernel
