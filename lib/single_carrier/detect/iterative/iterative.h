// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "single_carrier/detect/iterative/carrier_search.h"
#include "single_carrier/detect/iterative/direction_refiner.h"
#include "single_carrier/detect/iterative/forecast.h"
#include "single_carrier/detect/iterative/leak_search.h"
#include "single_carrier/detect/iterative/shape_refiner.h"
#include "single_carrier/detect/iterative/turbo_reader.h"
#include "single_carrier/detect/iterative/weak_relay_search.h"
#include "single_carrier/track/clock_search.h"

namespace gr::coop::kernel {

/*!
 * Soft detection and re-estimation of the links alternately, until the CRC passes. A round is
 *
 *   the detector's extrinsic symbols z, of precision p
 *   soft bits, error correction and the CRC
 *   each symbol's posterior over the constellation: P(a) ~ exp(-p |z - a|^2), times what
 *     an error code says of a's bits (turbo_reader.h)
 *   that posterior's mean and variance, as the detector's priors; then the links' echoes,
 *     clocks and directions
 *
 * A frame goes through these stages, as docs/iterative.md describes them. It leaves them for
 * the last as soon as its CRC passes or its budget is spent.
 *
 *   opening    a few cheap rounds, where they should do
 *   rounds     from the start again, until they stall
 *   recovery   a list of searches; the rounds resume after each that finds something
 *   again      all of that without the earlier bursts' carriers, if they are in doubt
 *   report     the links, fitted once more to a frame that passed
 */
class iterative_decoder : public copy_decoder
{
public:
    //! `mixes_symbols`: the detector is DSTBC's.
    iterative_decoder(const network& net,
                      const algorithm& choice,
                      std::unique_ptr<soft_detector> detector,
                      bool mixes_symbols = false);

    void decode(const burst_copy& received, decoded_burst& result) override;
    void refine_symbols(const burst_copy& received,
                        const_samples sent,
                        decoded_burst& result) override;

    /*!
     * For a relay that sends the symbols on. Where the CRC passes, they are those of one more
     * round, with every other symbol cancelled. Returns their precisions.
     */
    std::span<const float> equalise(const burst_copy& received, decoded_burst& result);

private:
    //! The most that a burst may cost.
    struct budget {
        int rounds;         //!< after the opening, over all searches
        bool payloads_only; //!< give up early on a frame with poor prospects
        bool final_fit;     //!< fit the links to a frame that has passed
    };
    enum class outcome { passed, stalled, spent };
    //! A quick opening may pass with links that are too rough for a relay's symbols.
    enum class opening { quick, none };

    //! One start from a burst's links.
    struct attempt {
        const burst_copy* received = nullptr;
        float level = 1; //!< brings the burst's noise to unit variance
        prospects outlook = {};
        bool fits_links = false;
        bool is_open = false;           //!< the rounds go on from the opening's
        int rounds_on_trained_taps = 0; //!< still to come
    };

    outcome try_carriers(const burst_copy& received, opening first, decoded_burst& result);
    outcome try_links(const burst_copy& received, opening first, decoded_burst& result);
    outcome open(const burst_copy& received, decoded_burst& result);
    outcome try_each_clock(const burst_copy& received, decoded_burst& result);
    outcome run_and_recover(const burst_copy& received, decoded_burst& result);
    outcome run_rounds(decoded_burst& result);

    // The recovery steps. Each tests its own condition, and returns whether it found something.
    bool find_carriers();
    bool start_again();
    bool find_leaks();
    bool find_missed_relays();
    bool find_faint_echoes();
    bool find_fading_echoes();
    bool find_sequence(decoded_burst& result);

    void start(const burst_copy& received);
    void feed_back(const_samples symbols, bool final);
    void fit_finally(const_samples symbols);
    void report(decoded_burst& result);
    void read_links(std::span<link_estimate> links);
    bool doubts_carriers(const burst_copy& received) const;
    bool may_drift(const burst_copy& received) const;

    field_layout d_layout;
    int d_relays;
    bool d_short_code; //!< of DSTBC: the detector then widens its fit, and searches no carriers
    bool d_fits_carriers;
    bool d_fits_delays;
    bool d_finds_relays = true;
    budget d_budget{};
    forecast d_forecast;
    std::unique_ptr<soft_detector> d_detector;
    turbo_reader d_reader;
    carrier_search d_carriers;
    leak_search d_leaks;
    weak_relay_search d_weak_relays;
    shape_refiner d_shapes;
    direction_refiner d_directions;
    clock_search d_clocks;

    attempt d_attempt;
    burst_copy d_amended; //!< the burst, with other links or samples than it came with
    burst_copy d_unsure;  //!< and without what earlier bursts told of its carriers
    std::span<const float> d_precision;
    sample_buffer d_means;
    real_buffer d_variances;
    float d_misfit = 1; //!< of the symbols on which the rounds last stalled
    decoded_burst d_trial;
    link_estimate d_link; //!< in one row
};

} // namespace gr::coop::kernel
