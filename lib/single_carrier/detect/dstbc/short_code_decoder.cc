// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/detect/decoders.h"

namespace gr::coop::kernel {
namespace {

/*!
 * Expectation propagation takes the other relays' symbols for noise. Behind a short code they
 * are the same few symbols, and once offsets have undone its orthogonality the rounds can
 * settle on errors at any SNR. The linear receiver is exact there, so it gets the frames that
 * fail: first with the links that the rounds refined, then with the training's.
 */
class short_code_decoder : public copy_decoder
{
public:
    short_code_decoder(const network& net, std::unique_ptr<copy_decoder> iterative)
        : d_iterative(std::move(iterative)), d_linear(make_dstbc_lmmse(net, {}))
    {
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        d_iterative->decode(received, result);
        if (result.contents.crc_ok)
            return;
        if (!received.perfect) {
            d_refined = received;
            d_refined.links = result.links;
            if (passes(d_refined, result))
                return;
        }
        passes(received, result);
    }

    void refine_symbols(const burst_copy& received,
                        const_samples sent,
                        decoded_burst& result) override
    {
        d_iterative->refine_symbols(received, sent, result);
    }

private:
    //! Changes `result` only if the CRC passes.
    bool passes(const burst_copy& copy, decoded_burst& result)
    {
        d_linear->decode(copy, d_trial);
        d_trial.iterations += result.iterations;
        if (d_trial.contents.crc_ok)
            result = d_trial;
        return d_trial.contents.crc_ok;
    }

    std::unique_ptr<copy_decoder> d_iterative;
    std::unique_ptr<copy_decoder> d_linear;
    burst_copy d_refined;
    decoded_burst d_trial;
};

} // namespace

std::unique_ptr<copy_decoder> with_linear_fallback(const network& net,
                                                   std::unique_ptr<copy_decoder> iterative)
{
    return std::make_unique<short_code_decoder>(net, std::move(iterative));
}

} // namespace gr::coop::kernel
