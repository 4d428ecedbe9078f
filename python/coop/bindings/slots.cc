// SPDX-License-Identifier: GPL-3.0-or-later
// What a protocol needs that is stepped slot by slot. Each object serves one thread.
#include "binding.h"
#include "nodes/slot_radio.h"
#include "simulate/link_draws.h"

namespace gr::coop::bindings {
namespace {

using namespace kernel;

void bind_slot_receiver(py::module_& module)
{
    py::class_<slot_receiver>(module, "SlotReceiver")
        .def(py::init<const network&, const algorithm&, const algorithm&, int>())
        .def(
            "receive",
            [](slot_receiver& self, const sample_array& slot) -> py::object {
                decoded_burst result;
                if (!without_gil(
                        [&, view = view_of(slot)] { return self.receive(view, result); }))
                    return py::none();
                std::vector<double> snrs;
                for (const link_figures& link : result.figures)
                    snrs.push_back(link.snr_db);
                return py::make_tuple(result, snrs);
            },
            "None, or the decoded burst and each link's SNR in dB.");
}

void bind_slot_relay(py::module_& module)
{
    py::class_<slot_relay>(module, "SlotRelay")
        .def(py::init<const network&, int, int>())
        .def("forward",
             [](slot_relay& self, const sample_array& slot, double mean_power) {
                 return array_of(self.forward(view_of(slot), mean_power));
             })
        .def("resend", [](slot_relay& self, const sample_array& slot) {
            return array_of(self.resend(view_of(slot)));
        });
    module.def("burst_of_symbols",
               [](const network& net, int sender, const sample_array& data) {
                   return array_of(burst_of_symbols(net, sender, view_of(data)));
               });
}

//! The newest block's truth, `at` samples into it. Earlier blocks are forgotten.
py::tuple latest_truth(path_log& log, std::size_t length, std::size_t at)
{
    if (log.states.empty())
        throw py::value_error("the path has carried nothing yet");
    log.states.erase(log.states.begin(), log.states.end() - 1);
    // The phases start with a block, and the newest may be incomplete.
    std::vector<float>& phases = log.phase_noise;
    if (!phases.empty())
        phases.erase(phases.begin(),
                     phases.begin() +
                         static_cast<std::ptrdiff_t>((phases.size() - 1) / length * length));
    const channel_state& state = log.states.back();
    double power = 0;
    for (const channel_path& path : state.paths)
        power += std::norm(path.gain);
    const double wander = at < phases.size() ? phases[at] : 0;
    return py::make_tuple(state.gain * std::polar(1.0, wander), state.cfo, state.delay,
                          power / (state.noise_var + 1e-30));
}

void bind_path_log(py::module_& module)
{
    py::class_<path_log>(module, "PathLog")
        .def(py::init([](air_listener& listener, int sender) {
                 auto log = std::make_unique<path_log>();
                 listener.log_path(sender, *log);
                 return log;
             }),
             py::keep_alive<2, 1>())
        .def("latest", &latest_truth, py::arg("block_length"), py::arg("at"),
             "The first path's gain, the carrier offset, the delay and the SNR.");
    module.def("mean_power", &mean_power);
}

const registration slot_receiver_added(stage::kernels, bind_slot_receiver);
const registration slot_relay_added(stage::kernels, bind_slot_relay);
const registration path_log_added(stage::blocks, bind_path_log); // after the listener

} // namespace
} // namespace gr::coop::bindings
