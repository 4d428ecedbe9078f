// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "nodes/destination.h"
#include <gnuradio/coop/kernel/relay.h>
#include <gnuradio/coop/kernel/source.h>

// The nodes' kernels one step at a time. A two-way link is a loop, which no flowgraph may be.
// Each object serves one thread.
namespace gr::coop::bindings {
namespace {

using namespace kernel;

template <class Kernel>
void push(Kernel& self, const sample_array& samples)
{
    without_gil([&, view = view_of(samples)] { self.push(view); });
}

py::array_t<sample> pull(stream_kernel& self, std::size_t most)
{
    const std::size_t count = std::min(most, self.available());
    py::array_t<sample> samples(static_cast<py::ssize_t>(count));
    self.pull({samples.mutable_data(), count});
    return samples;
}

void bind_streams(py::module_& module)
{
    py::class_<relay>(module, "RelayKernel")
        .def(py::init(&make_relay))
        .def("push",
             [](relay& self, const sample_array& samples) {
                 push(self, samples);
                 std::vector<std::pair<std::int64_t, std::int64_t>> forwarded;
                 for (relay_report report; self.next_report(report);)
                     if (report.forwarded)
                         forwarded.emplace_back(report.offset, report.sent_at);
                 return forwarded;
             })
        .def("pull", [](relay& self, std::size_t most) { return pull(self, most); });
}

struct sender {
    std::unique_ptr<source> kernel;
    int length;
};

struct listener {
    std::unique_ptr<typed_finder> finder;
    std::unique_ptr<typed_decoder> reader;
    typed_burst found = {};
    decoded_burst result = {};
};

void bind_ends(py::module_& module)
{
    py::class_<sender>(module, "SourceKernel")
        .def(py::init([](const network& net) {
            return sender{make_source(net), timing_of(net).burst};
        }))
        .def("modulate", [](sender& self, const py::bytes& payload, int sequence) {
            const auto text = payload.cast<std::string_view>();
            const std::vector<std::uint8_t> bytes(text.begin(), text.end());
            py::array_t<sample> samples(self.length);
            self.kernel->modulate(
                bytes, sequence % source::sequence_modulus,
                {samples.mutable_data(), static_cast<std::size_t>(self.length)});
            return samples;
        });

    py::class_<listener>(module, "DestinationKernel")
        .def(py::init([](const network& net, const algorithm& finding,
                         const algorithm& reading) {
            return listener{make_typed_finder(net, finding), make_typed_decoder(net, reading)};
        }))
        .def("push",
             [](listener& self, const sample_array& samples) { push(*self.finder, samples); })
        .def("finish", [](listener& self) { self.finder->finish(); })
        .def("settled", [](const listener& self) { return self.finder->settled(); })
        .def("next",
             [](listener& self) -> std::optional<std::int64_t> {
                 if (!without_gil([&] { return self.finder->next(self.found); }))
                     return std::nullopt;
                 return self.found.offset;
             })
        .def("decode",
             [](listener& self) {
                 without_gil([&] { self.reader->decode(self.found, self.result); });
                 const frame& contents = self.result.contents;
                 py::object payload = py::none();
                 if (contents.crc_ok)
                     payload = py::bytes(
                         std::string(contents.payload.begin(), contents.payload.end()));
                 return py::make_tuple(payload, self.result.links, self.result.noise_var);
             })
        .def(
            "sequence", [](const listener& self) { return self.result.contents.sequence; },
            "Of the burst that was last decoded, even if its CRC failed.")
        .def(
            "snr_db",
            [](listener& self) {
                self.reader->measure(self.found, self.result);
                std::vector<double> each;
                for (const link_figures& link : self.result.figures)
                    each.push_back(link.snr_db);
                return each;
            },
            "Of each link in the burst that was last decoded.");
    module.def("within_budget", &within_budget);
}

const registration streams_added(stage::kernels, bind_streams);
const registration ends_added(stage::kernels, bind_ends);

} // namespace
} // namespace gr::coop::bindings
