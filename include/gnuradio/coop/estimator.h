// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/block.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop {

/*!
 * Finds the relays' bursts in a stream. "bursts" has a PDU for each: its samples, with the
 * estimates as metadata. The relays' reports may be connected to "reports".
 */
class estimator : virtual public block
{
public:
    using sptr = std::shared_ptr<estimator>;

    static sptr make(const kernel::network& net, const kernel::algorithm& method = {});
};

} // namespace gr::coop
