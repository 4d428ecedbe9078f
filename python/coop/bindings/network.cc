// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/coop/kernel/destination.h>
#include <gnuradio/coop/kernel/network.h>
#include <gnuradio/coop/kernel/source.h>

#include "pickling.h"
#include "schemes/network_table.h"
#include "setting_table.h"

namespace gr::coop::bindings {
namespace {

using namespace kernel;

py::str timing_text(const py::object& timing)
{
    return py::str("FrameTiming(ramp={0.ramp}, burst={0.burst}, origin={0.origin}, "
                   "period={0.period}, turnaround={0.turnaround}, slot={0.slot}, "
                   "cfo_period={0.cfo_period}, first_hop_cfo={0.first_hop_cfo}, "
                   "second_hop_cfo={0.second_hop_cfo}, frames={0.frames}, spacing={0.spacing})")
        .format(timing);
}

void bind_network(py::module_& module)
{
    py::class_<network> settings(module, "Network");
    settings.def(py::init(&default_network), py::arg("scheme"));
    bind_settings(settings, network_table());

    py::class_<frame_timing>(module, "FrameTiming")
        .def_readonly("ramp", &frame_timing::ramp)
        .def_readonly("burst", &frame_timing::burst)
        .def_readonly("origin", &frame_timing::origin)
        .def_readonly("period", &frame_timing::period)
        .def_readonly("turnaround", &frame_timing::turnaround)
        .def_readonly("slot", &frame_timing::slot)
        .def_readonly("cfo_period", &frame_timing::cfo_period)
        .def_readonly("first_hop_cfo", &frame_timing::first_hop_cfo)
        .def_readonly("second_hop_cfo", &frame_timing::second_hop_cfo)
        .def_readonly("frames", &frame_timing::frames)
        .def_readonly("spacing", &frame_timing::spacing)
        .def("start_of", &frame_timing::start_of, py::arg("frame"))
        .def("frames_before", &frame_timing::frames_before, py::arg("samples"))
        .def(pickled_as_bytes<frame_timing>())
        .def("__repr__", timing_text);

    py::class_<scheme_info>(module, "SchemeInfo")
        .def_readonly("name", &scheme_info::name)
        .def_readonly("summary", &scheme_info::summary)
        .def_readonly("estimators", &scheme_info::estimators)
        .def_readonly("decoders", &scheme_info::decoders);

    py::class_<algorithm>(module, "Algorithm")
        .def(py::init<std::string, std::map<std::string, double>>(), py::arg("name") = "",
             py::arg("options") = py::dict())
        .def_readonly("name", &algorithm::name)
        .def_readonly("options", &algorithm::options);

    module.def("network_choices", &network_choices);
    module.def("list_schemes", &list_schemes);
    module.def("timing_of", &timing_of);
    module.def("payload_capacity", &payload_capacity);
}

const registration network_added(stage::values, bind_network);

} // namespace
} // namespace gr::coop::bindings
