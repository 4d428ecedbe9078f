// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/schedule.h"
#include "core/traits.h"
#include "single_carrier/detect/band_noise.h"
#include <optional>

namespace gr::coop::kernel {

//! Works out the links' figures that docs/measurements.md defines, from a frame's samples
//! alone.
class link_meter
{
public:
    explicit link_meter(const network& net);

    /*!
     * Fills the figures of the links in the copy from `slot`, of which its decoder made
     * `decoded`. The copy's offset counts only if it is `placed` in the stream.
     */
    void measure(const time_slot& slot,
                 const burst_copy& copy,
                 const decoded_burst& decoded,
                 bool placed,
                 std::span<link_figures> figures);

    //! After all copies: fills the relative delays.
    void relate_delays(std::span<link_figures> figures) const;

private:
    void measure_hops(const burst_copy& copy,
                      const decoded_burst& decoded,
                      int link,
                      bool in_band,
                      link_figures& figures) const;

    network d_net;
    frame_timing d_timing;
    scheme_traits d_traits;
    std::vector<int> d_senders;       //!< by figure
    std::optional<band_noise> d_band; //!< for single-carrier relays that amplify
};

} // namespace gr::coop::kernel
