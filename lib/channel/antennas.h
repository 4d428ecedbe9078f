// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fast_math.h"
#include "dsp/sample_queue.h"

namespace gr::coop::kernel {

//! What a plane wave from `direction`, in degrees off broadside, has at this antenna.
inline std::complex<double> steering(double direction, std::size_t antenna)
{
    return std::polar(1.0, pi * static_cast<double>(antenna) * std::sin(direction * pi / 180));
}

//! A stream of random numbers for each antenna. The first antenna's is `stream` itself.
constexpr std::uint64_t of_antenna(std::uint64_t stream, std::uint64_t antenna)
{
    return stream + (antenna << 56);
}

//! What each antenna has heard and nobody has taken yet. All hold the same number of samples.
class antenna_queues
{
public:
    explicit antenna_queues(int antennas) : d_queues(antennas) {}

    std::size_t size() const { return d_queues.front().size(); }
    std::int64_t end() const { return d_queues.front().end(); }

    //! The first `count` samples of each row.
    void append(std::span<const mutable_samples> rows, std::size_t count)
    {
        for (std::size_t a = 0; a < d_queues.size(); ++a)
            std::copy_n(rows[a].begin(), count, d_queues[a].append(count).begin());
    }

    //! As channel::pull_antennas().
    std::size_t take(std::span<const mutable_samples> rows)
    {
        std::size_t count = 0;
        for (std::size_t a = 0; a < d_queues.size(); ++a)
            if (a < rows.size())
                count = d_queues[a].take(rows[a]);
            else
                d_queues[a].drop_before(d_queues.front().begin());
        return count;
    }

private:
    std::vector<sample_queue> d_queues;
};

//! Room for some samples of each antenna.
class antenna_scratch
{
public:
    explicit antenna_scratch(int antennas) : d_rows(antennas) {}

    //! Rows of this length, which hold anything. They are valid until the next call.
    std::span<const mutable_samples> rows(std::size_t length)
    {
        d_storage.resize(std::max(d_storage.size(), length * d_rows.size()));
        for (std::size_t a = 0; a < d_rows.size(); ++a)
            d_rows[a] = mutable_samples(d_storage).subspan(a * length, length);
        return d_rows;
    }

private:
    sample_buffer d_storage;
    std::vector<mutable_samples> d_rows;
};

} // namespace gr::coop::kernel
