// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>
#include <memory>

// The steps of a single-carrier relay, for those who build their own. A "field" is a frame
// at symbol rate: training_length + data_length symbols, in place.
namespace gr::coop::kernel {

//! Corrects timing and carrier of the source's burst, filters it, and normalises its power.
class timing_corrector
{
public:
    virtual ~timing_corrector() = default;
    //! Fills `field`, and the link, noise_var and amplification of `report`.
    virtual void correct(const burst& heard, mutable_samples field, relay_report& report) = 0;
};

//! Changes a field in place.
class field_encoder
{
public:
    virtual ~field_encoder() = default;
    virtual void encode(mutable_samples field) = 0;
};

std::unique_ptr<timing_corrector> make_timing_corrector(const network& net);

//! Multiplies the training by relay `index`'s phase pattern.
std::unique_ptr<field_encoder> make_af_multiplier(const network& net, int index);

//! Multiplies the data by relay `index`'s unitary matrix.
std::unique_ptr<field_encoder> make_dstbc_encoder(const network& net, int index);

//! Pulse-shapes a field into `burst` (frame_timing::burst samples).
void shape_field(const network& net, const_samples field, mutable_samples burst);

//! The training on the air: from the source (index -1) or from a relay.
std::vector<sample> training_of(const network& net, int index);

} // namespace gr::coop::kernel
