// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/burst_queue.h"
#include "radio/radio_time.h"
#include <cmath>
#include <gnuradio/tags.h>
#include <mutex>

// What gr-uhd's tags and reports say. gr-soapy's source has the same "rx_time".
namespace gr::coop::usrp {

inline kernel::instant time_in(const tag_t& rx_time)
{
    return {static_cast<std::int64_t>(pmt::to_uint64(pmt::tuple_ref(rx_time.value, 0))),
            pmt::to_double(pmt::tuple_ref(rx_time.value, 1))};
}

//! Calls add(index in the piece, key, value) for each tag that makes it part of a timed burst.
template <class Add>
void tag_piece(const kernel::burst_queue::piece& part, const kernel::radio_time& clock, Add add)
{
    if (part.count == 0)
        return;
    if (part.offset == 0) {
        const kernel::instant due = clock.on_device(part.due);
        add(0, pmt::intern("tx_sob"), pmt::PMT_T);
        add(0, pmt::intern("tx_time"),
            pmt::make_tuple(pmt::from_uint64(due.seconds), pmt::from_double(due.fraction)));
        add(0, pmt::intern("packet_len"), pmt::from_long(static_cast<long>(part.length)));
    }
    if (part.offset + part.count == part.length)
        add(part.count - 1, pmt::intern("tx_eob"), pmt::PMT_T);
}

//! Counts what a sink says on its port "async_msgs". Safe from any thread.
class report_tally
{
public:
    //! A radio reports each packet of a late burst, all within the duration of one.
    explicit report_tally(double burst_duration) : d_burst_duration(burst_duration) {}

    void add(const pmt::pmt_t& message)
    {
        const pmt::pmt_t report = pmt::cdr(message);
        const pmt::pmt_t events =
            pmt::dict_ref(report, pmt::intern("event_code"), pmt::PMT_NIL);
        const auto has = [&](const char* name) {
            return pmt::list_has(events, pmt::intern(name));
        };
        if (has("underflow") || has("underflow_in_packet"))
            ++d_underflows;
        if (has("time_error") && !repeats_last_error(report))
            ++d_late;
    }

    std::uint64_t late() const { return d_late; }
    std::uint64_t underflows() const { return d_underflows; }
    //! When the radio last met a late burst.
    kernel::instant last_late() const
    {
        const std::lock_guard lock(d_mutex);
        return d_last_late;
    }

private:
    bool repeats_last_error(const pmt::pmt_t& report)
    {
        const pmt::pmt_t stamp = pmt::dict_ref(report, pmt::intern("time_spec"), pmt::PMT_NIL);
        if (!pmt::is_pair(stamp))
            return false;
        const kernel::instant time{pmt::to_long(pmt::car(stamp)),
                                   pmt::to_double(pmt::cdr(stamp))};
        const std::lock_guard lock(d_mutex);
        if (std::abs(time.since(d_last_late)) < d_burst_duration)
            return true;
        d_last_late = time;
        return false;
    }

    double d_burst_duration;
    mutable std::mutex d_mutex;
    kernel::instant d_last_late{.seconds = -1000};
    std::atomic<std::uint64_t> d_late = 0;
    std::atomic<std::uint64_t> d_underflows = 0;
};

} // namespace gr::coop::usrp
