// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/array/cleaning_basis.h"
#include "acquire/dc_remover.h"
#include "dsp/sample_queue.h"

namespace gr::coop::kernel {

/*!
 * What each of a node's antennas has heard, cleaned and addressed by stream index.
 *
 *   input -> cleaning_basis -> a cleaner and a dc_remover for each mixture -> back to antennas
 *
 * The basis follows a jammer that the search finds. So that chunks do not matter, several
 * antennas' input waits until the search needs it, and the basis changes between fixed steps.
 */
class antenna_streams
{
public:
    //! complete() takes `segment` samples at a time.
    antenna_streams(const network& net, const frame_timing& timing, int antennas, int segment);

    //! Starts anew, with `silence` zeros before sample 0.
    void restart(int silence);
    //! The antennas come interleaved.
    void push(const_samples input);
    //! Cleans more of the input, and returns whether any was waiting.
    bool advance();
    //! Once none is waiting: takes what the cleaners held back.
    void finish();
    void append_zeros(std::size_t count);
    void drop_before(std::int64_t index);

    //! Every stream is cleaned up to here.
    std::int64_t end() const;
    //! Makes the next segment ready to be read. So many of its samples are not padding.
    void complete(std::int64_t begin, std::size_t heard);

    const sample_queue& first() const { return d_streams.front().samples; }
    //! That stretch of each antenna, valid until the next call of anything here.
    std::span<const const_samples> stretch(std::int64_t begin, std::size_t count);

    //! A search from sample `searched` on has found this jammer.
    void clean_beside(const interference_finding& jammer, std::int64_t searched);
    //! Those of the cleaner that has the most.
    std::vector<interference_finding> interferers() const;

private:
    struct stream {
        std::unique_ptr<cleaner> cleaning;
        dc_remover offset;
        sample_queue samples;
        sample_queue input = {}; //!< of the antenna with this index, if there are several

        void take_cleaned() { cleaning->pull(samples.append(cleaning->available())); }
        void clean(const_samples input)
        {
            cleaning->push(input);
            take_cleaned();
        }
    };

    int count() const { return static_cast<int>(d_streams.size()); }
    const cleaning_basis& basis_at(std::int64_t index) const
    {
        return index < d_changed_at ? d_former_basis : d_basis;
    }

    int d_sps;
    int d_segment;
    int d_step; //!< samples of each antenna
    std::vector<stream> d_streams;
    sample_queue d_waiting; //!< interleaved
    cleaning_basis d_basis;
    cleaning_basis d_former_basis;
    std::int64_t d_changed_at = 0;
    sample_buffer d_rows;
    sample_buffer d_mixture;
    std::array<const_samples, most_antennas> d_stretch;
};

} // namespace gr::coop::kernel
