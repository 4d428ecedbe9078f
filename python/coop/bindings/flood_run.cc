// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include "simulate/flood_run.h"

namespace gr::coop::bindings {
namespace {

using namespace kernel;

void set_links(flood_network& setup,
               const input_array<int>& from,
               const input_array<int>& to,
               const input_array<double>& gains)
{
    setup.links.resize(gains.size());
    for (py::ssize_t k = 0; k < gains.size(); ++k)
        setup.links[k] = {from.at(k), to.at(k), gains.at(k)};
}

void bind_flood_run(py::module_& module)
{
    py::class_<flood_network>(module, "FloodNetwork")
        .def(py::init([](const network& net, const channel_settings& radio, double ppm,
                         const channel_settings& path, double carrier_frequency,
                         const std::vector<int>& signatures, int origin) {
                 return flood_network{net,        {.radio = radio, .ppm = ppm},
                                      path,       carrier_frequency,
                                      signatures, {},
                                      origin};
             }),
             py::arg("net"), py::arg("radio"), py::arg("ppm"), py::arg("path"),
             py::arg("carrier_frequency"), py::arg("signatures"), py::arg("origin"))
        .def("set_links", set_links, py::arg("senders"), py::arg("receivers"),
             py::arg("gains"));

    py::class_<flood_outcome>(module, "FloodOutcome")
        .def_property_readonly("slots_taken",
                               [](const flood_outcome& of) { return array_of(of.slots_taken); })
        .def_property_readonly("time_errors",
                               [](const flood_outcome& of) { return array_of(of.time_errors); })
        .def_readonly("transmissions", &flood_outcome::transmissions);

    module.def(
        "run_floods",
        [](const flood_network& setup, bool captures, std::uint64_t seed, int floods) {
            return run_floods(setup, captures ? flood_senders::strongest : flood_senders::all,
                              seed, floods);
        },
        py::arg("setup"), py::arg("captures"), py::arg("seed"), py::arg("floods"),
        py::call_guard<py::gil_scoped_release>());
}

const registration flood_run_added(stage::kernels, bind_flood_run);

} // namespace
} // namespace gr::coop::bindings
