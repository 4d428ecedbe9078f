// SPDX-License-Identifier: GPL-3.0-or-later
// A module of its own, because it needs SoapySDR and the rest does not.
#include "virtual_radio/devices/registry.h"
#include "virtual_radio/libhackrf/sockets.h"
#include "virtual_radio/timeline.h"
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

PYBIND11_MODULE(_virtual_devices, module)
{
    namespace py = pybind11;
    using namespace gr::coop::virtual_radio;
    using gr::coop::kernel::channel_settings;
    using numbers = decltype(radio_description::numbers);
    using arguments = decltype(radio_description::arguments);

    module.attr("MOST_RADIOS") = timeline::most_radios;
    module.attr("BURST_RMS") = burst_rms;
    py::class_<path_description>(module, "Path")
        .def(py::init<int, double, std::optional<channel_settings>, double, bool>());
    py::class_<radio_description>(module, "Radio")
        .def(py::init<std::string, std::string, int, numbers, arguments, channel_settings,
                      std::vector<path_description>>());
    module.def("plug_in", &plug_in);
    module.def("exclude_real_drivers", &exclude_real_drivers);
#ifdef COOP_VIRTUAL_LIBHACKRF
    module.def("attach_hackrf", &attach_hackrf);
    module.def("attach_hackrf_for_all", &attach_hackrf_for_all);
#endif
    py::class_<timeline>(module, "Timeline")
        .def(py::init<std::string>())
        .def("time_of", [](const timeline& self, int radio) { return self[radio].now.load(); })
        .def("is_streaming", [](const timeline& self,
                                int radio) { return self[radio].state == presence::present; })
        .def("set_awaited", [](timeline& self, int radio, bool awaited) {
            self.set_presence(radio, awaited ? presence::awaited : presence::absent);
        });
}
