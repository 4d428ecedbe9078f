// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>

// Several antennas' samples, and a link at each of them.
namespace gr::coop::kernel {

//! A view of equally long rows of samples, one for each antenna.
template <class Sample>
class rows_of
{
public:
    rows_of() = default;
    //! Row r begins `stride` samples after row r - 1.
    rows_of(std::span<Sample> first_row, int count, std::size_t stride)
        : d_first(first_row), d_count(count), d_stride(stride)
    {
    }
    //! `count` rows, end to end.
    explicit rows_of(std::span<Sample> all, int count = 1)
        : rows_of(all.first(all.size() / count), count, all.size() / count)
    {
    }
    operator rows_of<const Sample>() const { return {d_first, d_count, d_stride}; }

    int count() const { return d_count; }
    std::size_t length() const { return d_first.size(); }
    bool empty() const { return d_count == 0; }
    std::span<Sample> operator[](int row) const
    {
        return {d_first.data() + static_cast<std::size_t>(row) * d_stride, length()};
    }

    //! The same stretch of every row.
    rows_of part(std::size_t begin, std::size_t size = std::dynamic_extent) const
    {
        return {d_first.subspan(begin, size), d_count, d_stride};
    }
    rows_of first_rows(int count) const { return {d_first, count, d_stride}; }

private:
    std::span<Sample> d_first;
    int d_count = 0;
    std::size_t d_stride = 0;
};

using sample_rows = rows_of<const sample>;
using mutable_rows = rows_of<sample>;

//! Resizes `storage` to hold the rows, and returns them.
template <class Storage>
mutable_rows resize_rows(Storage& storage, int count, std::size_t length)
{
    storage.resize(static_cast<std::size_t>(count) * length);
    return mutable_rows(storage, count);
}

inline sample_rows rows_of_copy(const burst_copy& copy)
{
    return sample_rows(copy.samples, copy.antennas);
}

//! The sum of |x|^2 over all rows.
float total_energy(sample_rows rows);
//! The mean of |x|^2 over all rows.
double mean_row_power(sample_rows rows);

//! Refuses a number of antennas that no node may have.
void require_antennas(int antennas);

//! The link as one antenna alone hears it. Reuses the storage of `one`, a different object.
void link_at(const link_estimate& link, int antenna, link_estimate& one);

/*!
 * The inverse: takes the gain, delay, response and motion of `one`. Antenna 0 comes first, and
 * further_gains must have its size.
 */
void set_link_at(link_estimate& link, int antenna, const link_estimate& one);

//! Forgets the links' gains and paths at all but the first `antennas`.
void keep_antennas(std::span<link_estimate> links, int antennas);

//! One row of a copy, with its links. Reuses the storage of `one`, a different object.
void copy_at(const burst_copy& copy, int antenna, burst_copy& one);

//! Turns the link's phase at every antenna, echoes included.
void rotate_link(link_estimate& link, double radians);

//! Whether the link has echoes at any antenna.
bool has_any_echoes(const link_estimate& link);

} // namespace gr::coop::kernel
