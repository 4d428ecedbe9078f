// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tally.h"
#include "blocks/frame_message.h"
#include "python_callbacks.h"

namespace gr::coop::bindings {
namespace {

py::dict frame_to_python(const pmt::pmt_t& frame)
{
    return meta_to_python(frame_message::meta_of(frame));
}

// These walk copies: making an array may release the GIL, which alone guards the tally.

py::list metas_of(const std::deque<pmt::pmt_t>& frames, std::size_t most)
{
    py::list metas;
    const auto count = static_cast<std::ptrdiff_t>(std::min(most, frames.size()));
    for (const pmt::pmt_t& frame : std::vector(frames.end() - count, frames.end()))
        metas.append(frame_to_python(frame));
    return metas;
}

//! How many have failed by now, and the latest of those beyond the first `known`.
py::tuple failures_after(const frame_tally& tally, std::uint64_t known)
{
    const std::uint64_t failed = tally.failed();
    return py::make_tuple(failed, metas_of(tally.recent_failures(), failed - known));
}

//! The sink's hold on the GIL also guards the tally.
message_sink::sptr sink_of(std::shared_ptr<frame_tally> tally, py::object callback)
{
    const auto take = [callback = shared_object(std::move(callback)),
                       tally = std::move(tally)](const pmt::pmt_t& frame) {
        if (tally->add(frame))
            call_python(*callback, [&] {
                (*callback)(bytes_to_python(frame_message::payload_of(frame)));
            });
    };
    return batching_sink<frame_sink>(take, "pdus");
}

std::optional<int> sequence_of(const std::optional<heard_frame>& frame)
{
    return frame ? std::optional(frame->sequence) : std::nullopt;
}

py::list link_records(const frame_tally& tally)
{
    py::list records;
    for (const frame_tally::link_record& link : std::vector(tally.links()))
        records.append(py::make_tuple(
            link.frames, link.last ? py::object(frame_to_python(link.last)) : py::none()));
    return records;
}

void bind_frame_tally(py::module_& module)
{
    py::class_<frame_tally, std::shared_ptr<frame_tally>>(module, "FrameTally")
        .def(py::init<const kernel::network&>())
        .def("sink", &sink_of)
        .def_property_readonly("frames", &frame_tally::frames)
        .def_property_readonly("failed", &frame_tally::failed)
        .def_property_readonly("lost", &frame_tally::lost)
        .def_property_readonly("restarts", &frame_tally::restarts)
        .def_property_readonly(
            "first_sequence", [](const frame_tally& self) { return sequence_of(self.first()); })
        .def_property_readonly("last_sequence",
                               [](const frame_tally& self) { return sequence_of(self.last()); })
        .def_property_readonly(
            "last_offset",
            [](const frame_tally& self) { return self.last().value_or(heard_frame{}).offset; })
        .def("links", &link_records)
        .def_property_readonly("latest_offset", &frame_tally::latest_offset)
        .def("recent",
             [](const frame_tally& self) { return metas_of(self.recent(), SIZE_MAX); })
        .def("failures_after", &failures_after);
}

const registration frame_tally_added(stage::blocks, bind_frame_tally);

} // namespace
} // namespace gr::coop::bindings
