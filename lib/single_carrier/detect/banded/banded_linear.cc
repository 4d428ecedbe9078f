// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "single_carrier/detect/banded/banded_equaliser.h"
#include "single_carrier/detect/burst_level.h"
#include "single_carrier/detect/decoders.h"
#include "single_carrier/detect/symbol_reader.h"

namespace gr::coop::kernel {
namespace {

//! Solves (A^H A + prior I) s = A^H y exactly: a prior of 1 is MMSE, and of nearly 0 zero
//! forcing.
class banded_linear : public copy_decoder
{
public:
    banded_linear(const network& net, const algorithm& choice, float prior)
        : d_layout(net), d_channel(net), d_reader(net), d_priors(d_layout.data, prior),
          d_zeros(d_layout.data), d_precision(d_layout.data)
    {
        option_reader(choice).refuse_others();
    }

    void decode(const burst_copy& received, decoded_burst& result) override
    {
        const int relays = static_cast<int>(d_channel.paths().size());
        d_channel.load(received, begin_decoding(received, relays, d_layout, result));
        d_channel.update();
        d_equaliser.equalise(d_channel, d_priors, d_zeros, result.symbols, d_precision);
        result.iterations = 1;
        d_reader.read(d_precision, result);
    }

private:
    field_layout d_layout;
    banded_channel d_channel;
    banded_equaliser d_equaliser;
    symbol_reader d_reader;
    real_buffer d_priors;
    sample_buffer d_zeros;
    real_buffer d_precision;
};

} // namespace

std::unique_ptr<copy_decoder> make_banded_lmmse(const network& net, const algorithm& choice)
{
    return std::make_unique<banded_linear>(net, choice, 1);
}

std::unique_ptr<copy_decoder> make_banded_zf(const network& net, const algorithm& choice)
{
    constexpr float faint_prior = 1e-4F; // keeps the matrix regular where the relays cancel
    return std::make_unique<banded_linear>(net, choice, faint_prior);
}

} // namespace gr::coop::kernel
