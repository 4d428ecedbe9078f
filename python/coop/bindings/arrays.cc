// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "dsp/simd.h"
#include "nodes/destination.h"
#include "single_carrier/waveform/burst_check.h"
#include "single_carrier/waveform/link_shape.h"
#include <gnuradio/coop/kernel/estimate.h>
#include <gnuradio/coop/kernel/relay_parts.h>
#include <mutex>

namespace gr::coop::bindings {
namespace {

using namespace kernel;

//! A kernel serves one thread at a time, and without the GIL nothing else sees to that.
template <class Kernel>
struct guarded {
    std::unique_ptr<Kernel> kernel;
    std::mutex mutex;

    template <class Work>
    auto use(Work work)
    {
        return without_gil([&] {
            const std::scoped_lock lock(mutex);
            return work(*kernel);
        });
    }
};

template <class Kernel>
std::unique_ptr<guarded<Kernel>> guard(std::unique_ptr<Kernel> kernel)
{
    auto made = std::make_unique<guarded<Kernel>>();
    made->kernel = std::move(kernel);
    return made;
}

//! A matrix has a row for each.
int antennas_in(const sample_array& samples)
{
    const auto antennas = static_cast<int>(samples.ndim() == 2 ? samples.shape(0) : 1);
    require_antennas(antennas);
    return antennas;
}

void bind_link(py::module_& module)
{
    py::class_<link_estimate>(module, "Link")
        .def(py::init<bool, std::complex<double>, double, double, double>(),
             py::arg("active") = true, py::arg("gain") = 0, py::arg("cfo") = 0,
             py::arg("delay") = 0, py::arg("relay_noise") = -1)
        .def_readonly("active", &link_estimate::active)
        .def_readonly("gain", &link_estimate::gain)
        .def_readonly("cfo", &link_estimate::cfo)
        .def_readonly("delay", &link_estimate::delay)
        .def_readonly("relay_noise", &link_estimate::relay_noise)
        .def_readwrite("further_gains", &link_estimate::further_gains)
        .def("at",
             [](const link_estimate& link, int antenna) {
                 link_estimate one;
                 link_at(link, antenna, one);
                 return one;
             })
        .def("set_at", &set_link_at)
        .def_readwrite("clock_error", &link_estimate::clock_error)
        .def_property_readonly(
            "taps", [](const link_estimate& link) { return array_of(link.response.taps); })
        .def_property_readonly("first_tap",
                               [](const link_estimate& link) { return link.response.first; })
        .def_property_readonly("tap_spacing",
                               [](const link_estimate& link) { return link.response.spacing; })
        .def_property_readonly(
            "delay_spread",
            [](const link_estimate& link) { return link.response.delay_spread; })
        .def("set_taps", [](link_estimate& link, const network& net, std::vector<sample> taps,
                            double first, double spacing) {
            link.response = {.first = first, .spacing = spacing, .taps = std::move(taps)};
            check_response(link.response);
            summarise_response(pulse(net.sps, net.rolloff), link);
        });
}

void bind_estimator(py::module_& module)
{
    struct sized : guarded<estimator> {
        std::size_t transmitters = 0;
    };
    py::class_<sized>(module, "TrainingEstimator")
        .def(py::init([](std::vector<std::vector<sample>> training, int sps, double rolloff,
                         double max_cfo, double max_delay, const algorithm& choice,
                         std::vector<sample> marked_source) {
                 auto made = std::make_unique<sized>();
                 made->transmitters = training.size();
                 made->kernel = make_estimator({std::move(training), sps, rolloff, max_cfo,
                                                max_delay, std::move(marked_source)},
                                               choice);
                 return made;
             }),
             py::arg("training"), py::arg("sps"), py::arg("rolloff"), py::arg("max_cfo"),
             py::arg("max_delay"), py::arg("choice"),
             py::arg("marked_source") = std::vector<sample>())
        .def("estimate", [](sized& self, const sample_array& samples) {
            if (samples.size() == 0)
                throw py::value_error("samples must not be empty");
            const int antennas = antennas_in(samples);
            std::vector<link_estimate> links(self.transmitters, {.active = true, .gain = 0});
            const auto outcome = self.use([&, view = view_of(samples)](estimator& kernel) {
                return kernel.estimate_jointly(view, antennas, links);
            });
            return py::make_tuple(links, outcome.noise_var, outcome.iterations);
        });
    module.def("list_estimators", &list_estimators);
    module.def("training_of",
               [](const network& net, int index) { return array_of(training_of(net, index)); });
}

void bind_decoder(py::module_& module)
{
    py::class_<decoded_burst>(module, "DecodedBurst")
        .def_property_readonly("crc_ok",
                               [](const decoded_burst& d) { return d.contents.crc_ok; })
        .def_property_readonly("sequence",
                               [](const decoded_burst& d) { return d.contents.sequence; })
        .def_property_readonly(
            "payload", [](const decoded_burst& d) { return array_of(d.contents.payload); })
        .def_property_readonly("symbols",
                               [](const decoded_burst& d) { return array_of(d.symbols); })
        .def_property_readonly("llrs", [](const decoded_burst& d) { return array_of(d.llrs); })
        .def_readonly("links", &decoded_burst::links)
        .def_readonly("iterations", &decoded_burst::iterations);

    py::class_<guarded<typed_decoder>>(module, "BurstDecoder")
        .def(py::init([](const network& net, const algorithm& choice) {
            return guard(make_typed_decoder(net, choice));
        }))
        .def(
            "decode",
            [](guarded<typed_decoder>& self, const sample_array& samples, int lead,
               std::vector<link_estimate> links, double noise_var, bool perfect) {
                const const_samples view = view_of(samples);
                typed_burst received{.copies = {burst_copy()}};
                burst_copy& copy = received.copies.front();
                copy.antennas = antennas_in(samples);
                copy.lead = lead;
                copy.samples.assign(view.begin(), view.end());
                copy.links = std::move(links);
                copy.noise_var = noise_var;
                copy.perfect = perfect;
                decoded_burst result;
                self.use([&](typed_decoder& kernel) {
                    kernel.decode(received, result);
                    kernel.refine_symbols(received, result);
                });
                return result;
            },
            py::arg("samples"), py::arg("lead"), py::arg("links"), py::arg("noise_var"),
            py::arg("perfect"));
    module.def("simd_level", &simd::name);
}

const registration link_added(stage::values, bind_link);
const registration estimator_added(stage::kernels, bind_estimator);
const registration decoder_added(stage::kernels, bind_decoder);

} // namespace
} // namespace gr::coop::bindings
