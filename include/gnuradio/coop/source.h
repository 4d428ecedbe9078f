// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/block.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop {

/*!
 * Payload PDUs in ("pdus"), one burst a period out. "sent" repeats each payload, before its
 * samples, with its `sequence` and `offset`.
 */
class source : virtual public block
{
public:
    using sptr = std::shared_ptr<source>;

    //! With no PDU waiting it waits or, if `continuous`, sends a period of zeros.
    static sptr make(const kernel::network& net, bool continuous = false);
};

} // namespace gr::coop
