// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "nodes/copies/typed_burst.h"

// The destination's kernels. The public ones are these, with their bursts laid flat.
namespace gr::coop::kernel {

std::unique_ptr<typed_finder>
make_typed_finder(const network& net, const algorithm& estimator, int antennas = 1);
std::unique_ptr<typed_decoder> make_typed_decoder(const network& net, const algorithm& choice);

//! Gives a relay's report to its link, as the public apply_report() says.
class report_matcher
{
public:
    explicit report_matcher(const network& net);

    //! Whether the report is about the frame at this offset.
    bool matches(const relay_report& report, std::int64_t offset) const;
    static void apply(const relay_report& report, link_estimate& link);
    //! Returns whether it matches.
    bool apply(const relay_report& report, typed_burst& frame) const;

private:
    std::int64_t d_slack;
    bool d_in_turns;
    std::vector<std::int64_t> d_waits; //!< by relay: from the relays' first slot to its own
};

} // namespace gr::coop::kernel
