// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"
#include "paced_block.h"
#include "pdu.h"
#include <gnuradio/coop/callbacks.h>

namespace gr::coop {
namespace {

class payload_source_impl : public payload_source, public paced_block
{
public:
    payload_source_impl(supplier next, bool live)
        : gr::block("coop_payload_source", no_stream(), no_stream()), d_next(std::move(next)),
          d_usual_wait(live ? next_message::unknown : next_message::prompt),
          d_pdus(add_outlet("pdus"))
    {
        d_pdus.never_drop();
    }

    payload_source_impl(supplier next, bool live, int ahead)
        : payload_source_impl(std::move(next), live)
    {
        kernel::require_range("ahead", ahead, 1, 64);
        d_pdus.set_longest_queue(ahead);
    }

    bool start() override
    {
        set_next_message(d_usual_wait);
        call_when_running();
        return paced_block::start();
    }

private:
    void on_running() override
    {
        std::vector<std::uint8_t> payload;
        outcome state = outcome::not_yet;
        const auto decided = [&] {
            state = d_pdus.heard() ? d_next(payload) : outcome::ended;
            set_next_message(state == outcome::not_yet ? next_message::waiting : d_usual_wait);
            return state != outcome::not_yet;
        };
        while (!stopping() && wait_until(decided)) {
            if (state == outcome::ended) {
                end();
                return;
            }
            d_pdus.publish(pdu::make(pmt::make_dict(), payload));
        }
    }

    supplier d_next;
    next_message d_usual_wait;
    outlet& d_pdus;
};

class message_sink_impl : public message_sink, public paced_block
{
public:
    message_sink_impl(const message_sink::handler& callback, const std::string& port)
        : gr::block("coop_message_sink", no_stream(), no_stream())
    {
        add_inlet(port, callback);
    }
};

} // namespace

payload_source::sptr payload_source::make(supplier next, bool live)
{
    return gnuradio::make_block_sptr<payload_source_impl>(std::move(next), live);
}

payload_source::sptr payload_source::make(supplier next, bool live, int ahead)
{
    return gnuradio::make_block_sptr<payload_source_impl>(std::move(next), live, ahead);
}

message_sink::sptr message_sink::make(const handler& callback, const std::string& port)
{
    return gnuradio::make_block_sptr<message_sink_impl>(callback, port);
}

} // namespace gr::coop
