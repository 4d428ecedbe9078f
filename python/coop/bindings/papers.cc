// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "dsp/require.h"
#include "frame/constellation.h"
#include "single_carrier/waveform/code_matrix.h"
#include "single_carrier/waveform/rectangular_multiplier.h"

// The kernels from which sweeps/trials builds the papers' signal models.
namespace gr::coop::bindings {
namespace {

using namespace kernel;

py::array_t<sample> apply_code(const network& net, int relay, const sample_array& rows)
{
    validate(net);
    require_range("relay", relay, 0, net.relays - 1);
    if (rows.ndim() != 2 || rows.shape(1) != net.data_length)
        refuse("rows must have data_length symbols each");
    py::array_t<sample> coded({rows.shape(0), rows.shape(1)});
    without_gil([&, in = view_of(rows), out = coded.mutable_data()] {
        const auto code = make_code_matrix(net, relay);
        for (std::size_t first = 0; first < in.size(); first += net.data_length)
            code->apply(&in[first], out + first);
    });
    return coded;
}

py::array_t<sample> rectangular_multiplier(const sample_array& source,
                                           const sample_array& marked,
                                           double delay,
                                           int sps)
{
    if (source.size() != marked.size())
        refuse("the trainings must be equally long");
    require_range("sps", sps, 1, 16);
    require_range("delay", delay, -1e6, 1e6);
    std::vector<sample> phasors(source.size() * sps, 1);
    multiply_rectangular(view_of(source), view_of(marked), delay, sps, phasors);
    return array_of(phasors);
}

void bind_papers(py::module_& module)
{
    module.def("constellation_points",
               [](const std::string& name) { return array_of(constellation(name).points()); });
    module.def("apply_code", &apply_code);
    module.def("rectangular_multiplier", &rectangular_multiplier);
}

const registration papers_added(stage::kernels, bind_papers);

} // namespace
} // namespace gr::coop::bindings
