// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <gnuradio/coop/kernel/types.h>
#include <map>

namespace gr::coop::virtual_radio {

using kernel::const_samples;
using kernel::mutable_samples;
using kernel::sample;

//! Where samples lie in true seconds, and their true rate and carrier in Hz.
struct placement {
    double start;
    double rate;
    double carrier;

    double time_of(std::size_t index) const
    {
        return start + static_cast<double>(index) / rate;
    }
};

//! A piece of a signal, with silence on both sides. Pieces add up.
struct segment {
    placement where;
    std::vector<sample> samples;
};

bool is_silent(const_samples samples);

/*!
 * A signal in pieces, as another oscillator samples it. The band that both share passes a
 * Kaiser-windowed sinc, which is flat over 88 % of it.
 */
class segment_sampler
{
public:
    //! How far the filter reaches to either side, in periods of that band.
    static constexpr int reach = 16;

    void append(segment piece) { d_pieces.push_back(std::move(piece)); }
    //! False if there was nothing to add. Forgets the pieces that ended before `where`.
    bool add_to(mutable_samples out, placement where, std::complex<double> gain);

private:
    struct filter {
        int before, width, phases;
        std::vector<float> taps; //!< a row for each phase; each tap twice, for I and for Q
    };

    const filter& filter_for(double decimation);
    bool
    add(const segment& piece, mutable_samples out, placement where, std::complex<double> gain);

    std::deque<segment> d_pieces;
    std::map<long, filter> d_filters;
    std::vector<sample> d_window, d_filtered;
};

} // namespace gr::coop::virtual_radio
