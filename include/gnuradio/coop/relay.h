// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/block.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop {

/*!
 * What a relay hears in, what it sends out, on one sample clock. "reports" has a dictionary
 * for each burst, published before its samples.
 */
class relay : virtual public block
{
public:
    using sptr = std::shared_ptr<relay>;

    static sptr make(const kernel::network& net, int index = 0);
};

} // namespace gr::coop
