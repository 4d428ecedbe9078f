// SPDX-License-Identifier: GPL-3.0-or-later
#include "flood/signatures.h"

#include "dsp/require.h"
#include "single_carrier/detect/decoders.h"
#include "single_carrier/estimate/training_acquirer.h"
#include <array>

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

class without_forwarded_noise : public copy_decoder
{
public:
    explicit without_forwarded_noise(std::unique_ptr<copy_decoder> dstbc)
        : d_dstbc(std::move(dstbc))
    {
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        d_dstbc->decode(amended(received), result);
    }

    void refine_symbols(const burst_copy& received,
                        const_samples sent,
                        decoded_burst& result) override
    {
        d_dstbc->refine_symbols(amended(received), sent, result);
    }

private:
    const burst_copy& amended(const burst_copy& received)
    {
        d_copy = received;
        for (link_estimate& link : d_copy.links)
            link.relay_noise = 0;
        return d_copy;
    }

    std::unique_ptr<copy_decoder> d_dstbc;
    burst_copy d_copy;
};

} // namespace

std::unique_ptr<acquirer> make_flood_acquirer(const network& net, const algorithm& choice)
{
    return make_relay_training_acquirer(net, choice, /*keeps_carrier=*/false);
}

std::unique_ptr<copy_decoder> make_flood_decoder(const network& net, const algorithm& choice)
{
    return std::make_unique<without_forwarded_noise>(
        find_row(flood_decoders, "decoder", choice.name).make(net, choice));
}

std::vector<std::string> list_flood_decoders() { return names_of(flood_decoders); }

} // namespace gr::coop::kernel
