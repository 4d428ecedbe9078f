// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/estimate/joint.h"

#include "dsp/require.h"
#include "single_carrier/estimate/echoes/echo_estimator.h"
#include "single_carrier/estimate/joint_search.h"

namespace gr::coop::kernel {
namespace {

class joint : public estimator
{
public:
    explicit joint(const training_setup& setup)
        : d_search(setup), d_echoes(setup, one_hop_reach),
          d_reach(static_cast<int>(setup.max_delay * setup.sps))
    {
    }

    outcome estimate(const_samples samples, std::span<link_estimate> links) override
    {
        return estimate_jointly(samples, 1, links);
    }

    outcome
    estimate_jointly(const_samples all, int antennas, std::span<link_estimate> links) override
    {
        require_antennas(antennas);
        if (all.size() % antennas != 0)
            refuse("each antenna must have the same number of samples");
        const sample_rows samples(all, antennas);
        d_search.estimate(samples, links);
        outcome found = d_search.outcome();
        d_echoes.improve({.samples = samples,
                          .data_follows = false,
                          .lags = {-d_reach, 0, d_reach},
                          .quiet = 0,
                          .one_sender = false},
                         links, found);
        return found;
    }

private:
    joint_search d_search;
    echo_estimator d_echoes;
    int d_reach; //!< samples
};

} // namespace

std::unique_ptr<estimator> make_joint(const training_setup& setup, const algorithm& choice)
{
    option_reader(choice).refuse_others();
    return std::make_unique<joint>(setup);
}

} // namespace gr::coop::kernel
