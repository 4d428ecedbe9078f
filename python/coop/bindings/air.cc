// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "channel/settings.h"
#include "setting_table.h"
#include <gnuradio/coop/kernel/air.h>
#include <gnuradio/coop/kernel/burst.h>

namespace gr::coop::bindings {
namespace {

using namespace kernel;

using path_pairs = std::vector<std::pair<double, std::complex<double>>>;

path_pairs paths_of(const channel_settings& settings)
{
    path_pairs pairs;
    for (const channel_path& path : settings.paths)
        pairs.emplace_back(path.delay, path.gain);
    return pairs;
}

void set_paths(channel_settings& settings, const path_pairs& pairs)
{
    settings.paths.clear();
    for (const auto& [delay, gain] : pairs)
        settings.paths.push_back({delay, gain});
}

void set_responses(channel_settings& settings, const sample_array& rows)
{
    settings.responses.clear();
    if (rows.size() == 0)
        return;
    const py::ssize_t taps = rows.shape(rows.ndim() - 1);
    for (const sample* row = rows.data(); row < rows.data() + rows.size(); row += taps)
        settings.responses.emplace_back(row, row + taps);
}

std::shared_ptr<const std::vector<sample>> shared_copy(const sample_array& samples)
{
    return std::make_shared<const std::vector<sample>>(samples.data(),
                                                       samples.data() + samples.size());
}

void bind_interferer(py::module_& module)
{
    py::class_<interferer>(module, "Interferer")
        .def(py::init())
        .def_readwrite("kind", &interferer::kind)
        .def_readwrite("level_db", &interferer::level_db)
        .def_readwrite("frequency", &interferer::frequency)
        .def_readwrite("drift", &interferer::drift)
        .def_readwrite("bandwidth", &interferer::bandwidth)
        .def_readwrite("rate", &interferer::rate)
        .def_readwrite("direction", &interferer::direction)
        .def_readwrite("duty", &interferer::duty)
        .def_readwrite("burst", &interferer::burst)
        .def("set_samples", [](interferer& self, const sample_array& samples) {
            self.samples = shared_copy(samples);
        });
}

void bind_channel_settings(py::module_& module)
{
    bind_interferer(module);
    py::class_<channel_settings> bound(module, "ChannelSettings");
    bound.def(py::init()).def_readwrite("_keep_seed", &channel_settings::keep_seed);
    bound.def_readwrite("blocks_per_draw", &channel_settings::blocks_per_draw)
        .def_readwrite("realign_clocks", &channel_settings::realign_clocks)
        .def(
            "set_fading_draws",
            [](channel_settings& self, const sample_array& values) {
                self.fading_draws = shared_copy(values);
            },
            py::arg("values"));
    bind_settings(bound, channel_table());
    // In place of the table's own attributes: these two take pairs, and arrays.
    bound.def_property("paths", paths_of, set_paths)
        .def_property(
            "responses", [](const channel_settings& self) { return self.responses; },
            set_responses);
}

void bind_air(py::module_& module)
{
    bind_channel_settings(module);
    py::class_<air_settings>(module, "AirSettings")
        .def(py::init([](double carrier_frequency) {
                 return air_settings{.carrier_frequency = carrier_frequency};
             }),
             py::arg("carrier_frequency"))
        .def(
            "add_node",
            [](air_settings& self, const channel_settings& radio, double ppm,
               bool fills_drops) {
                self.nodes.push_back({.radio = radio, .ppm = ppm, .fills_drops = fills_drops});
            },
            py::arg("radio"), py::arg("ppm"), py::arg("fills_drops"))
        .def(
            "add_path",
            [](air_settings& self, int from, int to, const channel_settings& settings) {
                self.paths.push_back({from, to, settings});
            },
            py::arg("sender"), py::arg("receiver"), py::arg("settings"))
        .def("validate", py::overload_cast<const air_settings&>(&validate))
        .def(
            "link",
            [](const air_settings& self, std::size_t path) {
                return link_of(self, self.paths.at(path));
            },
            py::arg("path"));
    module.def("most_antennas", [] { return most_antennas; });
    module.def("oscillator_error", &oscillator_error, py::arg("seed"), py::arg("node"),
               py::arg("tolerance"));
}

//! Antennas by samples. An antenna that the node does not have gives zeros.
py::array_t<sample>
pull_antennas(air_listener& listener, std::size_t antennas, std::size_t most)
{
    require_range("antennas", static_cast<double>(antennas), 1, most_antennas);
    const std::size_t count = std::min(most, listener.available());
    py::array_t<sample> samples({antennas, count});
    std::fill_n(samples.mutable_data(), samples.size(), sample());
    std::vector<mutable_samples> rows;
    for (std::size_t a = 0; a < antennas; ++a)
        rows.emplace_back(samples.mutable_data() + a * count, count);
    listener.pull_antennas(rows);
    return samples;
}

//! Each object serves one thread.
void bind_listener(py::module_& module)
{
    py::class_<air_listener>(module, "Listener")
        .def(py::init(&make_listener), py::arg("air"), py::arg("node"))
        .def(
            "push",
            [](air_listener& self, int from, const sample_array& samples) {
                without_gil([&, view = view_of(samples)] { self.push(from, view); });
            },
            py::arg("sender"), py::arg("samples"))
        .def("finish", &air_listener::finish, py::arg("sender"))
        .def(
            "pull",
            [](air_listener& self, std::size_t most) {
                const std::size_t count = std::min(most, self.available());
                py::array_t<sample> samples(static_cast<py::ssize_t>(count));
                self.pull({samples.mutable_data(), count});
                return samples;
            },
            py::arg("most"))
        .def("pull_antennas", pull_antennas, py::arg("antennas"), py::arg("most"));
}

const registration air_added(stage::values, bind_air);
const registration listener_added(stage::kernels, bind_listener);

} // namespace
} // namespace gr::coop::bindings
