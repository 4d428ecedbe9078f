// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "blocks/burst_port.h"
#include "blocks/converter.h"
#include "burst_relay.h"
#include "node_block.h"
#include "python_callbacks.h"
#include "radio/level_meter.h"
#include <gnuradio/coop/timed_bursts.h>
#include <gnuradio/sync_block.h>
#include <pybind11/functional.h>

namespace gr::coop::bindings {
namespace {

template <class Block>
using stream_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

std::shared_ptr<converter> make_converter(bool outwards,
                                          double ratio,
                                          double offset,
                                          double gain,
                                          double full_scale,
                                          std::int64_t lead,
                                          std::int64_t tail)
{
    return gnuradio::make_block_sptr<converter>(
        kernel::conversion{outwards, ratio, offset, gain, full_scale, lead, tail});
}

//! Calls a function at each start of its flowgraph: before any block runs or, with
//! `once_running`, as soon as all have started. Its stream is empty.
//! A block in Python would die with its last reference, though the flowgraph still held it.
class start_hook : public gr::sync_block
{
public:
    start_hook(py::object action, bool once_running)
        : gr::sync_block("coop_start_hook", no_stream(), sample_stream()),
          d_action(shared_object(std::move(action))), d_once_running(once_running)
    {
    }

    bool start() override
    {
        if (!d_once_running)
            act();
        return true;
    }
    int work(int /*noutput_items*/,
             gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& /*output_items*/) override
    {
        if (d_once_running)
            act();
        return WORK_DONE;
    }

private:
    void act()
    {
        call_python(*d_action, [this] { (*d_action)(); });
    }

    std::shared_ptr<py::object> d_action;
    bool d_once_running;
};

/*!
 * Streams the arrays that a Python function returns, until it returns None. GNU Radio's gateway
 * for a block in Python makes a class at every call, which costs more than reading the samples.
 *
 * It also converts them, as a `converter` would, and ends after a `length`, as a Head would.
 * In blocks of their own, those would each copy every sample out of the cache.
 */
class chunk_source : public gr::sync_block
{
public:
    //! If `next` never `waits`, several of its arrays may fill one output.
    chunk_source(
        const std::string& name, py::object next, double ratio, double offset, bool waits)
        : gr::sync_block(name, no_stream(), sample_stream()),
          d_next(shared_object(std::move(next))), d_chunk(shared_object(py::none())),
          d_converter({.ratio = ratio, .offset = offset}), d_waits(waits)
    {
    }

    //! Safe from any thread.
    void set_length(std::int64_t length) { d_length = length; }

    int work(int noutput_items,
             gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& output_items) override
    {
        const std::int64_t room = std::min<std::int64_t>(noutput_items, d_length - d_given);
        if (room <= 0)
            return WORK_DONE;
        const kernel::mutable_samples output(static_cast<kernel::sample*>(output_items[0]),
                                             room);
        std::size_t count = d_converter.pull(output);
        for (int pieces = 0; pieces < most_pieces && count < output.size(); ++pieces) {
            if (!feed(/*may_fetch=*/count == 0 || !d_waits))
                break;
            count += d_converter.pull(output.subspan(count));
        }
        d_given += static_cast<std::int64_t>(count);
        return count == 0 && d_ended ? WORK_DONE : static_cast<int>(count);
    }

private:
    static constexpr std::size_t piece = 4096; //!< samples, which stay in the cache
    static constexpr int most_pieces = 256;    //!< in one call, so that a stop is noticed

    //! Returns whether the converter got anything.
    bool feed(bool may_fetch)
    {
        if (d_rest.empty() && may_fetch && !d_ended && !fetch()) {
            d_ended = true;
            d_converter.finish();
            return true;
        }
        const std::size_t count = std::min(piece, d_rest.size());
        d_converter.push(d_rest.first(count));
        d_rest = d_rest.subspan(count);
        return count > 0;
    }

    bool fetch()
    {
        bool fetched = false;
        call_python(*d_next, [&] {
            *d_chunk = (*d_next)();
            if (d_chunk->is_none())
                return;
            const sample_array samples(*d_chunk);
            *d_chunk = samples;
            d_rest = view_of(samples);
            fetched = true;
        });
        return fetched;
    }

