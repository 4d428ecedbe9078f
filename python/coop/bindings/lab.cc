// SPDX-License-Identifier: GPL-3.0-or-later
// What users' own algorithms need: a place in the simulation, labelled frames, and the
// waveform.
#include "binding.h"
#include "dsp/pulse.h"
#include "dsp/require.h"
#include "nodes/frame_reader.h"
#include "relay_rules.h"
#include "simulate/labelled_frames.h"
#include "simulate/own_steps.h"
#include <algorithm>

namespace gr::coop::bindings {
namespace {

using namespace kernel;

template <class Owner, class Values>
auto as_array(Values Owner::*member)
{
    return [member](const Owner& owner) { return array_of(owner.*member); };
}

void bind_copy(py::module_& module)
{
    py::class_<burst_copy>(module, "BurstCopy")
        .def_property_readonly("samples", as_array(&burst_copy::samples))
        .def_readonly("antennas", &burst_copy::antennas)
        .def_readonly("offset", &burst_copy::offset)
        .def_readonly("lead", &burst_copy::lead)
        .def_property_readonly("links", [](const burst_copy& copy) { return copy.links; })
        .def_readonly("noise_var", &burst_copy::noise_var)
        .def_readonly("perfect", &burst_copy::perfect);

    py::class_<relay_input>(module, "RelayInput")
        .def_readonly("offset", &relay_input::offset)
        .def_readonly("link", &relay_input::link)
        .def_readonly("perfect", &relay_input::perfect)
        .def_property_readonly("training", as_array(&relay_input::training))
        .def_property_readonly("symbols", as_array(&relay_input::symbols))
        .def_readonly("noise_var", &relay_input::noise_var)
        .def_property_readonly("expected", as_array(&relay_input::expected))
        .def_property_readonly("llrs", as_array(&relay_input::llrs))
        .def_readonly("contents", &relay_input::contents)
        .def_property_readonly("decoded", as_array(&relay_input::decoded));

    py::class_<labelled_frame>(module, "LabelledFrame")
        .def_readonly("heard", &labelled_frame::heard)
        .def_property_readonly("symbols", as_array(&labelled_frame::symbols))
        .def_property_readonly("payload", as_array(&labelled_frame::payload));
}

py::object call(py::handle function, const burst_copy& copy, std::size_t place)
{
    return function(py::cast(copy, py::return_value_policy::copy), place);
}

//! The steps hold handles, which need no GIL to be copied. The caller keeps the functions
//! alive.
own_steps steps_of(py::handle estimate, py::handle decode)
{
    own_steps steps;
    if (!estimate.is_none())
        steps.estimate = [estimate](burst_copy& copy, std::size_t place) {
            const py::gil_scoped_acquire held;
            std::tie(copy.links, copy.noise_var, copy.iterations) =
                call(estimate, copy, place)
                    .cast<std::tuple<std::vector<link_estimate>, double, int>>();
        };
    if (!decode.is_none())
        steps.decode = [decode](const burst_copy& copy, std::size_t place) {
            const py::gil_scoped_acquire held;
            const auto [symbols, llrs] =
                call(decode, copy, place).cast<std::pair<sample_array, input_array<float>>>();
            return own_detection{{symbols.data(), symbols.data() + symbols.size()},
                                 {llrs.data(), llrs.data() + llrs.size()}};
        };
    return steps;
}

/*!
 * `relay` is None, a built-in rule's Algorithm, or gives the function of the relay with an
 * index. The rules hold handles, so those functions are `kept` in the caller's list.
 */
rule_maker rules_of(const network& net, py::handle relay, py::handle kept)
{
    if (relay.is_none())
        return {};
    if (py::isinstance<algorithm>(relay))
        return [rule = make_relay_rule(net, relay.cast<algorithm>())](int) { return rule; };
    return [relay, kept](int index) -> relay_rule {
        const py::gil_scoped_acquire held;
        const py::object made = relay(index);
        kept.attr("append")(made);
        return
            [function = py::handle(made)](const relay_input& heard, std::vector<sample>& sent) {
                const py::gil_scoped_acquire again;
                call_rule(function, heard, sent);
            };
    };
}

std::vector<labelled_frame> label_frames(const simulation& setup,
                                         const py::object& relay,
                                         std::vector<std::vector<std::uint8_t>> payloads,
                                         std::uint64_t seed,
                                         int frames)
{
    const py::list kept;
    const rule_maker rules = rules_of(setup.net, relay, kept);
    return without_gil(
        [&] { return labelled_frames(setup, rules, std::move(payloads), seed, frames); });
}

simulation_result simulate_own(const simulation& setup,
                               const std::vector<std::pair<py::object, py::object>>& functions,
                               const py::object& relay,
                               std::uint64_t seed,
                               int frames)
{
    std::vector<own_steps> own;
    own.reserve(functions.size());
    for (const auto& [estimate, decode] : functions)
        own.push_back(steps_of(estimate, decode));
    const py::list kept;
    const rule_maker rules = rules_of(setup.net, relay, kept);
    return without_gil([&] { return simulate(setup, own, rules, seed, frames); });
}

py::array_t<float> pulse_at(const input_array<double>& times, int sps, double rolloff)
{
    require_range("sps", sps, 1, 16);
    require_range("rolloff", rolloff, 0.05, 1);
    const pulse shaping(sps, rolloff);
    py::array_t<float> values(times.size());
    std::ranges::transform(view_of(times), values.mutable_data(),
                           [&](double t) { return shaping.at(t); });
    return values;
}

void bind_lab(py::module_& module)
{
    module.def("simulate_own", &simulate_own);
    module.def("labelled_frames", &label_frames);
    module.def("list_relay_rules", &list_relay_rules);
    module.def("bits_on_air", [](const network& net) { return frame_reader(net).bits(); });
    module.def("pulse_at", &pulse_at);
}

const registration copy_added(stage::values, bind_copy);
const registration lab_added(stage::kernels, bind_lab);

} // namespace
} // namespace gr::coop::bindings
