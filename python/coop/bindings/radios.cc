// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "blocks/converter.h"
#include <gnuradio/coop/timed_bursts.h>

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

void bind(py::module_& module)
{
    using namespace py::literals;
    stream_class<converter>(module, "ConverterBlock")
        .def(py::init(&make_converter), "outwards"_a, "ratio"_a, "offset"_a = 0.0,
             "gain"_a = 1.0, "full_scale"_a = 0.0, "lead"_a = 0, "tail"_a = 0)
        .def("clipped", &converter::clipped)
        .def("overflows", &converter::overflows);
    stream_class<timed_bursts>(module, "TimedBurstsBlock")
        .def(py::init(&timed_bursts::make))
        .def("bursts", &timed_bursts::bursts, "Bursts so far, late ones included.")
        .def("late", &timed_bursts::late, "Bursts whose time had passed.")
        .def("underflows", &timed_bursts::underflows,
             "Times that the radio ran out of samples.");
}

const registration added(stage::blocks, bind);

} // namespace
} // namespace gr::coop::bindings
