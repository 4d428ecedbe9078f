// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <dlfcn.h>
#include <hackrf.h>
#include <stdexcept>
#include <string>

namespace gr::coop::hackrf {

//! The functions that we call of libhackrf, or of the virtual one that a rehearsal names.
class library
{
    void* d_stand_in = nullptr; //!< stays loaded

    template <class Function>
    Function* find(const char* name, Function* real) const
    {
        return d_stand_in ? reinterpret_cast<Function*>(dlsym(d_stand_in, name)) : real;
    }

    static void* load(const std::string& path)
    {
        void* handle = path.empty() ? nullptr : dlopen(path.c_str(), RTLD_NOW);
        if (!path.empty() && handle == nullptr)
            throw std::runtime_error(dlerror());
        return handle;
    }

public:
    //! An empty path is the real library.
    explicit library(const std::string& stand_in) : d_stand_in(load(stand_in)) {}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is the name that is declared
#define COOP_HACKRF_FUNCTION(name)                                                             \
    decltype(&hackrf_##name) name = find("hackrf_" #name, &hackrf_##name)
    // NOLINTEND(bugprone-macro-parentheses)

    COOP_HACKRF_FUNCTION(init);
    COOP_HACKRF_FUNCTION(error_name);
    COOP_HACKRF_FUNCTION(device_list);
    COOP_HACKRF_FUNCTION(device_list_free);
    COOP_HACKRF_FUNCTION(open_by_serial);
    COOP_HACKRF_FUNCTION(close);
    COOP_HACKRF_FUNCTION(version_string_read);
    COOP_HACKRF_FUNCTION(usb_api_version_read);
    COOP_HACKRF_FUNCTION(set_sample_rate);
    COOP_HACKRF_FUNCTION(set_freq);
    COOP_HACKRF_FUNCTION(set_amp_enable);
    COOP_HACKRF_FUNCTION(set_lna_gain);
    COOP_HACKRF_FUNCTION(set_vga_gain);
    COOP_HACKRF_FUNCTION(set_txvga_gain);
    COOP_HACKRF_FUNCTION(set_hw_sync_mode);
    COOP_HACKRF_FUNCTION(set_tx_underrun_limit);
    COOP_HACKRF_FUNCTION(enable_tx_flush);
    COOP_HACKRF_FUNCTION(get_m0_state);
    COOP_HACKRF_FUNCTION(is_streaming);
    COOP_HACKRF_FUNCTION(start_rx);
    COOP_HACKRF_FUNCTION(stop_rx);
    COOP_HACKRF_FUNCTION(start_tx);
    COOP_HACKRF_FUNCTION(stop_tx);

#undef COOP_HACKRF_FUNCTION

    //! A virtual radio's host has virtual time; see virtual_radio/libhackrf/api.cc.
    double (*virtual_time)(hackrf_device*,
                           double) = find<double(hackrf_device*, double)>("coop_virtual_time",
                                                                          nullptr);
};

} // namespace gr::coop::hackrf
