// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include "dsp/setting_table.h"

namespace gr::coop::bindings {

/*!
 * Gives a struct's class an attribute for each row of `table`, which must outlive the module,
 * and three methods: `table()`, `applies(name)` and `unused(defaults)`.
 */
template <class Settings, class Table>
void bind_settings(py::class_<Settings>& bound, const Table& table)
{
    using namespace py::literals;
    for (const auto& row : table)
        std::visit([&](auto member) { bound.def_readwrite(row.name.c_str(), member); },
                   row.member);
    bound.def_static("table", [&table] {
        std::vector<py::dict> rows; // of the arguments of _support.settings.Setting
        for (const auto& row : table) {
            py::object range = py::none();
            if (row.range)
                range = py::make_tuple(row.range->low, row.range->high);
            const auto value_of = [](auto member) {
                return py::cast(Settings().*member, py::return_value_policy::copy);
            };
            rows.push_back(py::dict("name"_a = row.name,
                                    "default"_a = std::visit(value_of, row.member),
                                    "help"_a = row.help, "unit"_a = row.unit, "range"_a = range,
                                    "choices"_a = py::tuple(py::cast(row.choices)),
                                    "needs"_a = row.applies.needs, "label"_a = row.label,
                                    "tab"_a = row.tab, "always_stored"_a = row.always_stored));
        }
        return rows;
    });
    bound.def("applies", [&table](const Settings& settings, const std::string& name) {
        return kernel::find_row(table, "a setting", name).applies_to(settings);
    });
    bound.def("unused", [&table](const Settings& settings, const Settings& defaults) {
        return kernel::unused_settings(table, settings, defaults);
    });
}

} // namespace gr::coop::bindings
