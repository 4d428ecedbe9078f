// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "blocks/inner_blocks.h"
#include "nodes/budget.h"
#include <gnuradio/coop/channel.h>
#include <gnuradio/coop/decoder.h>
#include <gnuradio/coop/error_counter.h>
#include <gnuradio/coop/estimator.h>
#include <gnuradio/coop/flood_node.h>
#include <gnuradio/coop/relay.h>
#include <gnuradio/coop/relay_parts.h>
#include <gnuradio/coop/source.h>

#include "pickling.h"
#include "python_callbacks.h"
#include "relay_rules.h"

namespace gr::coop::bindings {
namespace {

template <class Block>
auto block_class(py::module_& module, const char* name)
{
    return py::class_<Block, block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module,
                                                                                        name);
}

//! `rule` is a built-in one's Algorithm, or a function for call_rule().
relay::sptr ruled_relay_block(
    const kernel::network& net, int index, bool lockstep, int antennas, const py::object& rule)
{
    kernel::relay_rule follow = [function = shared_object(rule)](const auto& heard,
                                                                 auto& sent) {
        call_python(*function, [&] { call_rule(*function, heard, sent); });
    };
    if (py::isinstance<kernel::algorithm>(rule))
        follow = kernel::make_relay_rule(net, rule.cast<kernel::algorithm>());
    return make_relay_block(
        kernel::make_ruled_relay(net, index, follow, antennas, kernel::reported::first_hop),
        lockstep, antennas);
}

void bind_counts(py::module_& module)
{
    using kernel::error_counts;
    py::class_<error_counts>(module, "ErrorCounts")
        .def_readonly("frames", &error_counts::frames)
        .def_readonly("lost", &error_counts::lost)
        .def_readonly("missed", &error_counts::missed)
        .def_readonly("unexpected", &error_counts::unexpected)
        .def_readonly("bits", &error_counts::bits)
        .def_readonly("bit_errors", &error_counts::bit_errors)
        .def_property_readonly("ber", &error_counts::ber)
        .def_property_readonly("fer", &error_counts::fer)
        .def(pickled_as_bytes<error_counts>())
        .def("__repr__", [](const error_counts& counts) {
            return py::str("ErrorCounts(frames={}, lost={}, missed={}, unexpected={}, bits={}, "
                           "bit_errors={})")
                .format(counts.frames, counts.lost, counts.missed, counts.unexpected,
                        counts.bits, counts.bit_errors);
        });
}

void bind_blocks(py::module_& module)
{
    bind_counts(module);
    module.def("block_failures", &failures::recorded, py::call_guard<py::gil_scoped_release>());
    py::class_<block, gr::block, gr::basic_block, std::shared_ptr<block>>(module, "Block")
        .def("dropped", &block::dropped, "Messages given up because another block stalled.")
        .def("malformed", &block::malformed, "Messages that arrived but could not be used.");

    block_class<source>(module, "SourceBlock").def(py::init(&source::make));
    block_class<relay>(module, "RelayBlock")
        .def(py::init(&relay::make))
        .def(py::init(&ruled_relay_block));
    block_class<flood_node>(module, "FloodNodeBlock")
        .def(py::init(&flood_node::make))
        .def("_set_enabled", &flood_node::set_enabled);
    block_class<timing_correction>(module, "TimingCorrectionBlock")
        .def(py::init(&timing_correction::make));
    block_class<af_multiply>(module, "AfMultiplyBlock").def(py::init(&af_multiply::make));
    block_class<dstbc_encoder>(module, "DstbcEncoderBlock").def(py::init(&dstbc_encoder::make));
    block_class<field_sender>(module, "FieldSenderBlock").def(py::init(&field_sender::make));
    block_class<channel>(module, "ChannelBlock")
        .def(py::init(&channel::make))
        .def("_set_settings", &channel::set_settings);
    module.def("receiver_block", &make_receiver_block);
    module.def("takes_budget", &kernel::takes_budget);
    block_class<estimator>(module, "EstimatorBlock")
        .def(py::init(&estimator::make))
        .def("_set_real_time", &estimator::set_real_time);
    block_class<decoder>(module, "DecoderBlock")
        .def(py::init(&decoder::make))
        .def("_set_real_time", &decoder::set_real_time)
        .def("hurried", &decoder::hurried,
             "Frames that failed when real time left them less than the full effort.");
    block_class<deframer>(module, "DeframerBlock").def(py::init(&deframer::make));
    block_class<error_counter>(module, "ErrorCounterBlock")
        .def(py::init(&error_counter::make))
        .def("counts", &error_counter::counts, "The counts so far; safe while running.");

    block_class<payload_source>(module, "PayloadSourceBlock")
        .def(py::init([](py::object next, bool live, int ahead) {
            return payload_source::make(payloads_from(std::move(next)), live, ahead);
        }));
    block_class<message_sink>(module, "MessageSinkBlock")
        .def(py::init([](py::object callback, bool payloads) {
            return payloads ? batching_sink(payloads_to(std::move(callback)), "pdus")
                            : batching_sink(dictionaries_to(std::move(callback)), "in");
        }));
}

const registration blocks_added(stage::blocks, bind_blocks);

} // namespace
} // namespace gr::coop::bindings
