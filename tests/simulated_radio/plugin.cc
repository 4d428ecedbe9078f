// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR module with two simulated devices. The tests build it.
#include "hackrf.h"
#include "usrp.h"
#include <SoapySDR/Registry.hpp>

namespace {

SoapySDR::KwargsList find(const SoapySDR::Kwargs& args)
{
    return args.contains("air") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

template <class Device>
SoapySDR::Device* make(const SoapySDR::Kwargs& args)
{
    if (find(args).empty())
        throw std::runtime_error("no such device");
    return new Device(args);
}

const SoapySDR::Registry usrps("simulated_usrp", find, make<usrp>, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry hackrfs("hackrf", find, make<hackrf>, SOAPY_SDR_ABI_VERSION);

} // namespace
