// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/own_seed.h"

#include <algorithm>
#include <mutex>
#include <set>
#include <vector>

namespace gr::coop::kernel {
namespace {

//! Far from the seeds that people type.
constexpr std::int64_t own_seeds_from = std::int64_t{1} << 40;

struct seed_register {
    std::mutex mutex;
    std::vector<own_seed*> oldest_first;
};

//! Never destroyed, because a block may outlive the program's other static objects.
seed_register& all_seeds()
{
    static auto* const all = new seed_register;
    return *all;
}

} // namespace

own_seed::own_seed(bool keeps_zero, std::function<bool()> is_wired)
    : d_keeps_zero(keeps_zero), d_is_wired(std::move(is_wired))
{
    if (keeps_zero)
        d_number = 0;
    const std::scoped_lock lock(all_seeds().mutex);
    all_seeds().oldest_first.push_back(this);
}

own_seed::~own_seed()
{
    const std::scoped_lock lock(all_seeds().mutex);
    std::erase(all_seeds().oldest_first, this);
}

std::int64_t own_seed::take()
{
    const std::scoped_lock lock(all_seeds().mutex);
    d_state = state::running;
    if (!d_number)
        number_newcomers();
    const std::int64_t number = d_number.value_or(0);
    return number == 0 ? 0 : own_seeds_from + number;
}

//! All at once, because each starts in a thread of its own, in any order.
void own_seed::number_newcomers()
{
    const auto takes_part = [](const own_seed* one) {
        return one->d_state == state::running ||
               (one->d_state == state::made && one->d_is_wired());
    };
    std::set<std::int64_t> held;
    for (const own_seed* one : all_seeds().oldest_first)
        if (one->d_number && takes_part(one))
            held.insert(*one->d_number);
    std::int64_t next = 0;
    for (own_seed* one : all_seeds().oldest_first)
        if (!one->d_number && takes_part(one)) {
            while (held.contains(next))
                ++next;
            one->d_number = next++;
        }
}

void own_seed::release()
{
    const std::scoped_lock lock(all_seeds().mutex);
    d_state = state::stopped;
}

bool own_seed::is_shared() const
{
    const std::scoped_lock lock(all_seeds().mutex);
    return std::ranges::any_of(all_seeds().oldest_first, [this](const own_seed* other) {
        return other != this && other->d_state == state::running &&
               other->d_number == d_number && !(d_keeps_zero && other->d_keeps_zero);
    });
}

} // namespace gr::coop::kernel
