// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include "schemes/table.h"

namespace gr::coop::bindings {
namespace {

using namespace kernel;

void bind_traits(py::module_& module)
{
    py::class_<scheme_traits>(module, "SchemeTraits")
        .def_readonly("multicarrier", &scheme_traits::multicarrier)
        .def_readonly("amplifies", &scheme_traits::amplifies)
        .def_readonly("filters_noise", &scheme_traits::filters_noise)
        .def_readonly("keeps_carrier", &scheme_traits::keeps_carrier)
        .def_readonly("keeps_delay", &scheme_traits::keeps_delay)
        .def_readonly("names_relays", &scheme_traits::names_relays)
        .def_readonly("has_bound", &scheme_traits::has_bound);
    module.def("traits_of", &traits_of);
    module.def("end_to_end", &end_to_end, py::arg("traits"), py::arg("first_hop"),
               py::arg("noise_var"), py::arg("amplification"), py::arg("second_hop"));
}

const registration traits_added(stage::kernels, bind_traits);

} // namespace
} // namespace gr::coop::bindings
