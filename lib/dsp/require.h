// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>
#include <string_view>

// Checks of settings. Each throws std::invalid_argument, naming the setting and its range.
namespace gr::coop::kernel {

[[noreturn]] void refuse(const std::string& message);

//! Both ends are allowed; NaN is not.
void require_range(std::string_view name, double value, double low, double high);

void require_choice(const std::string& name,
                    const std::string& value,
                    const std::vector<std::string>& choices);

//! Reads an algorithm's options, and refuses those that nothing asked for.
class option_reader
{
public:
    explicit option_reader(const algorithm& choice) : d_choice(choice) {}

    double number(const std::string& key, double fallback, double low, double high);
    int integer(const std::string& key, int fallback, int low, int high);
    //! Call last.
    void refuse_others() const;

private:
    const algorithm& d_choice;
    std::vector<std::string> d_known;
};

//! The `name` of each row of a table.
template <class Table>
std::vector<std::string> names_of(const Table& table)
{
    std::vector<std::string> names;
    for (const auto& row : table)
        names.emplace_back(row.name);
    return names;
}

//! The row of a table with this `name`, which is the value of `setting`.
template <class Table>
const auto& find_row(const Table& table, const std::string& setting, const std::string& name)
{
    require_choice(setting, name, names_of(table));
    auto row = std::begin(table);
    while (row->name != name)
        ++row;
    return *row;
}

} // namespace gr::coop::kernel
