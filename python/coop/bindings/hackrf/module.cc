// SPDX-License-Identifier: GPL-3.0-or-later
// A module of its own, because it needs libhackrf and the rest does not.
#include "blocks.h"
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

PYBIND11_MODULE(_hackrf, module)
{
    namespace py = pybind11;
    using namespace gr::coop::hackrf;
    using gr::coop::kernel::sample;
    using samples = py::array_t<sample, py::array::c_style | py::array::forcecast>;
    const py::call_guard<py::gil_scoped_release> without_gil;

    py::module_::import("gnuradio.gr"); // registers the base of the blocks
    module.attr("LEAD_TIME") = port::lead_time;
    module.attr("LOWEST_RATE") = port::lowest_rate;
    module.def("attached", &port::attached, without_gil);
    py::class_<port, std::shared_ptr<port>>(module, "Port")
        .def(py::init<std::string, std::string>())
        .def("firmware", &port::firmware)
        .def("has_trigger_firmware", &port::has_trigger_firmware)
        .def("set_rate", &port::set_rate, without_gil)
        .def("set_frequency", &port::set_frequency, without_gil)
        .def("set_receive_gains", &port::set_receive_gains, without_gil)
        .def("set_transmit_gains", &port::set_transmit_gains, without_gil)
        .def("now", &port::now)
        .def("receiving_since", &port::receiving_since)
        .def(
            "start_receiving", [](port& self) { self.start_receiving(); }, without_gil)
        .def(
            "arm_receiver",
            [](port& self, double earliest, double latest) {
                self.start_receiving(edge_window{earliest, latest});
            },
            without_gil)
        .def(
            "wait_for_samples",
            [](port& self) {
                sample one;
                return self.read({&one, 1}) == 0U;
            },
            without_gil, "True while they may still come.")
        .def(
            "arm_transmitter",
            [](port& self, double earliest, double latest) {
                self.start_sending(edge_window{earliest, latest});
            },
            without_gil)
        .def("write",
             [](port& self, const samples& values) {
                 const py::gil_scoped_release released;
                 return self.write({values.data(), values.data() + values.size()});
             })
        .def("drain", &port::drain, without_gil)
        .def("has_started", &port::has_started)
        .def("stop", &port::stop, without_gil)
        .def("underflows", &port::underflows)
        .def("overflows", &port::overflows);
    py::class_<port_source, gr::block, gr::basic_block, std::shared_ptr<port_source>>(module,
                                                                                      "Source")
        .def(py::init(&gnuradio::make_block_sptr<port_source, const std::shared_ptr<port>&>));
    py::class_<firing_sink, gr::block, gr::basic_block, std::shared_ptr<firing_sink>>(module,
                                                                                      "Sink")
        .def(py::init(&gnuradio::make_block_sptr<firing_sink, const std::shared_ptr<port>&>))
        .def("stop_every", &firing_sink::stop_every);
}
