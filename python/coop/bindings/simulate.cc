// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "channel/profiles.h"
#include "simulate/link_draws.h"
#include "simulate/outage.h"
#include <gnuradio/coop/kernel/simulate.h>

namespace gr::coop::bindings {
namespace {

using namespace kernel;

//! One member of every score, as an array of receivers by frames.
template <class T>
auto table_of(T frame_score::*member)
{
    return [member](const simulation_result& result) {
        const auto& scores = result.scores;
        py::array_t<T> table({scores.size(), scores.empty() ? 0 : scores.front().size()});
        T* entry = table.mutable_data();
        for (const auto& row : scores)
            for (const frame_score& score : row)
                *entry++ = score.*member;
        return table;
    };
}

/*!
 * A link's fading alone, by frame, antenna, step and path. With Doppler, these are the first
 * `steps` of each frame's path_track.
 */
py::array_t<sample>
fading_tracks(channel_settings link, std::int64_t seed, int frames, int steps)
{
    link.seed = seed;
    link.track_paths = true;
    link.gain = link.distance = 1;
    link.cfo = link.cfo_range = link.delay = link.delay_range = 0;
    const auto paths = static_cast<int>(mean_paths(link).size());
    py::array_t<sample> tracks({frames, link.antennas, steps, paths});
    sample* next = tracks.mutable_data();
    const auto append = [&](const channel_state& state) {
        for (int step = 0; step < steps; ++step)
            for (int p = 0; p < paths; ++p)
                *next++ = state.path_track.empty() ? sample(state.paths.at(p).gain)
                                                   : state.path_track.at(step).at(p);
    };
    without_gil([&] {
        draw_states(link, frames, [&](const channel_state& state) {
            for (int antenna = 0; antenna < link.antennas; ++antenna)
                append(state.at_antenna(antenna));
        });
    });
    return tracks;
}

void bind_simulation(py::module_& module)
{
    py::class_<receiver_choice>(module, "ReceiverChoice")
        .def(py::init<algorithm, algorithm, bool>(), py::arg("estimator"), py::arg("decoder"),
             py::arg("perfect"));

    using hops = std::vector<channel_settings>;
    py::class_<simulation>(module, "Simulation")
        .def(py::init<network, hops, hops, double, std::vector<receiver_choice>>(),
             py::arg("net"), py::arg("first_hop"), py::arg("second_hop"), py::arg("noise_var"),
             py::arg("receivers"))
        .def(py::init([](const network& net, const air_settings& air,
                         const std::vector<receiver_choice>& receivers) {
                 simulation setup;
                 setup.net = net;
                 setup.air = air;
                 setup.receivers = receivers;
                 return setup;
             }),
             py::arg("net"), py::arg("air"), py::arg("receivers"))
        .def_readwrite("direct", &simulation::direct)
        .def_readwrite("best_relay", &simulation::best_relay);

    py::class_<simulation_result>(module, "SimulationResult")
        .def_readonly("bits_per_frame", &simulation_result::bits_per_frame)
        .def_property_readonly("found", table_of(&frame_score::found))
        .def_property_readonly("delivered", table_of(&frame_score::delivered))
        .def_property_readonly("bit_errors", table_of(&frame_score::bit_errors))
        .def_property_readonly("estimator_iterations",
                               table_of(&frame_score::estimator_iterations))
        .def_property_readonly("decoder_iterations", table_of(&frame_score::decoder_iterations))
        .def_property_readonly("matched_filter_snr", [](const simulation_result& result) {
            return array_of(result.matched_filter_snr);
        });

    module.def("simulate", py::overload_cast<const simulation&, std::uint64_t, int>(&simulate),
               py::arg("setup"), py::arg("seed"), py::arg("frames"),
               py::call_guard<py::gil_scoped_release>());
    module.def("path_count",
               [](const channel_settings& link) { return mean_paths(link).size(); });
    module.def("fading_tracks", &fading_tracks);
    module.attr("TRACK_STEP") = channel_state::track_step;
    module.def("outages", &outages, py::arg("setup"), py::arg("seed"), py::arg("frames"),
               py::arg("rate"), py::call_guard<py::gil_scoped_release>());
}

const registration simulation_added(stage::kernels, bind_simulation);

} // namespace
} // namespace gr::coop::bindings
