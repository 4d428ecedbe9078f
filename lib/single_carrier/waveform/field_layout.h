// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/pulse.h"
#include <cmath>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop::kernel {

//! The sizes of a single-carrier frame, and of the window in which a receiver holds one.
struct field_layout {
    explicit field_layout(const network& net)
        : training(net.training_length), data(net.data_length), symbols(training + data),
          sps(net.sps), ramp(pulse::half_span * sps), burst(symbols * sps + 2 * ramp),
          trainings_part(4 * net.max_delay > training),
          lead(ramp +
               static_cast<int>(std::ceil((trainings_part ? 2 : 1) * net.max_delay + 0.5)) *
                   sps),
          window(symbols * sps + 2 * lead)
    {
    }

    int training;
    int data;
    int symbols;
    int sps;
    int ramp;  //!< samples sent before sample 0
    int burst; //!< samples sent
    /*!
     * Relays may be half a training apart. One's training may then be missed under another's
     * data, so the window holds every relay's burst, whichever it is centred on.
     */
    bool trainings_part;
    int lead;   //!< samples held before sample 0
    int window; //!< samples held
};

} // namespace gr::coop::kernel
