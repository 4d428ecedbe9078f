// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include "frame/constellation.h"
#include "frame/frame_codec.h"
#include "single_carrier/waveform/code_matrix.h"
#include "single_carrier/waveform/field_layout.h"

namespace gr::coop::kernel {

/*!
 * A flood's bursts. Signature k sends relay k's training, and then the frame's symbols times
 * relay k's unitary matrix. An object serves any number of nodes, in one thread.
 */
class flood_sender : public modulator
{
public:
    explicit flood_sender(const network& net);

    /*!
     * Fills `burst` (frame_timing::burst samples) at unit power. Its sample 0 lies `lateness`
     * samples after burst[frame_timing::ramp], which should be no more than one to either side.
     * Throws std::invalid_argument if the payload is too long, or there is no such signature.
     */
    void modulate(const frame& contents, int signature, double lateness, mutable_samples burst);

    //! The source's burst, which has signature 0.
    void modulate(std::span<const std::uint8_t> bits, mutable_samples burst) override;

    //! Payload bytes.
    int capacity() const { return d_codec.capacity(); }

private:
    struct signature_parts {
        std::vector<sample> training;
        std::unique_ptr<code_matrix> code;
    };

    void shape(std::span<const std::uint8_t> bits,
               int signature,
               double lateness,
               mutable_samples burst);

    network d_net;
    field_layout d_layout;
    constellation d_constellation;
    frame_codec d_codec;
    pulse d_pulse;
    std::vector<signature_parts> d_signatures; //!< each is made when it is first used
    sample_buffer d_field;
};

} // namespace gr::coop::kernel
