// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquire/dc_remover.h"
#include "core/rows.h"
#include "dsp/sample_queue.h"
#include <array>
#include <gnuradio/coop/kernel/cleaner.h>

namespace gr::coop::kernel {

/*!
 * What each of a node's antennas has heard, cleaned and addressed by stream index.
 *
 * Each has its own cleaner, since spurs and offsets belong to one receive chain.
 */
class antenna_streams
{
public:
    antenna_streams(const network& net, const frame_timing& timing, int antennas);

    int count() const { return static_cast<int>(d_streams.size()); }

    //! Starts anew, with `silence` zeros before sample 0.
    void restart(int silence);
    //! The antennas come interleaved.
    void push(const_samples input);
    //! Takes what the cleaners held back.
    void finish();
    void append_zeros(std::size_t count);
    void drop_before(std::int64_t index);

    //! Every antenna has its samples up to here.
    std::int64_t end() const;
    const sample_queue& first() const { return d_streams.front().samples; }
    //! That stretch of each antenna, valid until the next call of anything here.
    std::span<const const_samples> stretch(std::int64_t begin, std::size_t count);

    //! Takes the DC offsets out of the next segment.
    void remove_offsets(std::int64_t begin, std::size_t count);

    //! Those of the antenna that has the most.
    std::vector<interference_finding> interferers() const;

private:
    struct stream {
        std::unique_ptr<cleaner> cleaning;
        dc_remover offset;
        sample_queue samples;

        void take_cleaned() { cleaning->pull(samples.append(cleaning->available())); }
    };

    int d_sps;
    std::vector<stream> d_streams;
    sample_buffer d_one_antenna;
    std::array<const_samples, most_antennas> d_stretch;
};

} // namespace gr::coop::kernel
