// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/paced_block.h"
#include "python_callbacks.h"

namespace gr::coop::bindings {

/*!
 * Runs a node that has a thread and a radio of its own, for as long as a flowgraph runs.
 *
 * The Python object has `start()`, `stop()` and `next_report(wanted)`. That waits briefly, and
 * returns a PMT, None for "not yet" or False at the end. The port "running" says nothing: a
 * flowgraph runs only blocks that are connected.
 */
class node_block : public paced_block
{
public:
    node_block(const std::string& name, py::object node)
        : gr::block(name, no_stream(), no_stream()), d_node(shared_object(std::move(node))),
          d_reports(add_outlet("reports"))
    {
        add_outlet("running");
    }

    bool start() override
    {
        set_next_message(next_message::waiting);
        call_when_running();
        return paced_block::start();
    }

    bool stop() override
    {
        call_python(
            *d_node, [this] { d_node->attr("stop")(); }, failures::record);
        return paced_block::stop();
    }

private:
    void on_running() override
    {
        bool goes_on = call_python(*d_node, [this] { d_node->attr("start")(); });
        while (goes_on && !stopping()) {
            pmt::pmt_t report;
            goes_on = false;
            call_python(*d_node, [&] {
                const py::object next = d_node->attr("next_report")(d_reports.subscribed());
                goes_on = !py::isinstance<py::bool_>(next);
                if (goes_on && !next.is_none())
                    report = next.cast<pmt::pmt_t>();
            });
            if (report)
                d_reports.publish(report);
        }
        if (!goes_on)
            end();
    }

    std::shared_ptr<py::object> d_node;
    outlet& d_reports;
};

} // namespace gr::coop::bindings
