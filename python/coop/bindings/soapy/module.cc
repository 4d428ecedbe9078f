// SPDX-License-Identifier: GPL-3.0-or-later
// A module of its own, because it needs SoapySDR and the rest does not.
#include "blocks.h"
#include <pybind11/pybind11.h>

PYBIND11_MODULE(_soapy_streams, module)
{
    namespace py = pybind11;
    using namespace py::literals;
    using namespace gr::coop::soapy;
    py::module_::import("gnuradio.gr");

    py::class_<receiving_setup>(module, "Receiving")
        .def(py::init<std::size_t, std::string, double, std::size_t, std::int64_t>(),
             "channels"_a, "arguments"_a, "stamp_rate"_a, "read_size"_a, "stale"_a);
    py::class_<sending_setup>(module, "Sending")
        .def(py::init<std::size_t, std::string, double, std::int64_t>(), "channels"_a,
             "arguments"_a, "margin"_a, "shared_buffer"_a);
    py::class_<timed_streams, std::shared_ptr<timed_streams>>(module, "Streams")
        .def(py::init<std::string, receiving_setup>());
    py::class_<source_block, gr::block, gr::basic_block, std::shared_ptr<source_block>>(
        module, "SourceBlock")
        .def(py::init(
            &gnuradio::make_block_sptr<source_block, const std::shared_ptr<timed_streams>&,
                                       double>));
    py::class_<sink_block, gr::block, gr::basic_block, std::shared_ptr<sink_block>>(module,
                                                                                    "SinkBlock")
        .def(py::init(&sink_block::make));
}
