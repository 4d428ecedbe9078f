// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/clean/own_signal.h"
#include "acquire/clean/tone_tracker.h"
#include "dsp/fft.h"

namespace gr::coop::kernel {

/*!
 * Tones that are being followed: measures them in each block, and judges which are real.
 *
 * Our own bursts have lines too, from pilots and trainings. So a tone is on probation, and
 * stays in the output, until it has outlasted a burst. Its evidence is the log likelihood ratio
 * of its predictions, summed over blocks of n independent samples:
 *
 *   evidence <- min(evidence + n ln(E_without / E_with), cap)
 *
 * where E is the block's energy once all predictions are subtracted, with or without this one.
 * The cap lets one gap in which a line is absent undo all that a burst had said for it.
 */
class tone_set
{
public:
    explicit tone_set(const own_signal& own);

    int size() const { return d_tracker.size(); }
    void clear();
    //! The tone is on probation. Until end_trial(), blocks that others have seen are new to it.
    void add(double frequency, tone_tracker::value amplitude);
    void end_trial();
    //! Puts all tones on probation again.
    void doubt();

    /*!
     * Moves to the next block (+1) or the one before (-1), whose samples `residual` holds.
     * Subtracts all tones from those, and the confirmed ones from `output`, which may be empty.
     * Returns n ln E: the lower, the better the tones were foreseen.
     */
    double follow(int direction, mutable_samples residual, mutable_samples output = {});
    //! Confirms and drops tones after a block. They age only by blocks that are new to them.
    void judge(bool new_block);
    //! Steps past the last block followed, so that it comes again on the way back.
    void rotation(int direction) { d_tracker.advance(direction); }

    bool present(int tone) const;
    bool confirmed(int tone) const { return d_records[tone].confirmed; }
    double frequency(int tone) const { return d_tracker.frequency(tone); }
    double power(int tone) const { return std::norm(d_tracker.amplitude(tone)); }
    void amplify(int tone, tone_tracker::value factor) { d_tracker.amplify(tone, factor); }

private:
    struct record {
        double evidence = 0;
        double known_power =
            0;          //!< in the last block that showed it well; on probation, the most
        int age = 0;    //!< blocks for which it has been present
        int absent = 0; //!< blocks since the evidence was last convincing
        bool confirmed = false;
        bool on_trial = false;
    };

    const_samples carrier(int tone, std::size_t count) const;
    void subtract(int tone, const tone_tracker::envelope& shape, mutable_samples from) const;
    //! Fills d_measurements, and returns the mean power that no tone could explain.
    double measure(const_samples residual);
    double update(mutable_samples residual);
    bool is_refuted(int tone) const;
    int duplicate_of(int tone) const;
    void remove(int tone);

    own_signal d_own;
    tone_tracker d_tracker;
    std::array<record, tone_tracker::most_tones> d_records{};
    std::array<tone_tracker::measurement, tone_tracker::most_tones> d_measurements{};
    int d_harmed_blocks = 0;
    sample_buffer d_carriers; //!< a block for each tone
    sample_buffer d_basis;    //!< the same, made orthogonal
    real_buffer d_times;      //!< of a block's samples, in blocks from its middle
};

} // namespace gr::coop::kernel
