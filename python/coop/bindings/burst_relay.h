// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/interference_log.h"
#include "flood/rules.h"
#include "python_callbacks.h"
#include <gnuradio/coop/kernel/relay.h>

namespace gr::coop::bindings {

//! A relay's kernel that gives bursts in place of a stream. One thread pushes.
class burst_relay : public interference_log
{
public:
    //! Each report, with its burst if it was forwarded. A flood's repeats lengthen the burst.
    using findings =
        std::vector<std::pair<py::dict, std::optional<py::array_t<kernel::sample>>>>;

    burst_relay(const kernel::network& net, int index, int antennas)
        : d_kernel(kernel::make_array_relay(net, index, antennas)), d_net(net),
          d_timing(kernel::timing_of(net))
    {
    }

    //! With several antennas, `samples` has a column for each.
    findings push(const sample_array& samples)
    {
        without_gil([&, view = view_of(samples)] {
            if (d_forget_level.exchange(false))
                d_kernel->forget_level();
            d_kernel->push(view);
            log_interferers(*d_kernel);
        });
        return collect();
    }

    findings finish()
    {
        d_kernel->finish();
        return collect();
    }

    //! Safe from any thread.
    void forget_level() { d_forget_level = true; }

private:
    findings collect()
    {
        findings found;
        for (kernel::relay_report report; d_kernel->next_report(report);) {
            auto& burst =
                found.emplace_back(meta_to_python(pdu::from_report(report)), std::nullopt)
                    .second;
            if (!report.forwarded)
                continue;
            skip(report.sent_at - d_timing.ramp - d_pulled);
            const int sends =
                report.contents.crc_ok ? kernel::forwards_after(d_net, report.contents.hop) : 1;
            const std::int64_t length = d_timing.burst + (sends - 1) * d_timing.turnaround;
            burst.emplace(length);
            pull({burst->mutable_data(), static_cast<std::size_t>(length)});
        }
        skip(static_cast<std::int64_t>(d_kernel->available()));
        return found;
    }

    void pull(kernel::mutable_samples output)
    {
        d_pulled += static_cast<std::int64_t>(d_kernel->pull(output));
    }

    void skip(std::int64_t count)
    {
        for (; count > 0; count -= std::ssize(d_silence))
            pull(std::span(d_silence).first(std::min(count, std::ssize(d_silence))));
    }

    std::unique_ptr<kernel::relay> d_kernel;
    kernel::network d_net;
    kernel::frame_timing d_timing;
    std::int64_t d_pulled = 0;
    std::vector<kernel::sample> d_silence = std::vector<kernel::sample>(4096);
    std::atomic<bool> d_forget_level = false;
};

} // namespace gr::coop::bindings
