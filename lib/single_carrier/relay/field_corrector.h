// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "forward/power_control.h"
#include "forward/row_combiner.h"
#include "single_carrier/relay/burst_synchroniser.h"
#include "single_carrier/relay/hop_equaliser.h"

namespace gr::coop::kernel {

//! Synchronises to the source's burst, and brings its symbols to unit power.
class field_corrector
{
public:
    explicit field_corrector(const network& net)
        : d_synchroniser(net), d_equaliser(net), d_power(net)
    {
    }

    void correct(const burst_copy& rows, mutable_samples field, relay_report& report);

    power_control& power() { return d_power; }

private:
    row_combiner d_combiner;
    burst_synchroniser d_synchroniser;
    hop_equaliser d_equaliser;
    power_control d_power;
};

} // namespace gr::coop::kernel
