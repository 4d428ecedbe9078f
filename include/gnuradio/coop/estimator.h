// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/block.h>
#include <gnuradio/coop/kernel/network.h>

namespace gr::coop {

/*!
 * Finds the relays' bursts in a stream of any level. "bursts" has a PDU for each: its samples,
 * with the estimates as metadata. For each relay those are `gain` (complex amplitude), `delay`
 * (symbols) and `cfo` (cycles a symbol; OFDM: subcarrier spacings), as in
 * kernel::link_estimate. The relays' reports may be connected to "reports".
 */
class estimator : virtual public block
{
public:
    using sptr = std::shared_ptr<estimator>;

    /*!
     * \param net the settings that all nodes share; max_delay and max_cfo bound the search
     * \param method one of the scheme's estimators in kernel::list_schemes(), and its options;
     * with no name, the first
     * \param antennas 1 to 4, each with an input. They share one oscillator and one sample
     * count
     */
    static sptr
    make(const kernel::network& net, const kernel::algorithm& method = {}, int antennas = 1);

    //! For a radio: while samples queue up, faint bursts are sought only where they are due.
    virtual void set_real_time(bool /*real_time*/) {}
};

} // namespace gr::coop
