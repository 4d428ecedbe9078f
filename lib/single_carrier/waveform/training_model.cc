// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_carrier/waveform/training_model.h"

#include "dsp/require.h"
#include "dsp/vector.h"
#include "single_carrier/waveform/rectangular_multiplier.h"

namespace gr::coop::kernel {
namespace {

training_setup checked(training_setup setup)
{
    require_range("the number of trainings", static_cast<double>(setup.training.size()), 1, 64);
    const std::size_t length = setup.training.front().size();
    require_range("the training's length", static_cast<double>(length), 4, 4096);
    for (const auto& sequence : setup.training) {
        if (sequence.size() != length)
            refuse("the trainings must be equally long");
        require_range("a training's mean power", energy(sequence) / static_cast<double>(length),
                      1e-6, 1e6);
    }
    if (!setup.marked_source.empty() && setup.marked_source.size() != length)
        refuse("the source's training must be as long as the others");
    require_range("sps", setup.sps, 1, 16);
    require_range("rolloff", setup.rolloff, 0.05, 1);
    require_range("max_cfo", setup.max_cfo, 0, 0.5 * setup.sps);
    require_range("max_delay", setup.max_delay, 0, 128);
    return setup;
}

} // namespace

training_model::training_model(training_setup setup)
    : d_setup(checked(std::move(setup))), d_pulse(d_setup.sps, d_setup.rolloff)
{
}

void training_model::baseband(int k, double delay, mutable_samples out, int derivative)
{
    const std::vector<sample>& source = d_setup.marked_source;
    d_pulse.shape(source.empty() ? d_setup.training[k] : source, delay, out, derivative);
    if (!source.empty())
        multiply_rectangular(source, d_setup.training[k], delay, sps(), out);
}

void training_model::waveform(int k, const link_estimate& link, mutable_samples out)
{
    baseband(k, link.delay, out);
    rotate(out, link.gain, link.cfo / sps(), out.data());
}

} // namespace gr::coop::kernel
