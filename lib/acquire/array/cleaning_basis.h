// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include <array>
#include <gnuradio/coop/kernel/cleaner.h>

namespace gr::coop::kernel {

/*!
 * The unitary mixtures of a node's antennas in which their streams are cleaned.
 *
 * A cleaner makes errors in proportion to the jammer that it hears, and each cleaner its own,
 * so no null removes them. Here one mixture holds all of the jammer, and its errors have the
 * jammer's direction. The other mixtures are quiet, and their cleaners see what the jammer hid.
 */
class cleaning_basis
{
public:
    //! At first the mixtures are the antennas themselves.
    explicit cleaning_basis(int antennas);

    bool mixes() const { return d_mixes; }

    //! Whether so much of the jammer is in the later mixtures that they should change.
    bool misses(const interference_finding& jammer) const;
    //! Puts the jammer into the first, and moves each as little as it can.
    void turn_to(const interference_finding& jammer);

    //! One mixture of the antennas.
    void mix(sample_rows antennas, int mixture, sample* out) const;
    //! One antenna, from the mixtures.
    void unmix(sample_rows mixtures, int antenna, sample* out) const;

private:
    using direction = std::array<std::complex<double>, most_antennas>;

    int d_antennas;
    bool d_mixes = false;
    std::array<direction, most_antennas> d_directions{}; //!< of each mixture, at the antennas
};

//! The share of a jammer's power that a null towards another signature leaves.
double share_beside(std::span<const sample> signature, std::span<const sample> nulled);

} // namespace gr::coop::kernel
