// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/block.h>
#include <gnuradio/coop/kernel/channel.h>

namespace gr::coop {

/*!
 * One link, with an output for each of the receiver's antennas. "truth" has a dictionary of the
 * true values for each fading block.
 *
 * The blocks of a flowgraph that leave their seed at 0 each get their own, in the order in
 * which they were made. The first keeps 0.
 */
class channel : virtual public block
{
public:
    using sptr = std::shared_ptr<channel>;

    /*!
     * \param settings the link's fading, offsets, noise and front end; see there for their
     * units \param label entries that are added to each "truth" message, to tell links apart
     */
    static sptr make(const kernel::channel_settings& settings,
                     const std::map<std::string, long>& label = {});

    //! Safe from any thread. The seed, block_length and antennas stay as they were.
    virtual void set_settings(const kernel::channel_settings& settings) = 0;
};

} // namespace gr::coop
