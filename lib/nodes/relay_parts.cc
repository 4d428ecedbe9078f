// SPDX-License-Identifier: GPL-3.0-or-later
#include "nodes/relay_parts.h"

#include "dsp/require.h"
#include "nodes/copies/flat_burst.h"
#include "nodes/relay_stream.h"
#include "schemes/network_table.h"
#include "schemes/table.h"
#include "single_carrier/relay/encoders.h"
#include "single_carrier/relay/field_corrector.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

void require_single_carrier(const network& net)
{
    validate(net);
    std::vector<std::string> suitable;
    for (const scheme& kind : all_schemes())
        if (!kind.traits(net).multicarrier)
            suitable.push_back(kind.info.name);
    require_choice("the scheme of a relay's part", net.scheme, suitable);
}

void require_relay(const network& net, int index)
{
    require_single_carrier(net);
    require_relay_index(net, index);
}

class flat_corrector : public timing_corrector
{
public:
    explicit flat_corrector(const network& net) : d_correct(make_copy_corrector(net)) {}

    void correct(const burst& heard, mutable_samples field, relay_report& report) override
    {
        read_source_copy(heard, d_heard);
        d_correct(d_heard, field, report);
    }

private:
    copy_corrector d_correct;
    burst_copy d_heard;
};

} // namespace

copy_corrector make_copy_corrector(const network& net)
{
    require_relay(net, 0);
    return std::bind_front(&field_corrector::correct, std::make_shared<field_corrector>(net));
}

std::unique_ptr<timing_corrector> make_timing_corrector(const network& net)
{
    return std::make_unique<flat_corrector>(net);
}

std::unique_ptr<field_encoder> make_af_multiplier(const network& net, int index)
{
    require_relay(net, index);
    return make_training_marker(net, index);
}

std::unique_ptr<field_encoder> make_dstbc_encoder(const network& net, int index)
{
    require_relay(net, index);
    const std::vector<std::string> coded = schemes_with("code");
    if (std::ranges::find(coded, net.scheme) == coded.end())
        refuse("dstbc_encoder needs scheme = 'dstbc': a destination of scheme " + net.scheme +
               " would not undo the code, so leave the encoder out");
    return make_code_applier(net, index);
}

} // namespace gr::coop::kernel
