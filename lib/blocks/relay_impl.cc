// SPDX-License-Identifier: GPL-3.0-or-later
#include "inner_blocks.h"
#include "interference_log.h"
#include "pdu.h"
#include "stream_block.h"
#include "topology.h"
#include <gnuradio/coop/kernel/relay.h>
#include <gnuradio/coop/relay.h>
#include <gnuradio/coop/timed_bursts.h>

namespace gr::coop {
namespace {

class relay_impl : public relay, public stream_block, public interference_log
{
public:
    relay_impl(std::unique_ptr<kernel::relay> node, bool lockstep, int antennas)
        : gr::block("coop_relay", antenna_streams(antennas), sample_stream()),
          d_kernel(std::move(node)), d_reports(add_outlet("reports")),
          d_always_lockstep(lockstep)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

private:
    kernel::stream_kernel& stream() override { return *d_kernel; }

    void on_new_stream() override
    {
        stream_block::on_new_stream();
        // timed_bursts joins a relay's output to its input too, but needs each burst early.
        const topology::block_set joined = topology::after_parallel_branch(*this);
        const bool timed = std::ranges::any_of(joined, [](const gr::block* other) {
            return dynamic_cast<const timed_bursts*>(other) != nullptr;
        });
        set_lockstep(d_always_lockstep || (!joined.empty() && !timed));
    }

    void publish_news() override
    {
        for (kernel::relay_report report; d_kernel->next_report(report);)
            if (d_reports.subscribed())
                d_reports.publish(pdu::from_report(report));
        log_interferers(*d_kernel);
    }

    std::unique_ptr<kernel::relay> d_kernel;
    outlet& d_reports;
    bool d_always_lockstep;
};

} // namespace

relay::sptr make_relay_block(std::unique_ptr<kernel::relay> node, bool lockstep, int antennas)
{
    return gnuradio::make_block_sptr<relay_impl>(std::move(node), lockstep, antennas);
}

relay::sptr relay::make(const kernel::network& net, int index, bool lockstep, int antennas)
{
    return make_relay_block(kernel::make_array_relay(net, index, antennas), lockstep, antennas);
}

} // namespace gr::coop
