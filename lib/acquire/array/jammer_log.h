// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/array/covariance.h"
#include <bitset>
#include <gnuradio/coop/kernel/cleaner.h>
#include <optional>

namespace gr::coop::kernel {

/*!
 * The part of this noise that the antennas share, if it is the greater part at two of them.
 * Noise that is loud at one antenna alone is no jammer.
 */
std::optional<interference_finding> jammer_in(const spatial_matrix& noise);

//! Says whether a jammer has been there lately.
class jammer_log
{
public:
    void add_burst(const std::optional<interference_finding>& jammer);
    //! A search may begin within any node's burst, so only a run of these tells of a jammer.
    void add_failed_search(const std::optional<interference_finding>& jammer);

    void report(std::vector<interference_finding>& findings) const;
    //! The last jammer, if the one before it had its direction. Otherwise null.
    const interference_finding* resting() const { return d_rests ? &d_latest : nullptr; }

private:
    void sight(const interference_finding& jammer);

    static constexpr std::size_t remembered = 64;

    interference_finding d_latest;
    bool d_rests = false;
    std::bitset<remembered> d_jammed; //!< by burst, the last first
    std::size_t d_bursts = 0;
    std::size_t d_jammed_searches = 0; //!< in a row, since the last burst
    std::size_t d_quiet_searches = 0;
};

} // namespace gr::coop::kernel
