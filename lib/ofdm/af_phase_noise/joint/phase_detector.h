// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/af_phase_noise/joint/link_tracker.h"
#include "ofdm/common/comb.h"

namespace gr::coop::kernel::ofdm {

//! A frame as a detector sees it: training blocks, if any, and then data blocks.
struct frame_plan {
    std::vector<block> training; //!< spectra
    comb carriers;
    std::string modulation;
    int data_blocks;
    int stride;
    tap_window window;
    bool refits = true; //!< the response, which takes training
};

/*!
 * Detects data in phase noise, on the model of link_state, with no N x N matrix. It decides
 * from
 *
 *   observed = Y / H,  precision = |H|^2 / noise
 *
 * where Y is a subcarrier with carrier and phase taken out, and H is its response. Several
 * antennas' rows are combined by maximum ratio on each subcarrier.
 *
 * 1. A Kalman filter follows each block's common phase and its drift. It measures the angle of
 *    C = sum_k Y conj(H X) / noise, with the information 2 |C|: first from the pilots, to
 * decide the block, and then from all of the soft decisions X.
 * 2. Once the spectra are softly decided, every sample measures its own phase. Each round takes
 *    link_tracker's steps over the whole frame, and decides again.
 *
 * So a few pilots are enough. The method is ours; map_detector has the paper's.
 */
class phase_detector
{
public:
    //! The most calls of refine(), from the option "iterations". None for "zf".
    static int rounds_of(const algorithm& choice);

    explicit phase_detector(const frame_plan& plan);

    //! `link` describes the samples times `scale`.
    void start(sample_rows samples, float scale, const link_state& link);

    //! Decides as if there were no phase noise.
    void detect_plainly();
    //! Decides block by block, following the common phase and the carrier.
    void detect_with_common_phase();
    //! Then: estimates all from the decisions, and decides again. False once little changes.
    bool refine();

    soft_symbols symbols;
    link_tracker tracker;

private:
    struct phase_reading {
        double angle;
        double information;
    };

    phase_reading read_phase(int m, const block& sent);
    void rotate_block(int m, double angle);
    void decide(int m);

    comb d_comb;
    int d_size;
    int d_stride;
    int d_known;
    int d_blocks;
    bool d_refits;
    block d_expected;
    real_buffer d_power; //!< of the response, over all rows
    float d_given_noise = 0;
};

} // namespace gr::coop::kernel::ofdm
