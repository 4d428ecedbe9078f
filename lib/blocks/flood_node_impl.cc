// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_ports.h"
#include "nodes/flood_node.h"
#include "pdu.h"
#include "relay_block.h"
#include <gnuradio/coop/flood_node.h>

namespace gr::coop {
namespace {

class flood_node_impl : public flood_node, public relay_block
{
public:
    flood_node_impl(std::unique_ptr<kernel::flood_node> node, bool lockstep, int antennas)
        : gr::block("coop_flood_node", antenna_streams(antennas), sample_stream()),
          relay_block(lockstep), d_kernel(std::move(node)), d_send(add_inlet("send")),
          d_pdus(add_outlet("pdus"))
    {
    }

    void set_enabled(bool enabled) override { d_enabled = enabled; }

private:
    kernel::relay& node() override { return *d_kernel; }

    void on_inputs_ended() override {} // it still has to listen; the stream decides

    void before_work() override
    {
        d_kernel->set_enabled(d_enabled);
        const handler offer = [this](const pmt::pmt_t& message) {
            d_kernel->offer(pdu::bytes_of(message));
        };
        while (d_kernel->has_room() && take(d_send, offer)) {
        }
    }

    void on_report(const kernel::relay_report& report) override
    {
        if (report.contents.crc_ok && d_pdus.subscribed())
            d_pdus.publish(pdu::make(pdu::with_frame(pdu::from_report(report), report.contents),
                                     report.contents.payload));
    }

    std::unique_ptr<kernel::flood_node> d_kernel;
    pmt::pmt_t d_send;
    outlet& d_pdus;
    std::atomic<bool> d_enabled = true;
};

} // namespace

flood_node::sptr flood_node::make(
    const kernel::network& net, int index, int address, bool lockstep, int antennas)
{
    return gnuradio::make_block_sptr<flood_node_impl>(
        kernel::make_flood_node(net, index, address, antennas), lockstep, antennas);
}

} // namespace gr::coop
