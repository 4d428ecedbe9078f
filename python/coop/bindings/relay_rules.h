// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include "nodes/ruled_relay.h"

namespace gr::coop::bindings {

//! With the GIL. `function` takes a RelayInput, and returns the symbols to send, if any.
inline void call_rule(py::handle function,
                      const kernel::relay_input& heard,
                      std::vector<kernel::sample>& sent)
{
    const auto symbols =
        function(py::cast(heard, py::return_value_policy::copy)).cast<sample_array>();
    sent.assign(symbols.data(), symbols.data() + symbols.size());
}

} // namespace gr::coop::bindings
