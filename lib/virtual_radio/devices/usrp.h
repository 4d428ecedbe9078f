// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/devices/duplex_radio.h"
#include <algorithm>

namespace gr::coop::virtual_radio {

/*!
 * A full-duplex radio with timestamps, as UHD presents it. It accepts an outside reference that
 * is not there, drops only the late packets of a burst unless the stream's `underflow_policy`
 * is next_burst, blocks a sender whose samples fill its queue, overflows if nobody reads, and
 * loses what waits in it when it is closed. Further numbers, with times in seconds:
 *
 *   reference                   0 if no outside reference is connected
 *   origin                      what its clock shows at true time 0
 *   stall_at                    the first burst due after this arrives 0.5 ms late
 *   report_delay                a report reaches the host this long after its event
 *   underflow_at                the first packet due after this runs dry halfway
 */
class usrp : public duplex_radio
{
public:
    using duplex_radio::duplex_radio;
    ~usrp() override;

    std::string getDriverKey() const override { return "virtual USRP"; }
    kwargs getHardwareInfo() const override { return {{"serial", "virtual"}, {"name", ""}}; }
    names listAntennas(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX ? names{"RX2", "TX/RX"} : names{"TX/RX"};
    }

    names listClockSources() const override { return {"internal", "external", "gpsdo"}; }
    std::string getClockSource() const override { return d_clock_source; }
    void setClockSource(const std::string& source) override;
    names listSensors() const override { return {"ref_locked"}; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& name) const override;
    std::string readSensor(const std::string& name) const override;

    names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& name) const override;

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string&) const override { return shown(d_time.now()); }
    size_t getStreamMTU(SoapySDR::Stream* stream) const override
    {
        return packet_size(direction_of(stream));
    }

    int activateStream(SoapySDR::Stream* stream, int flags, long long time_ns, size_t) override;
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override;
    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time_ns,
                   long) override;
    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long time_ns,
                    long) override;
    int readStreamStatus(SoapySDR::Stream*,
                         size_t& channels,
                         int& flags,
                         long long& time_ns,
                         long timeout_us) override;

protected:
    virtual size_t largest_packet() const = 0;
    virtual SoapySDR::Range tuning_range() const = 0;
    virtual bool drops_whole_bursts() const
    {
        return stream_argument(SOAPY_SDR_TX, "underflow_policy") == "next_burst";
    }
    virtual void on_start(int /*direction*/) {}

    //! The stream's `spp` shortens those that are received.
    size_t packet_size(int direction) const;

private:
    int bits() const override { return 16; }
    bool has_unread_reports() override;
    size_t transfer_size() const override;
    size_t unless_dry(double start, const_samples samples) override;

    long long shown(double time) const;
    double true_time(long long time_ns) const;

    void send_untimed(const_samples samples);
    void send_timed(const_samples samples, int flags, long long time_ns);
    void begin_burst(double due);
    void send_packet(const_samples samples);
    void report(int code, double time);
    bool has_report() const;

    double d_stall_at = number("stall_at", INFINITY);
    double d_underflow_at = number("underflow_at", INFINITY);
    std::string d_clock_source = "internal";
    mutable int d_lock_polls = 0;

    double d_burst_arrived = 0;
    double d_next_sent = 0;
    bool d_in_burst = false;
    bool d_late = false;

    std::mutex d_report_mutex;
    std::condition_variable d_report_came;
    std::deque<std::pair<int, double>> d_reports;
};

} // namespace gr::coop::virtual_radio
