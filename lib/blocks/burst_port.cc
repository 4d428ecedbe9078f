// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_port.h"

#include "paced_block.h"
#include <utility>

namespace gr::coop {

sample_tap::sample_tap() : gr::sync_block("coop_sample_tap", sample_stream(), no_stream()) {}

std::vector<kernel::sample> sample_tap::take()
{
    gr::thread::scoped_lock lock(d_mutex);
    d_changed.wait(lock, [this] { return !d_samples.empty() || d_ended || d_closed; });
    d_changed.notify_all();
    return std::exchange(d_samples, {});
}

void sample_tap::close()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_closed = true;
    d_samples.clear();
    d_changed.notify_all();
}

bool sample_tap::stop()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_ended = true;
    d_changed.notify_all();
    return true;
}

int sample_tap::work(int count,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/)
{
    constexpr std::size_t most_waiting = 1 << 14;
    gr::thread::scoped_lock lock(d_mutex);
    d_changed.wait(lock, [this] { return d_samples.size() < most_waiting || d_closed; });
    if (d_closed)
        return WORK_DONE;
    const auto* samples = static_cast<const kernel::sample*>(inputs[0]);
    d_samples.insert(d_samples.end(), samples, samples + count);
    d_changed.notify_all();
    return count;
}

std::shared_ptr<report_listener> report_listener::attach(const basic_block_sptr& sink,
                                                         double burst_duration)
{
    static std::mutex mutex;
    static auto* const kept = new std::vector<std::shared_ptr<report_listener>>;
    auto listener = gnuradio::make_block_sptr<report_listener>(burst_duration);
    const pmt::pmt_t port = pmt::intern("async_msgs");
    sink->message_port_sub(port, pmt::cons(listener->alias_pmt(), port));
    const std::lock_guard lock(mutex);
    return kept->emplace_back(listener);
}

report_listener::report_listener(double burst_duration)
    : gr::block("coop_report_listener", no_stream(), no_stream()), report_tally(burst_duration)
{
}

void report_listener::post(pmt::pmt_t /*port*/, pmt::pmt_t message)
{
    if (pmt::is_pair(message)) // a sink also says when it is done
        add(message);
}

class timed_port::clock_block : public gr::sync_block
{
public:
    explicit clock_block(std::shared_ptr<timed_port> port)
        : gr::sync_block("coop_radio_clock", sample_stream(), no_stream()),
          d_port(std::move(port))
    {
    }

    int work(int count,
             gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& /*outputs*/) override
    {
        get_tags_in_window(d_tags, 0, 0, count, d_time_key);
        const gr::thread::scoped_lock lock(d_port->d_mutex);
        for (const tag_t& tag : d_tags)
            d_port->d_clock.stamp(static_cast<std::int64_t>(tag.offset), usrp::time_in(tag));
        d_port->d_clock.advance(count);
        d_port->d_clock_moved.notify_all();
        if (!d_port->d_queue.empty())
            d_port->d_burst_ready.notify_all();
        return count;
    }

    bool stop() override
    {
        const gr::thread::scoped_lock lock(d_port->d_mutex);
        d_port->d_clock_ended = true;
        d_port->d_clock_moved.notify_all();
        d_port->d_burst_ready.notify_all();
        return true;
    }

private:
    std::shared_ptr<timed_port> d_port;
    pmt::pmt_t d_time_key = pmt::intern("rx_time");
    std::vector<tag_t> d_tags;
};

class timed_port::burst_block : public gr::sync_block
{
public:
    explicit burst_block(std::shared_ptr<timed_port> port)
        : gr::sync_block("coop_burst_source", no_stream(), sample_stream()),
          d_port(std::move(port))
    {
    }

    int
    work(int room, gr_vector_const_void_star& /*inputs*/, gr_vector_void_star& outputs) override
    {
        const kernel::mutable_samples output(static_cast<kernel::sample*>(outputs[0]), room);
        timed_port& port = *d_port;
        gr::thread::scoped_lock lock(port.d_mutex);
        for (;; port.d_burst_ready.wait(lock)) {
            const auto part = port.d_queue.pull(port.d_clock.now(), port.d_clock_ended, output);
            usrp::tag_piece(part, port.d_clock,
                            [this](std::size_t index, auto key, auto value) {
                                add_item_tag(0, nitems_written(0) + index, key, value);
                            });
            if (part.count > 0)
                return static_cast<int>(part.count);
            if (port.d_closed && port.d_queue.empty())
                return WORK_DONE;
        }
    }

private:
    std::shared_ptr<timed_port> d_port;
};

block_sptr timed_port::make_clock_block()
{
    return gnuradio::make_block_sptr<clock_block>(shared_from_this());
}

block_sptr timed_port::make_burst_block()
{
    return gnuradio::make_block_sptr<burst_block>(shared_from_this());
}

timed_port::span timed_port::locate(double first, double end)
{
    gr::thread::scoped_lock lock(d_mutex);
    d_clock_moved.wait(
        lock, [&] { return static_cast<double>(d_clock.position()) >= end || d_clock_ended; });
    d_clock.forget_before(static_cast<std::int64_t>(first));
    const auto gap = d_clock.next_gap(first);
    return {d_clock.time_of(first), gap ? std::min(end, static_cast<double>(*gap)) : end};
}

void timed_port::send(double due, std::vector<kernel::sample> samples)
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_queue.push(due, std::move(samples));
    d_burst_ready.notify_all();
}

void timed_port::close()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_closed = true;
    d_burst_ready.notify_all();
}

double timed_port::time_to_drain()
{
    const gr::thread::scoped_lock lock(d_mutex);
    return std::max(0.0, d_queue.busy_until() - d_clock.now());
}

double timed_port::since_origin(kernel::instant time)
{
    const gr::thread::scoped_lock lock(d_mutex);
    return d_clock.since_origin(time);
}

} // namespace gr::coop
