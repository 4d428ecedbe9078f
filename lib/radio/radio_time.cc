// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/radio_time.h"

#include <cmath>

namespace gr::coop::kernel {

instant instant::plus(double interval) const
{
    const double whole = std::floor(fraction + interval);
    return {seconds + static_cast<std::int64_t>(whole), fraction + interval - whole};
}

bool radio_time::stamp(std::int64_t index, instant time)
{
    if (index == 0)
        d_origin = time;
    const double stated = since_origin(time);
    if (std::abs(stated - time_of(static_cast<double>(index))) < 0.5 / d_rate)
        return false;
    d_marks.push_back({index, stated});
    return true;
}

void radio_time::forget_before(std::int64_t index)
{
    while (d_marks.size() > 1 && d_marks[1].index <= index)
        d_marks.pop_front();
}

double radio_time::time_of(double index) const
{
    auto last = d_marks.rbegin();
    while (last + 1 != d_marks.rend() && static_cast<double>(last->index) > index)
        ++last;
    return last->time + (index - static_cast<double>(last->index)) / d_rate;
}

std::optional<std::int64_t> radio_time::next_gap(double index) const
{
    for (auto each = d_marks.begin() + 1; each != d_marks.end(); ++each)
        if (static_cast<double>(each->index) > index)
            return each->index;
    return std::nullopt;
}

} // namespace gr::coop::kernel
