// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "interference_log.h"
#include "pdu.h"
#include "stream_block.h"
#include "topology.h"
#include <gnuradio/coop/kernel/relay.h>
#include <gnuradio/coop/timed_bursts.h>

namespace gr::coop {

//! Runs a relay's kernel, and publishes its "reports".
class relay_block : public stream_block, public interference_log
{
protected:
    explicit relay_block(bool lockstep)
        : d_reports(add_outlet("reports")), d_always_lockstep(lockstep)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    virtual kernel::relay& node() = 0;
    virtual void on_report(const kernel::relay_report& /*report*/) {}

private:
    kernel::stream_kernel& stream() override { return node(); }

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
        for (kernel::relay_report report; node().next_report(report);) {
            if (d_reports.subscribed())
                d_reports.publish(pdu::from_report(report));
            on_report(report);
        }
        log_interferers(node());
    }

    outlet& d_reports;
    bool d_always_lockstep;
};

} // namespace gr::coop
