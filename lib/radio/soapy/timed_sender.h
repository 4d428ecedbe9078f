// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/interpolator.h"
#include "radio/soapy/stream.h"
#include <functional>
#include <optional>

namespace gr::coop::soapy {

enum class fault { late, underflow };

struct sending_setup {
    std::size_t channels = 1; //!< all but the first send zeros
    std::string arguments;
    //! Seconds before its time, by the driver's clock, at which a burst must be written.
    double margin = 0;
    /*!
     * libbladeRF ends a burst by filling up its buffer with zeros, and refuses a burst that
     * begins within those. If bursts can come that close, this is the buffer's size in samples.
     */
    std::int64_t shared_buffer = 0;
};

/*!
 * Sends bursts at stated ticks. Neither radio can be left to drop a late burst: a LimeSDR would
 * send the part that is still on time, and a bladeRF all of it, late and without a report. So
 * the sender asks for the time before and after it writes a burst.
 */
class timed_sender
{
public:
    //! It is told each fault and its tick.
    using listener = std::function<void(fault, std::int64_t)>;

    timed_sender(SoapySDR::Device& device,
                 const sending_setup& setup,
                 const tick_scale& scale,
                 listener report);

    void activate() { d_stream.activate(); }
    std::int64_t now() const { return d_scale.tick_at(d_stream.device().getHardwareTime()); }

    //! The first sample leaves at `due`, which may lie between two ticks.
    void send(double due, kernel::const_samples burst);
    //! To be called as time passes: ends a burst that no other has followed, and reads reports.
    void keep_up(std::int64_t tick);
    //! Returns the ticks until all has left.
    std::int64_t finish();

private:
    std::int64_t ticks_in(double seconds) const;
    void delay(kernel::const_samples burst, double fraction);
    //! False if the driver finds the time past.
    bool write(std::int64_t start, kernel::const_samples samples, bool ends_burst);
    void end_burst();
    void read_reports();

    stream d_stream;
    sending_setup d_setup;
    const tick_scale& d_scale;
    listener d_report;

    kernel::interpolator d_interpolator;
    std::vector<kernel::sample> d_padded, d_burst, d_zeros;
    std::int64_t d_written_until = 0;
    std::optional<std::int64_t> d_end_burst_at; //!< while one is left open
    std::int64_t d_reports_read_at = 0;
};

} // namespace gr::coop::soapy
