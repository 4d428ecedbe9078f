// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/df_esprit/basis_expansion.h"
#include "ofdm/df_esprit/esprit.h"

namespace gr::coop::kernel::ofdm {

//! The training that decoding relays all send, and where to look for their links.
struct df_training {
    std::vector<block> blocks; //!< spectra; from `first_pilot` on, the one periodic pilot
    int first_pilot;
    int period; //!< of the pilot, in samples
    int stride;
    tap_window window;
    int most_offsets; //!< 1 or 2
    double max_cfo;
    bool with_prior; //!< the taps fill only a part of the window, which calls for a prior
};

/*!
 * Estimates the offsets and taps of two relays from one pilot. offset_fit has the model, and
 * gives each method its taps.
 *
 *   ml          ESPRIT's answer, refined to the likelihood's maximum; decides between one
 *               offset and two
 *   esprit      Section 3.4 of Rugini and Banelli: ESPRIT on the samples
 *   bem-esprit  their Section 3.2: ESPRIT on the taps of a basis expansion
 *
 * The last two always report two offsets, and like the paper set one beyond max_cfo to zero.
 * Each antenna's row gives ESPRIT further series.
 */
class df_estimator
{
public:
    df_estimator(const df_training& training, const algorithm& choice);
    static std::vector<std::string> names();

    //! Leaves the answer in `fit`, for the samples times `scale`. Returns the iterations.
    int estimate(sample_rows samples, float scale);

    offset_fit fit;

private:
    void decompose_pilot();
    int maximise_likelihood();

    df_training d_training;
    int d_size;
    bool d_refines;
    int d_spacing = 0; //!< samples between the values of a series
    std::unique_ptr<basis_expansion> d_expansion;
    std::unique_ptr<esprit> d_esprit;
};

} // namespace gr::coop::kernel::ofdm
