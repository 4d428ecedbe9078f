// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "dsp/setup_mutex.h"

namespace gr::coop::bindings {
namespace {

auto& binders()
{
    static std::multimap<stage, void (*)(py::module_&)> registered;
    return registered;
}

} // namespace

registration::registration(stage when, void (*bind)(py::module_&)) noexcept
{
    binders().emplace(when, bind);
}

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr"); // registers gr::block, the base of our blocks
    kernel::hold_setup_mutex_in_forks();
    for (const auto& binder : binders())
        binder.second(module);
}

} // namespace gr::coop::bindings
