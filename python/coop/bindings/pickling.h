// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include <cstring>

namespace gr::coop::bindings {

//! Lets a struct of numbers be copied, and passed between processes of one build.
template <class Value>
auto pickled_as_bytes()
{
    static_assert(std::is_trivially_copyable_v<Value>);
    return py::pickle(
        [](const Value& value) {
            return py::bytes(reinterpret_cast<const char*>(&value), sizeof value);
        },
        [](const py::bytes& pickled) {
            const std::string bytes = pickled;
            Value value;
            if (bytes.size() != sizeof value)
                throw std::invalid_argument("this value was pickled by another release");
            std::memcpy(&value, bytes.data(), sizeof value);
            return value;
        });
}

} // namespace gr::coop::bindings
