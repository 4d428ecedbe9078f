// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/devices/registry.h"

#include "virtual_radio/devices/b210.h"
#include "virtual_radio/devices/bladerf.h"
#include "virtual_radio/devices/generic.h"
#include "virtual_radio/devices/hackrf.h"
#include "virtual_radio/devices/lime.h"
#include "virtual_radio/devices/n210.h"
#include "virtual_radio/devices/pluto.h"
#include "virtual_radio/devices/rtlsdr.h"
#include "virtual_radio/devices/x310.h"
#include <SoapySDR/Modules.hpp>
#include <SoapySDR/Registry.hpp>

namespace gr::coop::virtual_radio {
namespace {

//! No real driver has this name, and SoapySDR asks only the driver that is named.
constexpr const char* driver_name = "coop_virtual";

//! The watcher's thread calls the device, so it runs only while the device is whole.
template <class Model>
class powered final : public Model
{
public:
    explicit powered(const radio_description& description) : Model(description)
    {
        this->switch_on();
    }
    ~powered() override { this->switch_off(); }
};

template <class Model>
SoapySDR::Device* make_model(const radio_description& description)
{
    return new powered<Model>(description);
}

struct sockets {
    std::mutex mutex;
    std::map<std::string, radio_description> radios; //!< by serial
};

sockets& plugged_in()
{
    static sockets all;
    return all;
}

SoapySDR::KwargsList find_radio(const SoapySDR::Kwargs& args)
{
    const std::lock_guard lock(plugged_in().mutex);
    if (!args.contains("serial") || !plugged_in().radios.contains(args.at("serial")))
        return {};
    return {{{"serial", args.at("serial")}}};
}

SoapySDR::Device* make_radio(const SoapySDR::Kwargs& args)
{
    const std::map<std::string, SoapySDR::Device* (*)(const radio_description&)> models{
        {"b210", make_model<b210>},       {"n210", make_model<n210>},
        {"x310", make_model<x310>},       {"hackrf", make_model<hackrf>},
        {"lime", make_model<lime>},       {"pluto", make_model<pluto>},
        {"rtlsdr", make_model<rtlsdr>},   {"generic", make_model<generic>},
        {"bladerf", make_model<bladerf>},
    };
    const std::lock_guard lock(plugged_in().mutex);
    const radio_description& description = plugged_in().radios.at(args.at("serial"));
    return models.at(description.model)(description);
}

} // namespace

std::string plug_in(const radio_description& description)
{
    static const SoapySDR::Registry driver(driver_name, find_radio, make_radio,
                                           SOAPY_SDR_ABI_VERSION);
    const std::string serial = std::to_string(std::hash<std::string>()(description.folder)) +
                               "x" + std::to_string(description.index) + description.model;
    const std::lock_guard lock(plugged_in().mutex);
    plugged_in().radios.insert_or_assign(serial, description);
    return std::string("driver=") + driver_name + ",serial=" + serial;
}

void exclude_real_drivers(const std::string& own_library)
{
    // Loading any module by hand turns the automatic loading off.
    SoapySDR::loadModule(own_library);
}

} // namespace gr::coop::virtual_radio
