// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tally.h"
#include "python_callbacks.h"

namespace gr::coop::bindings {
namespace {

// These walk copies: making an array may release the GIL, which alone guards the tally.

py::list metas_of(const std::deque<pmt::pmt_t>& frames)
{
    py::list metas;
    for (const pmt::pmt_t& frame : std::vector(frames.begin(), frames.end()))
        metas.append(meta_to_python(frame));
    return metas;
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
            link.frames, link.last ? py::object(meta_to_python(link.last)) : py::none()));
    return records;
}

void bind_frame_tally(py::module_& module)
{
    py::class_<frame_tally, std::shared_ptr<frame_tally>>(module, "FrameTally")
        .def(py::init<const kernel::network&>())
        .def("sink",
             [](std::shared_ptr<frame_tally> tally, py::object callback) {
                 return batching_sink(new_payloads_to(std::move(callback), std::move(tally)),
                                      "pdus");
             })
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
        .def("recent", [](const frame_tally& self) { return metas_of(self.recent()); })
        .def("recent_failures",
             [](const frame_tally& self) { return metas_of(self.recent_failures()); });
}

const registration frame_tally_added(stage::blocks, bind_frame_tally);

} // namespace
} // namespace gr::coop::bindings
