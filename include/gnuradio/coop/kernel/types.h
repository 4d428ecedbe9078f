// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

namespace gr::coop::kernel {

using sample = std::complex<float>;
using const_samples = std::span<const sample>;
using mutable_samples = std::span<sample>;

//! An estimator or decoder by name. An empty name is the scheme's default.
struct algorithm {
    std::string name;
    //! Tuning values. The algorithm refuses a key that it does not know.
    std::map<std::string, double> options;
};

} // namespace gr::coop::kernel
