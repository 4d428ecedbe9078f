// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/slotted.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

int strongest_link(const burst& copy)
{
    const auto power = [](const link_estimate& link) {
        return link.active ? std::norm(link.gain) : -1;
    };
    return static_cast<int>(
        std::max_element(copy.links.begin(), copy.links.end(),
                         [&](const auto& a, const auto& b) { return power(a) < power(b); }) -
        copy.links.begin());
}

class slotted_finder : public burst_finder
{
public:
    slotted_finder(const network& net, std::unique_ptr<burst_finder> copies)
        : d_relays(net.relays), d_slot(timing_of(net).slot), d_copies(std::move(copies))
    {
    }

    void push(const_samples input) override { d_copies->push(input); }

    void finish() override
    {
        d_copies->finish();
        d_finished = true;
    }

    bool next(burst& found) override
    {
        while (d_holds_copy || d_copies->next(d_copy)) {
            d_holds_copy = true;
            if (open() && d_copy.offset >= d_closes_at)
                return deliver(found);
            // A frame's last turn and the next frame's first are two slots apart or more.
            const int turns_left = std::max(1, d_relays - 1 - strongest_link(d_copy));
            if (!open())
                d_closes_at = d_copy.offset + turns_left * d_slot + d_slot / 2;
            add_copy(d_copy, d_relays, d_frame);
            d_holds_copy = false;
            if (std::all_of(d_frame.links.begin(), d_frame.links.end(),
                            [](const link_estimate& link) { return link.active; }))
                return deliver(found);
        }
        return open() && (d_finished || d_copies->settled() >= d_closes_at) && deliver(found);
    }

    std::int64_t settled() const override
    {
        if (open())
            return d_frame.offset;
        return d_holds_copy ? d_copy.offset : d_copies->settled();
    }

    void reset() override
    {
        d_copies->reset();
        d_frame.links.clear();
        d_holds_copy = d_finished = false;
    }

private:
    bool open() const { return !d_frame.links.empty(); }

    bool deliver(burst& found)
    {
        std::swap(found, d_frame);
        d_frame.links.clear();
        return true;
    }

    int d_relays;
    std::int64_t d_slot;
    std::unique_ptr<burst_finder> d_copies;
    burst d_copy;
    burst d_frame;
    std::int64_t d_closes_at = 0;
    bool d_holds_copy = false;
    bool d_finished = false;
};

} // namespace

void add_copy(const burst& copy, int relays, burst& combined)
{
    const std::size_t length = copy.samples.size();
    const std::size_t extras = 1 + copy.response.size();
    if (combined.links.empty()) {
        combined.offset = copy.offset;
        combined.lead = copy.lead;
        combined.samples.assign(relays * length, sample());
        combined.response.assign(relays * extras, sample());
        combined.links.resize(relays);
        combined.noise_var = copy.noise_var;
        combined.iterations = 0;
        combined.perfect = copy.perfect;
    }
    // Relays that send the same training cannot be told apart: they take any free part.
    const int link = strongest_link(copy);
    int part = link;
    for (int tried = 0; combined.links[part].active; ++tried, part = (part + 1) % relays)
        if (tried == relays)
            return;
    if (combined.samples.size() != relays * length ||
        combined.response.size() != relays * extras)
        return;

    combined.links[part] = copy.links[link];
    combined.iterations += copy.iterations;
    std::copy(copy.samples.begin(), copy.samples.end(), &combined.samples[part * length]);
    sample* response = &combined.response[part * extras];
    response[0] = {static_cast<float>(copy.noise_var), static_cast<float>(link)};
    std::copy(copy.response.begin(), copy.response.end(), response + 1);
}

std::unique_ptr<burst_finder> make_slotted_finder(const network& net,
                                                  std::unique_ptr<burst_finder> copies)
{
    return std::make_unique<slotted_finder>(net, std::move(copies));
}

} // namespace gr::coop::kernel
