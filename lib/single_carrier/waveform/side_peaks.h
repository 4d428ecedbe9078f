// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/waveform/training_model.h"

namespace gr::coop::kernel {

//! A delay and a carrier offset by which a training can be moved and still match itself well.
struct side_peak {
    double delay; //!< symbols
    double cfo;   //!< cycles a symbol
};

/*!
 * The highest side peaks of training k's ambiguity function,
 *
 *   |sum_i u(i / sps) conj(u(i / sps - delay)) exp(-j 2 pi cfo i / sps)|^2 / |u|^4
 *
 * at whole symbols of delay. A pseudo-random training has none. A Zadoff-Chu sequence of root r
 * has a ridge of them, since a delay of one symbol looks like an offset of r / L.
 */
std::vector<side_peak> side_peaks_of(training_model& model, int k);

} // namespace gr::coop::kernel
