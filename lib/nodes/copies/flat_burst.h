// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/schedule.h"

namespace gr::coop::kernel {

//! What burst::response holds for one copy. Responses have N taps, tap l at delay l modulo N.
enum class response_packing {
    none,
    each_link, //!< every link's response
    //! The link's response, the second hop's, and the own, forwarded and phase noise.
    link_and_noise,
};

/*!
 * Converts between a typed_burst and the flat `burst` that PDUs and the public kernels carry.
 *
 * A lone copy is the flat burst, member for member. Otherwise each copy has an equal part of
 * `samples` and a part of `response`, and the links are listed by their senders. The source's
 * part of `response`, and each staggered slot's, begins with one more value: the copy's noise
 * variance, and in the imaginary part its link's place in the copy.
 *
 * With several antennas, `samples` is such a list of parts for each row. A copy that has fewer
 * rows than another is padded with zeros, and its links' gains tell how many are its own.
 * `response` is that of row 0; the other rows' stay in the links.
 */
class flat_format
{
public:
    explicit flat_format(const network& net) : flat_format(net, schedule_of(net)) {}
    flat_format(const network& net, const schedule& plan);

    //! The length of a flat burst's list of links.
    int links() const { return static_cast<int>(d_senders.size()); }
    void require_links(const burst& flat) const;

    //! Both reuse the storage of their result, and refuse a malformed burst.
    void split(const burst& flat, typed_burst& typed) const;
    void join(const typed_burst& typed, burst& flat) const;

private:
    //! One copy's share of a flat burst.
    struct part {
        time_slot slot;
        response_packing packing;
        std::size_t links;   //!< in the copy: one for each training that its estimator knows
        std::size_t heading; //!< values of `response` before the packed ones: 0 or 1
        std::size_t packed;
    };

    void split_part(const part& share,
                    const burst& flat,
                    const_samples response,
                    burst_copy& copy) const;
    void
    join_part(const part& share, const burst_copy& copy, sample* response, burst& flat) const;
    void split_parts(const burst& flat, typed_burst& typed) const;
    void join_parts(const typed_burst& typed, burst& flat) const;

    int d_taps;
    bool d_lone;
    std::vector<part> d_parts;
    std::vector<int> d_senders;
};

//! The source's burst as a relay hears it, which is always a lone copy.
void flatten_source_copy(const network& net, const burst_copy& copy, burst& flat);
//! The inverse, for the single-carrier schemes.
void read_source_copy(const burst& flat, burst_copy& copy);

} // namespace gr::coop::kernel
