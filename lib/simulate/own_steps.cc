// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulate/own_steps.h"

#include "nodes/copies/finder_stage.h"
#include "nodes/frame_reader.h"
#include <algorithm>

namespace gr::coop::kernel {
namespace {

class own_finder : public finder_stage<typed_finder, typed_finder>
{
public:
    own_finder(const network& net, own_steps steps, int antennas)
        : finder_stage(make_typed_finder(net, {}, antennas)), d_steps(std::move(steps)),
          d_slots(schedule_of(net).copies())
    {
    }

    bool next(typed_burst& found) override
    {
        if (!earlier().next(found))
            return false;
        for (std::size_t s = 0; s < d_slots.size(); ++s)
            if (burst_copy& copy = found.copies[s]; was_heard(copy)) {
                d_steps.estimate(copy, s);
                name_links(d_slots[s], copy);
            }
        return true;
    }

private:
    own_steps d_steps;
    std::vector<time_slot> d_slots; //!< by copy
};

class own_decoder : public typed_decoder
{
public:
    own_decoder(const network& net, own_steps steps) : d_steps(std::move(steps)), d_reader(net)
    {
    }

    void decode(const typed_burst& received, decoded_burst& result) override
    {
        result.llrs.assign(d_reader.bits(), 0);
        for (std::size_t s = 0; s < received.copies.size(); ++s) {
            if (!was_heard(received.copies[s]))
                continue;
            const own_detection found = d_steps.decode(received.copies[s], s);
            const auto llrs = found.symbols.empty() ? d_reader.checked(found.llrs)
                                                    : d_reader.soft_bits(found.symbols);
            std::ranges::transform(result.llrs, llrs, result.llrs.begin(), std::plus());
        }
        d_reader.read(result.llrs, result.contents);
        result.iterations = 0;
    }

private:
    own_steps d_steps;
    frame_reader d_reader;
};

} // namespace

std::unique_ptr<typed_finder>
make_own_finder(const network& net, const own_steps& steps, int antennas)
{
    return std::make_unique<own_finder>(net, steps, antennas);
}

std::unique_ptr<typed_decoder> make_own_decoder(const network& net, const own_steps& steps)
{
    return std::make_unique<own_decoder>(net, steps);
}

} // namespace gr::coop::kernel