    std::shared_ptr<py::object> d_next;
    std::shared_ptr<py::object> d_chunk; //!< which holds d_rest
    kernel::const_samples d_rest;
    kernel::rate_converter d_converter;
    bool d_waits;
    bool d_ended = false;
    std::atomic<std::int64_t> d_length = std::numeric_limits<std::int64_t>::max();
    std::int64_t d_given = 0;
};

//! Likewise shows its input to a Python function, as arrays that are valid during the call.
class chunk_sink : public gr::sync_block
{
public:
    chunk_sink(const std::string& name, py::object take)
        : gr::sync_block(name, sample_stream(), no_stream()),
          d_take(shared_object(std::move(take)))
    {
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& /*output_items*/) override
    {
        const auto* samples = static_cast<const kernel::sample*>(input_items[0]);
        const bool taken = call_python(
            *d_take, [&] { (*d_take)(sample_array(noutput_items, samples, py::none())); });
        return taken ? noutput_items : WORK_DONE;
    }

private:
    std::shared_ptr<py::object> d_take;
};

void bind_radios(py::module_& module)
{
    using namespace py::literals;
    stream_class<converter>(module, "ConverterBlock")
        .def(py::init(&make_converter), "outwards"_a, "ratio"_a, "offset"_a = 0.0,
             "gain"_a = 1.0, "full_scale"_a = 0.0, "lead"_a = 0, "tail"_a = 0)
        .def("burst_padding", [](const converter&) { return converter::burst_padding; })
        .def("convert_burst",
             [](converter& self, const sample_array& burst) {
                 return array_of(self.convert_burst(view_of(burst)));
             })
        .def("clipped", &converter::clipped)
        .def("overflows", &converter::overflows);
    using kernel::level_meter;
    py::class_<level_meter>(module, "LevelMeter")
        .def(py::init<float>())
        .def("add", [](level_meter& meter,
                       const sample_array& samples) { meter.add(view_of(samples)); })
        .def_property_readonly("samples", &level_meter::samples)
        .def_property_readonly("not_finite", &level_meter::not_finite)
        .def_property_readonly("peak", &level_meter::peak)
        .def_property_readonly("clipped", &level_meter::clipped)
        .def_property_readonly("is_bursty", &level_meter::is_bursty);
    stream_class<chunk_source>(module, "ChunkSourceBlock")
        .def(py::init(&gnuradio::make_block_sptr<chunk_source, std::string, py::object, double,
                                                 double, bool>),
             "name"_a, "next"_a, "ratio"_a = 1.0, "offset"_a = 0.0, "waits"_a = true)
        .def("set_length", &chunk_source::set_length);
    stream_class<chunk_sink>(module, "ChunkSinkBlock")
        .def(py::init(&gnuradio::make_block_sptr<chunk_sink, std::string, py::object>));
    stream_class<start_hook>(module, "StartHookBlock")
        .def(py::init(&gnuradio::make_block_sptr<start_hook, py::object, bool>));
    stream_class<timed_bursts>(module, "TimedBurstsBlock")
        .def(py::init(&timed_bursts::make))
        .def("bursts", &timed_bursts::bursts, "Bursts so far, late ones included.")
        .def("late", &timed_bursts::late, "Bursts whose time had passed.")
        .def("underflows", &timed_bursts::underflows,
             "Times that the radio ran out of samples.");
}

void bind_ports(py::module_& module)
{
    stream_class<sample_tap>(module, "SampleTapBlock")
        .def(py::init(&gnuradio::make_block_sptr<sample_tap>))
        .def(
            "take",
            [](sample_tap& self) { return array_of(without_gil([&] { return self.take(); })); })
        .def("close", &sample_tap::close);
    py::class_<report_listener, std::shared_ptr<report_listener>>(module, "ReportListener")
        .def(py::init(&report_listener::attach))
        .def("late", [](const report_listener& self) { return self.late(); })
        .def("underflows", [](const report_listener& self) { return self.underflows(); });
    py::class_<timed_port, std::shared_ptr<timed_port>>(module, "TimedPort")
        .def(py::init<double, double>())
        .def_static("margin_for", &kernel::burst_queue::margin_for)
        .def("make_clock_block", &timed_port::make_clock_block)
        .def("make_burst_block", &timed_port::make_burst_block)
        .def("locate",
             [](timed_port& self, double first, double end) {
                 const auto found = without_gil([&] { return self.locate(first, end); });
                 return std::pair(found.time, found.end);
             })
        .def("send",
             [](timed_port& self, double due, const sample_array& samples) {
                 self.send(due, {samples.data(), samples.data() + samples.size()});
             })
        .def("close", &timed_port::close)
        .def("time_to_drain", &timed_port::time_to_drain)
        .def("late", &timed_port::late)
        .def("last_late", [](timed_port& self, const report_listener& reports) {
            return self.since_origin(reports.last_late());
        });
    stream_class<node_block>(module, "NodeBlock")
        .def(py::init(&gnuradio::make_block_sptr<node_block, std::string, py::object>));
    py::class_<burst_relay>(module, "BurstRelay")
        .def(py::init<const kernel::network&, int, int>(), py::arg("net"), py::arg("index"),
             py::arg("antennas") = 1)
        .def("push", &burst_relay::push)
        .def("finish", &burst_relay::finish)
        .def("forget_level", &burst_relay::forget_level)
        .def("interferers", [](const burst_relay& self, bool or_earlier) {
            return or_earlier ? self.latest_interferers() : self.interferers();
        });
}

const registration radios_added(stage::blocks, bind_radios);
const registration ports_added(stage::blocks, bind_ports);

} // namespace
} // namespace gr::coop::bindings
