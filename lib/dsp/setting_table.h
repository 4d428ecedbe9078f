// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/require.h"
#include <functional>
#include <optional>
#include <variant>

// A table has a row for each member of a struct of settings. The checks, the bindings, the
// Python fields, the flags and the Companion's dialogs all read it.
namespace gr::coop::kernel {

//! Both ends are allowed.
struct setting_range {
    double low;
    double high;
};

//! When a setting has an effect.
template <class Settings>
struct setting_condition {
    std::string needs = {}; //!< completes "NAME needs ...", as "access = 'slotted'"
    std::function<bool(const Settings&)> holds = {}; //!< empty: always
    //! Otherwise a changed value is refused. But what a release accepted only gets a warning.
    bool only_warns = false;
};

/*!
 * A row. The type and the default are those of the member. `OtherTypes` are the members' types
 * beyond flags, numbers and text.
 */
template <class Settings, class... OtherTypes>
struct setting {
    std::string name;
    std::variant<bool Settings::*,
                 int Settings::*,
                 std::int64_t Settings::*,
                 double Settings::*,
                 std::string Settings::*,
                 OtherTypes Settings::*...>
        member;
    std::string help;
    std::string unit = {};
    std::optional<setting_range> range = {};
    std::vector<std::string> choices = {};
    setting_condition<Settings> applies = {};
    std::string label = {};     //!< in the Companion's dialog
    std::string tab = {};       //!< of that dialog; empty for the first
    bool always_stored = false; //!< or only when changed, so that older releases read the rest

    bool applies_to(const Settings& settings) const
    {
        return !applies.holds || applies.holds(settings);
    }

    bool differs(const Settings& settings, const Settings& defaults) const
    {
        return std::visit(
            [&](auto pointer) { return !same(settings.*pointer, defaults.*pointer); }, member);
    }

    //! Of the range or the choices.
    void check(const Settings& settings) const
    {
        std::visit([&](auto pointer) { this->check_value(settings.*pointer); }, member);
    }

private:
    template <class Value>
    static bool same(const Value& first, const Value& second)
    {
        // A vector claims to be comparable, whether its elements are or not.
        if constexpr (requires {
                          requires !std::equality_comparable<typename Value::value_type>;
                      })
            return first.size() == second.size();
        else
            return first == second;
    }

    template <class Value>
    void check_value([[maybe_unused]] const Value& value) const
    {
        if constexpr (std::is_same_v<Value, std::string>) {
            if (!choices.empty())
                require_choice(name, value, choices);
        } else if constexpr (std::is_arithmetic_v<Value>) {
            if (range)
                require_range(name, static_cast<double>(value), range->low, range->high);
        }
    }
};

/*!
 * Throws std::invalid_argument for a value outside its range or choices, and for a changed
 * setting that does not apply. A default always passes, so it may stand for "none".
 */
template <class Table, class Settings>
void check_settings(const Table& table, const Settings& settings, const Settings& defaults)
{
    // A condition may rely on the names that other settings hold.
    for (const auto& row : table)
        if (!row.choices.empty() && row.differs(settings, defaults))
            row.check(settings);
    for (const auto& row : table) {
        if (!row.differs(settings, defaults))
            continue;
        if (!row.applies.only_warns && !row.applies_to(settings))
            refuse(row.name + " needs " + row.applies.needs);
        row.check(settings);
    }
}

//! A warning for each changed setting that does not apply.
template <class Table, class Settings>
std::vector<std::string>
unused_settings(const Table& table, const Settings& settings, const Settings& defaults)
{
    std::vector<std::string> warnings;
    for (const auto& row : table)
        if (row.differs(settings, defaults) && !row.applies_to(settings))
            warnings.push_back(row.name + " has no effect: it needs " + row.applies.needs);
    return warnings;
}

} // namespace gr::coop::kernel
