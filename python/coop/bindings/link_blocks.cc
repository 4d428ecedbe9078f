// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_block.h"
#include "dsp/sample_queue.h"
#include "python_callbacks.h"

// Blocks around the link layer's state machines, which are in Python. A block written wholly in
// Python would have no back-pressure, and would not learn that its input has ended.
namespace gr::coop::bindings {
namespace {

using packets = std::vector<std::string>;

std::span<const std::uint8_t> as_span(const std::string& packet)
{
    return {reinterpret_cast<const std::uint8_t*>(packet.data()), packet.size()};
}

py::bytes as_bytes(std::span<const std::uint8_t> data)
{
    return {reinterpret_cast<const char*>(data.data()), data.size()};
}

//! A ValueError becomes std::invalid_argument, which makes the message a malformed one.
template <class Call>
void call_with_message(const py::object& machine, Call call)
{
    call_python(machine, [&] {
        try {
            call();
        } catch (py::error_already_set& error) {
            if (!error.matches(PyExc_ValueError))
                throw;
            throw std::invalid_argument(py::str(error.value()).cast<std::string>());
        }
    });
}

//! PDUs in, PDUs out. The machine's `add(bytes)` and `flush()` each return a list of bytes.
class pdu_machine : public paced_block
{
public:
    pdu_machine(const std::string& name, py::object machine)
        : gr::block(name, no_stream(), no_stream()),
          d_machine(shared_object(std::move(machine))),
          d_in(add_inlet("in", [this](const pmt::pmt_t& message) { add(message); })),
          d_out(add_outlet("out"))
    {
    }

private:
    void add(const pmt::pmt_t& message)
    {
        set_next_message(next_message::prompt);
        try {
            const auto data = pdu::bytes_of(message);
            if (pmt::is_true(pmt::dict_ref(pdu::meta_of(message), d_crc_ok, pmt::PMT_T)))
                publish([&] { return d_machine->attr("add")(as_bytes(data)); });
        } catch (const std::logic_error&) {
            flush_if_idle();
            throw;
        }
        flush_if_idle();
    }

    //! A publisher that only computes is waited for, so that a simulation repeats.
    void flush_if_idle()
    {
        if (nmsgs(d_in) > 0 || next_message_at(d_in) == next_message::prompt)
            return;
        flush();
        set_next_message(next_message::waiting);
    }

    void flush()
    {
        publish([&] { return d_machine->attr("flush")(); });
    }

    void on_inputs_ended() override
    {
        flush();
        end();
    }

    void publish(const std::function<py::object()>& produce)
    {
        packets produced;
        call_with_message(*d_machine, [&] { produced = produce().cast<packets>(); });
        for (const std::string& packet : produced)
            d_out.publish(pdu::make(pmt::make_dict(), as_span(packet)));
    }

    std::shared_ptr<py::object> d_machine;
    pmt::pmt_t d_in;
    outlet& d_out;
    pmt::pmt_t d_crc_ok = pmt::intern("crc_ok");
};

//! The machine's `restart()`, `process(samples)` and `finish()` each return (samples, packets).
class machine_kernel : public kernel::stream_kernel
{
public:
    explicit machine_kernel(py::object machine) : d_machine(shared_object(std::move(machine)))
    {
    }

    void push(kernel::const_samples input) override
    {
        keep([&] { return d_machine->attr("process")(array_of(input)); });
    }
    void finish() override
    {
        keep([&] { return d_machine->attr("finish")(); });
    }
    void reset() override
    {
        d_output.restart(0);
        keep([&] { return d_machine->attr("restart")(); });
    }
    std::size_t available() const override { return d_output.size(); }
    std::size_t pull(kernel::mutable_samples output) override { return d_output.take(output); }

    void offer(std::span<const std::uint8_t> packet)
    {
        call_with_message(*d_machine, [&] { d_machine->attr("offer")(as_bytes(packet)); });
    }
    packets take_packets() { return std::exchange(d_packets, {}); }

private:
    void keep(const std::function<py::object()>& produce)
    {
        call_python(*d_machine, [&] {
            const auto [samples, arrived] = produce().cast<std::pair<sample_array, packets>>();
            std::ranges::copy(view_of(samples), d_output.append(samples.size()).begin());
            d_packets.insert(d_packets.end(), arrived.begin(), arrived.end());
        });
    }

    std::shared_ptr<py::object> d_machine;
    kernel::sample_queue d_output;
    packets d_packets;
};

class link_end : public stream_block
{
public:
    explicit link_end(py::object machine)
        : gr::block("coop_link_end", sample_stream(), sample_stream()),
          d_kernel(std::move(machine)), d_received(add_outlet("received"))
    {
        set_tag_propagation_policy(TPP_DONT);
        add_inlet("send", [this](const pmt::pmt_t& message) {
            d_kernel.offer(pdu::bytes_of(message));
        });
    }

private:
    kernel::stream_kernel& stream() override { return d_kernel; }
    void on_inputs_ended() override {} // it still has to receive; the stream decides
    void publish_news() override
    {
        for (const std::string& packet : d_kernel.take_packets())
            d_received.publish(pdu::make(pmt::make_dict(), as_span(packet)));
    }

    machine_kernel d_kernel;
    outlet& d_received;
};

//! Not derived from Block in Python: another file binds that, perhaps after this one.
template <class Block>
auto counting_class(py::module_& module, const char* name)
{
    return py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module, name)
        .def(
            "dropped", [](const Block& self) { return self.dropped(); },
            "Messages given up because another block stalled.")
        .def(
            "malformed", [](const Block& self) { return self.malformed(); },
            "Messages that arrived but could not be used.");
}

void bind_link_blocks(py::module_& module)
{
    counting_class<pdu_machine>(module, "PduMachineBlock")
        .def(py::init([](const std::string& name, py::object machine) {
            return gnuradio::make_block_sptr<pdu_machine>(name, std::move(machine));
        }));
    counting_class<link_end>(module, "LinkEndBlock").def(py::init([](py::object machine) {
        return gnuradio::make_block_sptr<link_end>(std::move(machine));
    }));
}

const registration link_blocks_added(stage::blocks, bind_link_blocks);

} // namespace
} // namespace gr::coop::bindings
