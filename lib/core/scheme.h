// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/rows.h"
#include "core/traits.h"
#include <gnuradio/coop/kernel/channel.h>
#include <gnuradio/coop/kernel/destination.h>
#include <gnuradio/coop/kernel/network.h>
#include <memory>

// What a scheme implements. The streams, the scheduling and the framing are common to all.
namespace gr::coop::kernel {

//! Bits on the air to a burst.
class modulator
{
public:
    virtual ~modulator() = default;
    //! One bit a byte; `burst` has frame_timing::burst samples.
    virtual void modulate(std::span<const std::uint8_t> bits, mutable_samples burst) = 0;
};

//! Where a burst's sample 0 may lie, as indices of the samples given to the acquirer.
struct start_range {
    int first;
    int likeliest;
    int last;
};

//! Looks for a burst where the stream's power rose, or where the next frame is due.
class acquirer
{
public:
    virtual ~acquirer() = default;

    //! Samples that acquire() may read before range.first, and after range.last.
    virtual int history() const = 0;
    virtual int lookahead() const = 0;

    //! On success fills all of `found`, with its offset as an index of `heard`.
    virtual bool acquire(const_samples heard, start_range range, burst_copy& found) = 0;

    /*!
     * The same for a node with several antennas. The rows' noise is independent and equally
     * strong, and row 0 is the strongest beam. `found` gets the first found.antennas of them.
     */
    virtual bool acquire_rows(sample_rows heard, start_range range, burst_copy& found)
    {
        found.antennas = 1;
        return acquire(heard[0], range, found);
    }

    /*!
     * What the last burst's links left of its training, in the rows that it got, at any scale.
     * It shows a jammer that began with the burst. An acquirer need not keep it.
     */
    virtual sample_rows residual() const { return {}; }

    //! Called once for each burst that a stream's finder keeps. Earlier ones may refine it.
    virtual void accept(burst_copy& /*found*/) {}

    //! False if the last burst may be noise, which then must not hide a true one behind it.
    virtual bool certain() const { return true; }

    //! Forget earlier bursts.
    virtual void reset() {}
};

//! As the public burst_finder, antennas included, for what the library passes on inside.
template <class Found>
class finder_of
{
public:
    virtual ~finder_of() = default;

    virtual void push(const_samples input) = 0;
    virtual void finish() = 0;
    virtual bool next(Found& found) = 0;
    virtual std::int64_t settled() const = 0;
    virtual void reset() = 0;
    //! While hurried, it looks for faint bursts only where they are due.
    virtual void hurry(bool /*hurried*/) {}
};

using copy_finder = finder_of<burst_copy>;

//! A decoder of one copy.
class copy_decoder
{
public:
    virtual ~copy_decoder() = default;
    virtual void decode(const burst_copy& received, decoded_burst& result) = 0;

    /*!
     * Takes what decode() made of this copy, and the frame's data symbols as they were `sent`.
     * Detects each symbol again with the others cancelled, and replaces the symbols and llrs.
     * A decoder that does not iterate keeps them.
     */
    virtual void refine_symbols(const burst_copy& /*received*/,
                                const_samples /*sent*/,
                                decoded_burst& /*result*/)
    {
    }
};

//! What a relay does with a burst.
class forwarder
{
public:
    virtual ~forwarder() = default;

    /*!
     * Fills `sent` (frame_timing::burst samples) and sets report.forwarded, or leaves it
     * false to stay silent. The report arrives with the burst's own estimates. The burst
     * leaves a turnaround after heard.offset.
     */
    virtual void
    forward(const burst_copy& heard, mutable_samples sent, relay_report& report) = 0;

    //! The mean power of the source's bursts per symbol, as a long run would have taught it.
    virtual void assume_mean_power(double /*power*/) {}
};

//! A link's true values during one period. Indices count from the period's start.
struct link_truth {
    channel_state state;
    std::span<const float> phase_noise; //!< rad, by sample; empty if there is none
};

//! One relay's part in a frame.
struct path_truth {
    link_truth first_hop;
    relay_report report;
    link_truth second_hop;
};

//! Builds the bursts that a receiver with perfect knowledge would have.
class genie
{
public:
    virtual ~genie() = default;

    //! `period` is what the node heard during one period.
    virtual void at_relay(const_samples period, const link_truth& hop, burst_copy& heard) = 0;

    //! Returns the matched-filter SNR, or a negative number where there is no such bound.
    virtual double at_destination(const_samples period,
                                  std::span<const path_truth> paths,
                                  double noise_var,
                                  burst_copy& received) = 0;
};

//! The scheme's own part of frame_timing, and the size of a frame.
struct burst_shape {
    int ramp;
    int length;
    int bits;
    int cfo_period;
    double first_hop_cfo;
    double second_hop_cfo;
};

//! The factories get a valid network, and an algorithm whose name is in `info`.
struct scheme {
    scheme_info info;
    //! Those that it uses of the settings which some scheme does not.
    std::vector<std::string> settings;
    scheme_traits (*traits)(const network&);
    //! Changes the defaults that differ from network's own.
    void (*set_defaults)(network&);
    //! Refuses what the common checks allow but this scheme cannot do.
    void (*check)(const network&);
    burst_shape (*shape)(const network&);
    std::unique_ptr<modulator> (*make_modulator)(const network&);
    std::unique_ptr<acquirer> (*make_source_acquirer)(const network&);
    std::unique_ptr<forwarder> (*make_forwarder)(const network&, int index);
    std::unique_ptr<acquirer> (*make_acquirer)(const network&, const algorithm&);
    std::unique_ptr<copy_decoder> (*make_decoder)(const network&, const algorithm&);
    std::unique_ptr<genie> (*make_genie)(const network&,
                                         const frame_timing&,
                                         const scheme_traits&);
};

} // namespace gr::coop::kernel
