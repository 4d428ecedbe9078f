// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <pmt/pmt.h>

namespace gr::coop {

/*!
 * A burst on its way from an estimator to decoders alone. No other block ever gets one. As a
 * PDU it takes a hundred allocations, which another thread must free.
 */
class burst_message : public pmt::pmt_base
{
public:
    explicit burst_message(kernel::typed_burst found) : burst(std::move(found)) {}

    const kernel::typed_burst burst;
};

} // namespace gr::coop
