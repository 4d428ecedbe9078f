// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#include "core/schedule.h"
#include "schemes/table.h"

namespace gr::coop::bindings {
namespace {

using namespace kernel;

//! The fields of Python's Schedule.
py::dict describe_schedule(const network& net)
{
    using namespace py::literals;
    const frame_timing timing = timing_of(net);
    const schedule plan = schedule_of(net);
    py::list slots;
    for (const time_slot& slot : plan.slots)
        slots.append(
            py::make_tuple(slot.start(timing), slot.senders, slot.listeners, slot.frames));
    return py::dict("slots"_a = slots, "links"_a = plan.links(), "staggered"_a = plan.staggered,
                    "hears_source"_a = plan.hears_source(),
                    "has_lone_copy"_a = plan.has_lone_copy(),
                    "most_senders"_a = plan.most_senders(), "spread"_a = plan.spread(timing));
}

void bind_traits(py::module_& module)
{
    py::class_<scheme_traits>(module, "SchemeTraits")
        .def_readonly("multicarrier", &scheme_traits::multicarrier)
        .def_readonly("amplifies", &scheme_traits::amplifies)
        .def_readonly("space_time_coded", &scheme_traits::space_time_coded)
        .def_readonly("keeps_carrier", &scheme_traits::keeps_carrier)
        .def_readonly("keeps_delay", &scheme_traits::keeps_delay)
        .def_readonly("names_relays", &scheme_traits::names_relays)
        .def_readonly("has_bound", &scheme_traits::has_bound)
        .def_readonly("floods", &scheme_traits::floods);
    module.def("traits_of", &traits_of);
    module.def("describe_schedule", &describe_schedule);
    module.def("end_to_end", &end_to_end, py::arg("traits"), py::arg("first_hop"),
               py::arg("noise_var"), py::arg("amplification"), py::arg("second_hop"));
}

const registration traits_added(stage::kernels, bind_traits);

} // namespace
} // namespace gr::coop::bindings
