// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/array/array_search.h"
#include "core/scheme.h"

namespace gr::coop::kernel {

//! A finder that can be told where a burst is due, besides a period after the last.
class scheduled_finder : public copy_finder
{
public:
    //! Call just after next() has yielded a burst, so that chunks do not matter.
    virtual void expect_once(std::int64_t offset) = 0;
};

//! A finder that asks `search` wherever the power rises, and wherever a frame is due.
std::unique_ptr<scheduled_finder>
make_gated_finder(const network& net,
                  const frame_timing& timing,
                  std::unique_ptr<acquirer> search,
                  int antennas = 1,
                  forwarded_noise_is forwarded = forwarded_noise_is::modelled);

} // namespace gr::coop::kernel
