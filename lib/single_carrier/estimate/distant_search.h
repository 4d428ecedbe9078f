// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/estimate/joint_search.h"

namespace gr::coop::kernel {

/*!
 * Finds the relays whose training lies mostly outside the field that joint_search fitted.
 *
 * That field ends where the earliest relay's data begin. A relay that is half a training away
 * or more is therefore searched for alone, over its own whole training, with the others' data
 * as noise. Its estimate is rough, and the decoder refines it. If the field gave an estimate
 * too, from few but clean symbols, the one with the lower Cramer-Rao bound stays.
 */
class distant_search
{
public:
    explicit distant_search(const training_setup& setup);

    //! `links` count from sample 0 of `heard`. Some must be active.
    void complete(sample_rows heard, std::span<link_estimate> links, double& noise_var);

private:
    //! Returns an inactive link unless relay k stands clear within `lags` of d_rest.
    link_estimate search(int k, start_range lags);
    void add_training(int k, const link_estimate& link, float sign);

    training_model d_model;
    training_table d_table;
    std::vector<std::unique_ptr<joint_search>> d_searches; //!< each for one relay
    sample_buffer d_rest; //!< the samples, less the trainings that are known
    int d_rows = 1;
    link_estimate d_in_row;
    sample_buffer d_training;
    sample_buffer d_work;
};

} // namespace gr::coop::kernel
