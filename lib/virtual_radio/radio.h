// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/receive_chain.h"
#include "channel/transmit_chain.h"
#include "dsp/random.h"
#include "virtual_radio/path.h"
#include "virtual_radio/radio_clock.h"
#include <SoapySDR/Device.hpp>
#include <fstream>

namespace gr::coop::virtual_radio {

//! What the virtual devices have in common: settings, and the way between samples and the air.
class radio : public SoapySDR::Device
{
public:
    using kwargs = SoapySDR::Kwargs;
    using names = std::vector<std::string>;

    explicit radio(const radio_description& description);

    //! After the whole device is built, and before any of it is destroyed.
    void switch_on();
    void switch_off() { d_time.stop_watching(); }

    size_t getNumChannels(int) const override { return 1; }
    names getStreamFormats(int, size_t) const override;
    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const kwargs& args) override;
    void closeStream(SoapySDR::Stream* stream) override;

    std::string getAntenna(int direction, size_t) const override
    {
        return listAntennas(direction, 0).front();
    }
    void setAntenna(int, size_t, const std::string& name) override { log("antenna " + name); }

    using Device::getGain;
    using Device::getGainRange;
    using Device::setGain;
    names listGains(int, size_t) const override { return {"VGA"}; }
    double getGain(int direction, size_t channel, const std::string&) const override
    {
        return tuning_of(direction, channel).gain;
    }
    void setGain(int direction, size_t channel, const std::string& name, double gain) override;

    using Device::getFrequency;
    using Device::getFrequencyRange;
    using Device::setFrequency;
    names listFrequencies(int, size_t) const override { return {"RF"}; }
    double getFrequency(int direction, size_t channel, const std::string& name) const override
    {
        const tuning& set = tuning_of(direction, channel);
        return name == "RF" ? set.frequency : set.shift;
    }
    void setFrequency(int direction,
                      size_t channel,
                      const std::string& name,
                      double value,
                      const kwargs&) override;

    double getSampleRate(int direction, size_t) const override
    {
        return d_side[direction].rate;
    }
    void setSampleRate(int direction, size_t, double rate) override;

protected:
    struct tuning {
        std::atomic<double> frequency = 0;
        std::atomic<double> shift = 0; //!< of a digital tuner, with UHD's signs
        std::atomic<double> gain = 0;  //!< dB
    };
    //! A direction, with the tuning of its first channel.
    struct side : tuning {
        double rate = 0;
        tuning second;       //!< of a device with two channels
        size_t channels = 0; //!< of its stream
        kwargs stream_args;
        std::atomic<bool> active = false;
    };

    //! Of the samples that the host gets.
    virtual int bits() const = 0;
    virtual sample dc_spike() const { return 0; }
    virtual bool channels_share_oscillator() const { return true; }
    //! The gain of all stages, in dB.
    virtual double total_gain(int direction) const { return d_side[direction].gain; }
    //! The device's own filters, on what it sends and on the signals that it hears.
    virtual void filter_sent(std::vector<sample>& /*samples*/) {}
    //! Returns whether the result has any signal.
    virtual bool filter_heard(mutable_samples /*samples*/, bool has_signal)
    {
        return has_signal;
    }
    //! The host has stopped writing: the device sends what it has queued.
    virtual void run_dry() = 0;
    //! The host has yet to read a report of the device's.
    virtual bool has_unread_reports() { return false; }

    double number(const std::string& key, double fallback) const;
    double latency() const { return number("latency", 0.002); }
    void log(const std::string& event, double value = 0);

    static side& side_of(SoapySDR::Stream* stream) { return *reinterpret_cast<side*>(stream); }
    int direction_of(SoapySDR::Stream* stream) const
    {
        return static_cast<int>(&side_of(stream) - d_side.data());
    }
    std::string stream_argument(int direction, const std::string& key) const;
    double true_rate(int direction) const { return d_side[direction].rate * d_clock; }

    void transmit(double start, const_samples samples);
    //! Switches the amplifier off, until the next sample that is not zero.
    void unkey();
    /*!
     * Lets time pass until `end`, once the host has caught up, and waits until all that was
     * sent before then is known. False if that takes long; then call it again.
     */
    bool listen_until(double end);
    void receive(double start, mutable_samples out, int channel = 0);

    radio_description d_description;
    timeline d_timeline;
    radio_clock d_time;
    double d_clock; //!< the oscillator's rate over its nominal one
    kernel::generator d_random;
    std::array<side, 2> d_side;

private:
    struct receiver {
        std::optional<kernel::receive_chain> chain;
        std::pair<double, double> set_for; //!< rate and gain
        std::vector<sample> idle_noise;
    };

    const tuning& tuning_of(int direction, size_t channel) const
    {
        return channel == 0 ? d_side[direction] : d_side[direction].second;
    }
    void note_use(int direction);
    void configure_transmitter();
    receiver& configured_receiver(int channel);
    void fill_with_idle_noise(mutable_samples out, const_samples store);
    double relative_gain(int direction, int channel = 0) const;

    transmission_log d_sent;
    std::optional<kernel::transmit_chain> d_transmitter;
    std::pair<double, double> d_transmitter_set_for; //!< rate and gain
    std::vector<sample> d_outgoing;
    double d_sent_until = -1;

    std::deque<path> d_paths;
    std::array<receiver, 2> d_receivers; //!< by channel
    double d_host_caught_up = 0;

    std::mutex d_log_mutex;
    std::ofstream d_log;
};

} // namespace gr::coop::virtual_radio
