// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/receive_chain.h"
#include "dsp/require.h"
#include "dsp/vector.h"
#include <gnuradio/coop/kernel/air.h>

namespace gr::coop::kernel {
namespace {

receive_chain receiver_of(const air_node& node)
{
    receive_chain chain = node.noise_draws ? receive_chain(node.radio, node.noise_draws->first,
                                                           node.noise_draws->second)
                                           : receive_chain(node.radio);
    if (node.fills_drops)
        chain.fill_drops();
    return chain;
}

class summing_listener : public air_listener
{
public:
    summing_listener(const air_settings& air, int node)
        : d_receiver(receiver_of(air.nodes[node])),
          d_noise_var(air.nodes[node].radio.noise_var), d_sum(air.nodes[node].radio.antennas),
          d_part(air.nodes[node].radio.antennas), d_heard(air.nodes[node].radio.antennas)
    {
        for (const air_path& path : air.paths)
            if (path.to == node)
                d_arrivals.push_back({.from = path.from,
                                      .link = make_channel(link_of(air, path)),
                                      .has_phase_noise = path.settings.phase_noise > 0});
        if (d_arrivals.empty())
            refuse("no path leads to node " + std::to_string(node));
    }

    void push(int from, const_samples sent) override
    {
        if (arrival* one = arrival_from(from)) {
            one->link->push(sent);
            gather(*one);
        }
    }

    void finish(int from) override
    {
        if (arrival* one = arrival_from(from)) {
            one->link->finish();
            one->finished = true;
            gather(*one);
        }
    }

    std::size_t available() const override { return d_heard.size(); }
    std::size_t pull(mutable_samples heard) override { return d_heard.take({&heard, 1}); }
    std::size_t pull_antennas(std::span<const mutable_samples> rows) override
    {
        return d_heard.take(rows);
    }

    void log_path(int from, path_log& log) override
    {
        arrival* one = arrival_from(from);
        if (one == nullptr)
            refuse("no path leads here from node " + std::to_string(from));
        one->log = &log;
        if (one->has_phase_noise)
            one->link->log_phase_noise(&log.phase_noise);
    }

private:
    struct arrival {
        int from;
        std::unique_ptr<channel> link;
        bool has_phase_noise;
        bool finished = false;
        path_log* log = nullptr;
    };

    arrival* arrival_from(int node)
    {
        const auto found = std::ranges::find(d_arrivals, node, &arrival::from);
        return found == d_arrivals.end() ? nullptr : &*found;
    }

    //! A path that has ended holds up no other.
    std::size_t summable() const
    {
        std::size_t count = 0;
        for (const arrival& one : d_arrivals)
            count = std::max(count, one.link->available());
        for (const arrival& one : d_arrivals)
            if (!one.finished)
                count = std::min(count, one.link->available());
        return count;
    }

    //! Paths are added in one order, so that the rounding does not depend on the chunks.
    void gather(arrival& fed)
    {
        while (fed.link->next_state(d_state))
            if (fed.log != nullptr) {
                d_state.noise_var += d_noise_var;
                for (channel_state& other : d_state.other_antennas)
                    other.noise_var = d_state.noise_var;
                fed.log->states.push_back(std::move(d_state));
            }
        const std::size_t count = summable();
        if (count == 0)
            return;
        const auto sum = d_sum.rows(count);
        const auto part = d_part.rows(count);
        const std::size_t first = d_arrivals.front().link->pull_antennas(sum);
        for (const mutable_samples row : sum)
            clear(row.subspan(first));
        for (const arrival& one : std::span(d_arrivals).subspan(1)) {
            const std::size_t arrived = one.link->pull_antennas(part);
            for (std::size_t a = 0; a < sum.size(); ++a)
                add_scaled(part[a].first(arrived), 1, sum[a].data());
        }
        d_heard.append(sum, d_receiver.apply(sum));
    }

    std::vector<arrival> d_arrivals;
    receive_chain d_receiver;
    double d_noise_var;
    channel_state d_state;
    antenna_scratch d_sum;
    antenna_scratch d_part;
    antenna_queues d_heard;
};

} // namespace

std::unique_ptr<air_listener> make_listener(const air_settings& air, int node)
{
    validate(air);
    require_range("a listener's node", node, 0, static_cast<double>(air.nodes.size()) - 1);
    return std::make_unique<summing_listener>(air, node);
}

} // namespace gr::coop::kernel
