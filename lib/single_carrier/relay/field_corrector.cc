// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/relay/field_corrector.h"

#include "dsp/vector.h"

namespace gr::coop::kernel {

void field_corrector::correct(const burst_copy& rows,
                              mutable_samples field,
                              relay_report& report)
{
    const burst_copy& heard = d_combiner.combined_if_flat(rows);
    report.noise_var = heard.noise_var;
    if (d_equaliser.needed(heard))
        d_equaliser.equalise(heard, field, report);
    else
        report.link = d_synchroniser.synchronise(heard, field);
    report.amplification = d_power.amplification(report.link, report.noise_var);
    scale(field, static_cast<float>(report.amplification), field.data());
}

} // namespace gr::coop::kernel
