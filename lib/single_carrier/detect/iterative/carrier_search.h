// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "single_carrier/detect/soft_detector.h"
#include "single_carrier/waveform/field_layout.h"

namespace gr::coop::kernel {

/*!
 * Finds the carriers when the training leaves them too uncertain for refinement to start.
 *
 * Each hypothesis rotates a relay's gain about the middle of the training. It is scored by the
 * likelihood of the data, summed over all symbols that they could be, and by the training's own
 * bound. With shifts f_k, the Cramer-Rao deviations d_k, and the combined symbols z(f):
 *
 *   score(f) = sum_n ln sum_a exp(p (2 Re(z[n] conj(a)) - |a|^2)) - sum_k (f_k / d_k)^2 / 2
 *
 * where a runs over the constellation and p is z's precision. Relays agree sharply on their
 * differences, but only the constellation fixes what they share, so the search takes one relay
 * at a time and then all together.
 */
class carrier_search
{
public:
    explicit carrier_search(const network& net);

    /*!
     * Returns false, and changes nothing, if the training showed no relay. For a coded frame it
     * does so too if the detector has the best carriers already: decoding all over again on
     * them gains 0.03 dB for a third more time.
     */
    bool run(soft_detector& detector, std::span<const link_estimate> trained, float level);

private:
    static constexpr int all = -1;

    void search_line(soft_detector& detector, int relay);
    bool has_tones(const soft_detector& detector) const;
    double score(soft_detector& detector, std::span<const double> shifts);

    field_layout d_layout;
    bool d_coded;
    double d_step; //!< cycles a symbol
    std::vector<std::complex<double>> d_trained;
    std::vector<gain_tone> d_tones;
    std::vector<double> d_deviations; //!< 0 for a relay that is off the air
    std::vector<double> d_shifts;
    std::vector<double> d_trial;
};

} // namespace gr::coop::kernel
