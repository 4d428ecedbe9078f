// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/require.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <stdexcept>

namespace gr::coop::kernel {
namespace {

std::string joined(const std::vector<std::string>& words)
{
    std::string text;
    for (const auto& word : words)
        text += (text.empty() ? "" : ", ") + word;
    return text;
}

} // namespace

void refuse(const std::string& message) { throw std::invalid_argument(message); }

void require_range(std::string_view name, double value, double low, double high)
{
    if (value >= low && value <= high)
        return;
    std::ostringstream message;
    message.precision(12);
    message << name << " must be from " << low << " to " << high << ", not " << value;
    refuse(message.str());
}

void require_choice(const std::string& name,
                    const std::string& value,
                    const std::vector<std::string>& choices)
{
    if (std::find(choices.begin(), choices.end(), value) == choices.end())
        refuse(name + " must be one of " + joined(choices) + "; not '" + value + "'");
}

double option_reader::number(const std::string& key, double fallback, double low, double high)
{
    d_known.push_back(key);
    const auto given = d_choice.options.find(key);
    if (given == d_choice.options.end())
        return fallback;
    require_range(d_choice.name + " option " + key, given->second, low, high);
    return given->second;
}

int option_reader::integer(const std::string& key, int fallback, int low, int high)
{
    const double value = number(key, fallback, low, high);
    if (value != std::floor(value))
        refuse(d_choice.name + " option " + key + " must be a whole number");
    return static_cast<int>(value);
}

void option_reader::refuse_others() const
{
    for (const auto& option : d_choice.options) {
        if (d_known.empty())
            refuse(d_choice.name + " has no options, but got '" + option.first + "'");
        require_choice("an option of " + d_choice.name, option.first, d_known);
    }
}

} // namespace gr::coop::kernel
