// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "nodes/frame_reader.h"

namespace gr::coop::bindings {
namespace {

using namespace kernel;

//! Its methods keep the GIL, so threads take turns.
class framer
{
public:
    explicit framer(const network& net)
        : d_reader(net), d_codec(net, static_cast<int>(d_reader.bits())),
          d_constellation(net.modulation)
    {
    }

    std::pair<py::array_t<std::uint8_t>, py::array_t<sample>>
    encode(const input_array<std::uint8_t>& payload, int sequence)
    {
        const auto bits = d_codec.encode(view_of(payload), sequence);
        std::vector<sample> symbols(bits.size() / d_constellation.bits());
        d_constellation.map(bits, symbols);
        return {array_of(bits), array_of(symbols)};
    }

    py::array_t<float> soft_bits(const sample_array& symbols,
                                 const input_array<float>& precision) const
    {
        if (precision.size() != 1 && precision.size() != symbols.size())
            throw py::value_error("precision needs one value, or one for each symbol");
        py::array_t<float> llrs(symbols.size() * d_constellation.bits());
        d_constellation.llrs(view_of(symbols), view_of(precision), llrs.mutable_data());
        return llrs;
    }

    template <class Value>
    frame read(const input_array<Value>& values)
    {
        frame contents;
        d_reader.read(view_of(values), contents);
        return contents;
    }

private:
    frame_reader d_reader;
    frame_codec d_codec;
    constellation d_constellation;
};

void bind_contents(py::module_& module)
{
    py::class_<frame>(module, "FrameContents")
        .def_readonly("crc_ok", &frame::crc_ok)
        .def_readonly("sequence", &frame::sequence)
        .def_property_readonly(
            "payload", [](const frame& contents) { return array_of(contents.payload); });
}

void bind_framer(py::module_& module)
{
    py::class_<framer>(module, "Framer")
        .def(py::init<const network&>(), py::arg("net"))
        .def("encode", &framer::encode, py::arg("payload"), py::arg("sequence"))
        .def("soft_bits", &framer::soft_bits, py::arg("symbols"), py::arg("precision"))
        .def("read_soft_bits", &framer::read<float>, py::arg("llrs"))
        .def("read_symbols", &framer::read<sample>, py::arg("symbols"));
}

const registration contents_added(stage::values, bind_contents);
const registration framer_added(stage::kernels, bind_framer);

} // namespace
} // namespace gr::coop::bindings
