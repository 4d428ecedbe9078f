// SPDX-License-Identifier: GPL-3.0-or-later
#include "pdu.h"

#include "core/rows.h"
#include "dsp/require.h"
#include "nodes/copies/typed_burst.h"
#include <algorithm>
#include <cmath>
#include <optional>

namespace gr::coop::pdu {
namespace {

using kernel::link_estimate;
using kernel::refuse;
using pmt::pmt_t;
using complex = std::complex<double>;

//! Interned once, because that takes a lock and a search.
struct key_table {
    pmt_t active = pmt::intern("active");
    pmt_t amplification = pmt::intern("amplification");
    pmt_t antenna_snr_db = pmt::intern("antenna_snr_db");
    pmt_t arrays = pmt::intern("arrays");
    pmt_t began = pmt::intern("began");
    pmt_t cfo = pmt::intern("cfo");
    pmt_t clock_error = pmt::intern("clock_error");
    pmt_t copy_offsets = pmt::intern("copy_offsets");
    pmt_t covariance = pmt::intern("covariance");
    pmt_t cfo_deviation = pmt::intern("cfo_deviation");
    pmt_t crc_ok = pmt::intern("crc_ok");
    pmt_t delay = pmt::intern("delay");
    pmt_t delay_spread = pmt::intern("delay_spread");
    pmt_t direct_noise_var = pmt::intern("direct_noise_var");
    pmt_t echoes = pmt::intern("echoes");
    pmt_t echo_delays = pmt::intern("echo_delays");
    pmt_t first_hop_snr_db = pmt::intern("first_hop_snr_db");
    pmt_t forwarded = pmt::intern("forwarded");
    pmt_t further_rows = pmt::intern("further_rows");
    pmt_t gain = pmt::intern("gain");
    pmt_t hop = pmt::intern("hop");
    pmt_t iterations = pmt::intern("iterations");
    pmt_t jammer_db = pmt::intern("jammer_db");
    pmt_t jammer_power = pmt::intern("jammer_power");
    pmt_t lead = pmt::intern("lead");
    pmt_t noise_floor = pmt::intern("noise_floor");
    pmt_t noise_var = pmt::intern("noise_var");
    pmt_t offset = pmt::intern("offset");
    pmt_t origin = pmt::intern("origin");
    pmt_t other_antennas = pmt::intern("other_antennas");
    pmt_t path_delays = pmt::intern("path_delays");
    pmt_t path_gains = pmt::intern("path_gains");
    pmt_t perfect = pmt::intern("perfect");
    pmt_t relative_delay = pmt::intern("relative_delay");
    pmt_t relay = pmt::intern("relay");
    pmt_t relay_noise = pmt::intern("relay_noise");
    pmt_t response = pmt::intern("response");
    pmt_t schedule_delay = pmt::intern("schedule_delay");
    pmt_t second_hop_snr_db = pmt::intern("second_hop_snr_db");
    pmt_t sent_at = pmt::intern("sent_at");
    pmt_t sequence = pmt::intern("sequence");
    pmt_t snr_db = pmt::intern("snr_db");
    pmt_t taps = pmt::intern("taps");
    pmt_t weights = pmt::intern("weights");
};

const key_table& keys()
{
    static const key_table table;
    return table;
}

pmt_t delays_of(const kernel::impulse_response& response)
{
    pmt_t delays = pmt::make_f64vector(response.taps.size(), 0);
    for (std::size_t m = 0; m < response.taps.size(); ++m)
        pmt::f64vector_set(delays, m, response.delay_of(m));
    return delays;
}

//! Of the noise that the antennas share, over that of each one's own.
double jammer_ratio(const kernel::array_report& array)
{
    const std::size_t antennas = array.snr_db.size();
    if (array.jammer_power <= 0 || array.covariance.size() != antennas * antennas)
        return 0;
    double total = 0;
    for (std::size_t a = 0; a < antennas; ++a)
        total += array.covariance[a * antennas + a].real() / static_cast<double>(antennas);
    constexpr double resolved = 1e-7; // by a float
    return array.jammer_power / std::max(total - array.jammer_power, resolved * total);
}

//! Builds a dictionary without pmt::dict_add's search for the key.
struct dict_writer {
    pmt_t dict = pmt::make_dict();

    dict_writer& add(const pmt_t& key, const pmt_t& value)
    {
        dict = pmt::acons(key, value, dict);
        return *this;
    }
    dict_writer& add(const pmt_t& key, bool value) { return add(key, pmt::from_bool(value)); }
    dict_writer& add(const pmt_t& key, double value)
    {
        return add(key, pmt::from_double(value));
    }
    dict_writer& add(const pmt_t& key, complex value)
    {
        return add(key, pmt::from_complex(value));
    }
    dict_writer& add(const pmt_t& key, std::integral auto value)
    {
        return add(key, pmt::from_long(static_cast<long>(value)));
    }
    dict_writer& add(const pmt_t& key, const std::vector<kernel::sample>& values)
    {
        return add(key, pmt::init_c32vector(values.size(), values));
    }

    dict_writer& add(const pmt_t& key, const std::vector<double>& values)
    {
        return add(key, pmt::init_f64vector(values.size(), values));
    }

    //! Nothing for a node with one antenna.
    void add_arrays(std::span<const kernel::array_report> copies)
    {
        std::vector<double> snrs;
        double jammer = 0;
        for (const kernel::array_report& array : copies) {
            snrs.resize(std::max(snrs.size(), array.snr_db.size()));
            for (std::size_t a = 0; a < array.snr_db.size(); ++a)
                snrs[a] += std::pow(10, array.snr_db[a] / 10);
            jammer = std::max(jammer, jammer_ratio(array));
        }
        if (snrs.empty())
            return;
        const key_table& key = keys();
        const pmt_t arrays = pmt::make_vector(copies.size(), pmt::PMT_NIL);
        for (std::size_t c = 0; c < copies.size(); ++c) {
            const kernel::array_report& array = copies[c];
            dict_writer one;
            one.add(key.snr_db, array.snr_db).add(key.jammer_power, array.jammer_power);
            one.add(key.weights, array.weights).add(key.covariance, array.covariance);
            pmt::vector_set(arrays, c, one.dict);
        }
        for (double& snr : snrs)
            snr = 10 * std::log10(snr);
        add(key.arrays, arrays).add(key.antenna_snr_db, snrs);
        if (jammer > 0)
            add(key.jammer_db, 10 * std::log10(jammer));
    }

    //! For each row after the first, the links as that row has them.
    void add_further_rows(const std::vector<link_estimate>& links, int rows)
    {
        if (rows < 2)
            return;
        const pmt_t further = pmt::make_vector(rows - 1, pmt::PMT_NIL);
        std::vector<link_estimate> in_row(links.size());
        for (int row = 1; row < rows; ++row) {
            for (std::size_t k = 0; k < links.size(); ++k)
                if (row <= std::ssize(links[k].further_gains))
                    kernel::link_at(links[k], row, in_row[k]);
                else
                    in_row[k] = {.active = links[k].active,
                                 .gain = 0,
                                 .cfo = links[k].cfo,
                                 .delay = links[k].delay};
            pmt::vector_set(further, row - 1, dict_writer().add_links(in_row).dict);
        }
        add(keys().further_rows, further);
    }

    dict_writer& add_paths(const kernel::channel_state& state)
    {
        std::vector<double> delays;
        std::vector<complex> gains;
        for (const kernel::channel_path& path : state.paths) {
            delays.push_back(path.delay);
            gains.push_back(path.gain);
        }
        add(keys().path_delays, delays);
        add(keys().path_gains, pmt::init_c64vector(gains.size(), gains));
        return add(keys().taps, state.taps).add(keys().gain, state.gain);
    }

    //! Only where a link has them, because a flat burst should not pay for their keys.
    void add_echoes(const std::vector<link_estimate>& links)
    {
        if (std::ranges::all_of(links, [](const link_estimate& link) {
                return link.response.taps.empty() && link.clock_error == 0;
            }))
            return;
        const pmt_t gains = pmt::make_vector(links.size(), pmt::PMT_NIL);
        const pmt_t delays = pmt::make_vector(links.size(), pmt::PMT_NIL);
        const pmt_t clock_error = pmt::make_f64vector(links.size(), 0);
        for (std::size_t k = 0; k < links.size(); ++k) {
            const kernel::impulse_response& response = links[k].response;
            pmt::vector_set(gains, k, pmt::init_c32vector(response.taps.size(), response.taps));
            pmt::vector_set(delays, k, delays_of(response));
            pmt::f64vector_set(clock_error, k, links[k].clock_error);
        }
        add(keys().clock_error, clock_error)
            .add(keys().echo_delays, delays)
            .add(keys().echoes, gains);
    }

    void add_figures(const std::vector<kernel::link_figures>& links)
    {
        const auto add_each = [&](const pmt_t& key, double kernel::link_figures::*member) {
            const pmt_t vector = pmt::make_f64vector(links.size(), 0);
            std::size_t count = 0;
            std::ranges::transform(links, pmt::f64vector_writable_elements(vector, count),
                                   member);
            add(key, vector);
        };
        const key_table& key = keys();
        add_each(key.schedule_delay, &kernel::link_figures::schedule_delay);
        add_each(key.relative_delay, &kernel::link_figures::relative_delay);
        add_each(key.second_hop_snr_db, &kernel::link_figures::second_hop_snr_db);
        add_each(key.first_hop_snr_db, &kernel::link_figures::first_hop_snr_db);
        add_each(key.snr_db, &kernel::link_figures::snr_db);
    }

    dict_writer& add_links(const std::vector<link_estimate>& links)
    {
        add_echoes(links);
        const std::size_t count = links.size();
        const pmt_t delay_spread = pmt::make_f64vector(count, 0);
        const pmt_t active = pmt::make_vector(count, pmt::PMT_F);
        const pmt_t gain = pmt::make_c64vector(count, 0);
        const pmt_t cfo = pmt::make_f64vector(count, 0);
        const pmt_t delay = pmt::make_f64vector(count, 0);
        const pmt_t relay_noise = pmt::make_f64vector(count, -1);
        for (std::size_t k = 0; k < count; ++k) {
            pmt::vector_set(active, k, pmt::from_bool(links[k].active));
            pmt::c64vector_set(gain, k, links[k].gain);
            pmt::f64vector_set(cfo, k, links[k].cfo);
            pmt::f64vector_set(delay, k, links[k].delay);
            pmt::f64vector_set(delay_spread, k, links[k].response.delay_spread);
            pmt::f64vector_set(relay_noise, k, links[k].relay_noise);
        }
        const key_table& key = keys();
        add(key.delay_spread, delay_spread);
        add(key.relay_noise, relay_noise).add(key.delay, delay).add(key.cfo, cfo);
        return add(key.gain, gain).add(key.active, active);
    }
};

std::optional<complex> number_in(const pmt_t& value)
{
    if (value->is_bool())
        return pmt::is_true(value) ? 1 : 0;
    if (value->is_uint64())
        return static_cast<double>(pmt::to_uint64(value));
    if (value->is_integer() || value->is_real())
        return pmt::to_double(value);
    if (value->is_complex())
        return pmt::to_complex(value);
    return {};
}

template <class From, class To>
bool convert(const From* (*elements)(pmt_t, std::size_t&),
             const pmt_t& vector,
             std::vector<To>& values)
{
    std::size_t count = 0;
    const From* first = elements(vector, count);
    if constexpr (std::is_same_v<From, To>) {
        values.assign(first, first + count);
    } else {
        values.resize(count);
        std::transform(first, first + count, values.begin(),
                       [](From value) { return static_cast<To>(value); });
    }
    return true;
}

//! Returns false if `vector` is no vector of numbers.
template <class Complex>
bool read_numbers(const pmt_t& vector, std::vector<Complex>& values)
{
    if (vector->is_c32vector())
        return convert<std::complex<float>>(pmt::c32vector_elements, vector, values);
    if (vector->is_c64vector())
        return convert<complex>(pmt::c64vector_elements, vector, values);
    if (vector->is_f32vector())
        return convert<float>(pmt::f32vector_elements, vector, values);
    if (vector->is_f64vector())
        return convert<double>(pmt::f64vector_elements, vector, values);
    if (vector->is_u8vector())
        return convert<std::uint8_t>(pmt::u8vector_elements, vector, values);
    if (!vector->is_vector() && !vector->is_tuple())
        return false;
    values.resize(pmt::length(vector));
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto number = number_in(vector->is_vector() ? pmt::vector_ref(vector, i)
                                                          : pmt::tuple_ref(vector, i));
        if (!number)
            return false;
        values[i] = static_cast<Complex>(*number);
    }
    return true;
}

class dict_reader
{
public:
    explicit dict_reader(const pmt_t& message)
    {
        d_entries.reserve(16);
        for (pmt_t rest = meta_of(message); rest->is_pair(); rest = pmt::cdr(rest)) {
            const pmt_t entry = pmt::car(rest);
            d_entries.emplace_back(pmt::car(entry), pmt::cdr(entry));
        }
    }

    //! Null if the key is absent.
    pmt_t find(const pmt_t& key) const
    {
        for (const auto& [name, value] : d_entries)
            if (name == key)
                return value;
        return {};
    }

    complex number(const pmt_t& key, std::optional<double> fallback = {}) const
    {
        const pmt_t value = find(key);
        const auto number = value ? number_in(value) : std::optional<complex>(fallback);
        if (!number || !std::isfinite(std::norm(*number)))
            refuse(pmt::symbol_to_string(key) + " must be a finite number");
        return *number;
    }
    double real(const pmt_t& key, std::optional<double> fallback = {}) const
    {
        return number(key, fallback).real();
    }
    bool flag(const pmt_t& key, bool fallback) const
    {
        return real(key, fallback ? 1 : 0) != 0;
    }

    template <class Integer>
    Integer integer(const pmt_t& key, std::optional<double> fallback = {}) const
    {
        const double value = real(key, fallback);
        if (value != std::floor(value) ||
            std::abs(value) > static_cast<double>(std::numeric_limits<Integer>::max()) / 2)
            refuse(pmt::symbol_to_string(key) + " must be a whole number, and not huge");
        return static_cast<Integer>(value);
    }

    //! Sets `member` of each link. An inactive link's values may be anything.
    template <class Member>
    void per_relay(const pmt_t& key,
                   std::vector<link_estimate>& links,
                   Member link_estimate::*member,
                   bool required)
    {
        const pmt_t vector = find(key);
        if (!vector && !required)
            return;
        bool good = vector && read_numbers(vector, d_values) && d_values.size() == links.size();
        for (std::size_t k = 0; good && k < links.size(); ++k) {
            if (!std::isfinite(std::norm(d_values[k])))
                good = !links[k].active;
            else if constexpr (std::is_same_v<Member, complex>)
                links[k].*member = d_values[k];
            else
                links[k].*member = static_cast<Member>(d_values[k].real());
        }
        if (!good)
            refuse(pmt::symbol_to_string(key) + " must be a vector of " +
                   std::to_string(links.size()) + " finite numbers, one for each relay");
    }

private:
    std::vector<std::pair<pmt_t, pmt_t>> d_entries;
    std::vector<complex> d_values;
};

//! Entry k of a vector or a tuple that has one for each link; null if it is no such thing.
pmt_t entry_of(const pmt_t& list, std::size_t k, std::size_t links)
{
    if (!list || !(list->is_vector() || list->is_tuple()) || pmt::length(list) != links)
        return {};
    return list->is_vector() ? pmt::vector_ref(list, k) : pmt::tuple_ref(list, k);
}

void read_echoes(const dict_reader& meta, std::vector<link_estimate>& links)
{
    const pmt_t all_gains = meta.find(keys().echoes);
    std::vector<complex> delays;
    for (std::size_t k = 0; all_gains && k < links.size(); ++k) {
        kernel::impulse_response& response = links[k].response;
        const pmt_t gains = entry_of(all_gains, k, links.size());
        const pmt_t places = entry_of(meta.find(keys().echo_delays), k, links.size());
        bool good = gains && places && read_numbers(gains, response.taps) &&
                    read_numbers(places, delays) && delays.size() == response.taps.size();
        if (good && !delays.empty()) {
            response.first = delays.front().real();
            if (delays.size() > 1)
                response.spacing = (delays.back().real() - response.first) /
                                   static_cast<double>(delays.size() - 1);
            for (std::size_t m = 0; m < delays.size(); ++m)
                good = good && std::abs(delays[m] - response.delay_of(m)) < 1e-4;
        }
        if (!good)
            refuse("echoes and echo_delays must each hold a vector for each relay, of equal "
                   "lengths and with evenly spaced delays");
    }
    if (const pmt_t spreads = meta.find(keys().delay_spread);
        all_gains && spreads && read_numbers(spreads, delays))
        for (std::size_t k = 0; k < std::min(links.size(), delays.size()); ++k)
            links[k].response.delay_spread = delays[k].real();
}

void read_copy_offsets(const dict_reader& meta, std::vector<std::int64_t>& offsets)
{
    constexpr double largest = 4e18; // sums of two still fit
    const auto is_offset = [](complex value) { return std::abs(value) < largest; };
    std::vector<complex> values;
    const pmt_t vector = meta.find(keys().copy_offsets);
    if (vector && !(read_numbers(vector, values) && std::ranges::all_of(values, is_offset)))
        refuse("copy_offsets must be a vector of sample indices");
    offsets.clear();
    for (const complex value : values)
        offsets.push_back(std::llround(value.real()));
}

//! The entries of a vector or a tuple; none if the key is absent.
std::vector<pmt_t> list_at(const dict_reader& meta, const pmt_t& key, std::size_t most)
{
    const pmt_t list = meta.find(key);
    if (list && (!(list->is_vector() || list->is_tuple()) || pmt::length(list) > most))
        refuse(pmt::symbol_to_string(key) + " must be a vector of up to " +
               std::to_string(most) + " dictionaries");
    std::vector<pmt_t> entries(list ? pmt::length(list) : 0);
    for (std::size_t n = 0; n < entries.size(); ++n)
        entries[n] = entry_of(list, n, entries.size());
    return entries;
}

//! Returns the number of rows. The first one's links must have been read.
int read_further_rows(const dict_reader& meta, std::vector<link_estimate>& links)
{
    const std::vector<pmt_t> rows =
        list_at(meta, keys().further_rows, kernel::most_antennas - 1);
    std::vector<link_estimate> in_row(rows.empty() ? 0 : links.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (std::size_t k = 0; k < links.size(); ++k) {
            links[k].further_gains.resize(rows.size());
            in_row[k] = {.active = links[k].active, .gain = 0, .delay = links[k].delay};
        }
        dict_reader entry(rows[row]);
        entry.per_relay(keys().gain, in_row, &link_estimate::gain, true);
        entry.per_relay(keys().delay, in_row, &link_estimate::delay, false);
        read_echoes(entry, in_row);
        for (std::size_t k = 0; k < links.size(); ++k)
            kernel::set_link_at(links[k], static_cast<int>(row) + 1, in_row[k]);
    }
    return static_cast<int>(rows.size()) + 1;
}

void read_arrays(const dict_reader& meta,
                 std::size_t links,
                 std::vector<kernel::array_report>& arrays)
{
    const key_table& key = keys();
    arrays.clear();
    for (const pmt_t& message : list_at(meta, key.arrays, links)) {
        const dict_reader entry(message);
        kernel::array_report& array = arrays.emplace_back();
        array.jammer_power = entry.real(key.jammer_power, 0);
        const auto read = [&entry](const pmt_t& name, auto& values) {
            const pmt_t vector = entry.find(name);
            if (vector && !vector->is_null() && !read_numbers(vector, values))
                refuse(pmt::symbol_to_string(name) + " in arrays must be a vector of numbers");
        };
        std::vector<complex> snrs;
        read(key.snr_db, snrs);
        read(key.weights, array.weights);
        read(key.covariance, array.covariance);
        for (const complex snr : snrs)
            array.snr_db.push_back(snr.real());
    }
}

pmt_t data_of(const pmt_t& message)
{
    if (!pmt::is_pdu(message))
        refuse("it must be a PDU: a pair of a dictionary and a uniform vector");
    return pmt::cdr(message);
}

} // namespace

pmt_t make(const pmt_t& meta, std::span<const std::uint8_t> data)
{
    return pmt::cons(meta, pmt::init_u8vector(data.size(), data.data()));
}

pmt_t make(const pmt_t& meta, std::span<const float> data)
{
    return pmt::cons(meta, pmt::init_f32vector(data.size(), data.data()));
}

pmt_t make(const pmt_t& meta, kernel::const_samples data)
{
    return pmt::cons(meta, pmt::init_c32vector(data.size(), data.data()));
}

pmt_t meta_of(const pmt_t& message)
{
    if (pmt::is_pdu(message))
        return pmt::car(message);
    if (!pmt::is_dict(message))
        refuse("it must be a PDU or a dictionary");
    return message;
}

std::span<const std::uint8_t> bytes_of(const pmt_t& message)
{
    const pmt_t data = data_of(message);
    if (!data->is_u8vector())
        refuse("its data must be bytes");
    std::size_t count = 0;
    const std::uint8_t* first = pmt::u8vector_elements(data, count);
    return {first, count};
}

bool holds_reals(const pmt_t& message)
{
    const pmt_t data = data_of(message);
    return data->is_f32vector() || data->is_f64vector();
}

void read_data(const pmt_t& message, std::vector<float>& data)
{
    const pmt_t vector = data_of(message);
    if (vector->is_f32vector())
        convert<float>(pmt::f32vector_elements, vector, data);
    else
        convert<double>(pmt::f64vector_elements, vector, data);
}

void read_data(const pmt_t& message, std::vector<kernel::sample>& data)
{
    const pmt_t vector = data_of(message);
    if (vector->is_u8vector() || !read_numbers(vector, data))
        refuse("its data must be complex");
}

pmt_t from_burst(const kernel::burst& found)
{
    const key_table& key = keys();
    dict_writer meta;
    if (!found.copy_offsets.empty()) {
        // As doubles, which every binding converts, and which are exact for 9e15 samples.
        const std::vector<double> offsets(found.copy_offsets.begin(), found.copy_offsets.end());
        meta.add(key.copy_offsets, pmt::init_f64vector(offsets.size(), offsets));
    }
    meta.add_arrays(found.arrays);
    meta.add_further_rows(found.links, found.antennas);
    meta.add(key.noise_floor, found.noise_floor);
    std::vector<double> deviations(found.links.size());
    std::ranges::transform(found.links, deviations.begin(), &link_estimate::cfo_deviation);
    meta.add(key.cfo_deviation, deviations);
    meta.add(key.perfect, found.perfect).add(key.response, found.response);
    meta.add(key.iterations, found.iterations).add_links(found.links);
    meta.add(key.noise_var, found.noise_var).add(key.lead, found.lead);
    return make(meta.add(key.offset, found.offset).dict, found.samples);
}

void read_burst(const pmt_t& message, int relays, kernel::burst& found)
{
    const key_table& key = keys();
    read_data(message, found.samples);
    dict_reader meta(message);
    found.offset = meta.integer<std::int64_t>(key.offset, 0);
    found.lead = meta.integer<int>(key.lead, 0);
    found.noise_var = meta.real(key.noise_var);
    found.iterations = meta.integer<int>(key.iterations, 0);
    found.perfect = meta.flag(key.perfect, false);
    found.links.assign(relays, {.active = true, .gain = 0});
    meta.per_relay(key.active, found.links, &link_estimate::active, false);
    meta.per_relay(key.gain, found.links, &link_estimate::gain, true);
    meta.per_relay(key.cfo, found.links, &link_estimate::cfo, true);
    meta.per_relay(key.delay, found.links, &link_estimate::delay, true);
    meta.per_relay(key.relay_noise, found.links, &link_estimate::relay_noise, false);
    meta.per_relay(key.clock_error, found.links, &link_estimate::clock_error, false);
    meta.per_relay(key.cfo_deviation, found.links, &link_estimate::cfo_deviation, false);
    read_echoes(meta, found.links);
    found.antennas = read_further_rows(meta, found.links);
    read_arrays(meta, found.links.size(), found.arrays);
    found.noise_floor = meta.real(key.noise_floor, -1);
    read_copy_offsets(meta, found.copy_offsets);
    found.response.clear();
    const pmt_t response = meta.find(key.response);
    if (response && !read_numbers(response, found.response))
        refuse("response must be a vector of numbers");
}

pmt_t from_report(const kernel::relay_report& report)
{
    const key_table& key = keys();
    dict_writer meta;
    if (report.contents.crc_ok)
        meta.dict = with_flood(meta.dict, report.contents, report.began);
    const kernel::impulse_response& response = report.link.response;
    if (!response.taps.empty())
        meta.add(key.echo_delays, delays_of(response)).add(key.echoes, response.taps);
    meta.add_arrays(std::span(&report.array, 1));
    meta.add(key.delay_spread, response.delay_spread);
    meta.add(key.forwarded, report.forwarded).add(key.amplification, report.amplification);
    meta.add(key.noise_var, report.noise_var).add(key.relay_noise, report.link.relay_noise);
    meta.add(key.delay, report.link.delay).add(key.cfo, report.link.cfo);
    meta.add(key.gain, report.link.gain).add(key.sent_at, report.sent_at);
    return meta.add(key.offset, report.offset).add(key.relay, report.relay).dict;
}

kernel::relay_report read_report(const pmt_t& message)
{
    const key_table& key = keys();
    const dict_reader meta(message);
    return {.relay = meta.integer<int>(key.relay),
            .offset = meta.integer<std::int64_t>(key.offset),
            .sent_at = meta.integer<std::int64_t>(key.sent_at),
            .link = {.active = true,
                     .gain = meta.number(key.gain),
                     .cfo = meta.real(key.cfo),
                     .delay = meta.real(key.delay),
                     .relay_noise = meta.real(key.relay_noise, -1)},
            .noise_var = meta.real(key.noise_var),
            .amplification = meta.real(key.amplification),
            .forwarded = meta.flag(key.forwarded, true)};
}

pmt_t from_state(const kernel::channel_state& state, const pmt_t& label)
{
    const key_table& key = keys();
    dict_writer meta{label};
    if (const auto& others = state.other_antennas; !others.empty()) {
        const pmt_t entries = pmt::make_vector(others.size(), pmt::PMT_NIL);
        for (std::size_t a = 0; a < others.size(); ++a)
            pmt::vector_set(entries, a, dict_writer().add_paths(others[a]).dict);
        meta.add(key.other_antennas, entries);
    }
    meta.add_paths(state).add(key.noise_var, state.noise_var);
    meta.add(key.clock_error, state.clock_error)
        .add(key.delay, state.delay)
        .add(key.cfo, state.cfo);
    return meta.add(key.offset, state.offset).dict;
}

pmt_t from_counts(const kernel::error_counts& counts)
{
    dict_writer meta;
    meta.add(pmt::intern("fer"), counts.fer()).add(pmt::intern("ber"), counts.ber());
    meta.add(pmt::intern("bit_errors"), counts.bit_errors)
        .add(pmt::intern("bits"), counts.bits);
    meta.add(pmt::intern("unexpected"), counts.unexpected);
    meta.add(pmt::intern("missed"), counts.missed).add(pmt::intern("lost"), counts.lost);
    return meta.add(pmt::intern("frames"), counts.frames).dict;
}

pmt_t sent_meta(int sequence, std::int64_t offset)
{
    return dict_writer().add(keys().offset, offset).add(keys().sequence, sequence).dict;
}

burst_summary::burst_summary(const kernel::typed_burst& received, bool hears_source)
    : offset(received.offset), noise_floor(kernel::leading_copy(received).noise_floor)
{
    const auto has_array = [](const auto& copy) { return !copy.array.snr_db.empty(); };
    if (std::ranges::any_of(received.copies, has_array))
        for (const kernel::burst_copy& copy : received.copies)
            arrays.push_back(copy.array);
    if (const kernel::burst_copy& direct = received.copies.back(); hears_source)
        direct_noise_var = direct.links.empty() ? 0 : direct.noise_var;
}

pmt_t decoded_meta(const kernel::decoded_burst& result, const burst_summary& received)
{
    const key_table& key = keys();
    dict_writer meta;
    std::size_t further_rows = 0;
    for (const link_estimate& link : result.links)
        further_rows = std::max(further_rows, link.further_gains.size());
    meta.add_further_rows(result.links, static_cast<int>(further_rows) + 1);
    meta.add_arrays(received.arrays);
    meta.add(key.noise_floor, received.noise_floor).add_figures(result.figures);
    if (received.direct_noise_var)
        meta.add(key.direct_noise_var, *received.direct_noise_var);
    meta.add(key.iterations, result.iterations).add_links(result.links);
    meta.add(key.noise_var, result.noise_var).add(key.offset, received.offset);
    meta.add(key.crc_ok, result.contents.crc_ok);
    return meta.add(key.sequence, result.contents.sequence).dict;
}

pmt_t with_frame(const pmt_t& meta, const kernel::frame& contents)
{
    const pmt_t checked = pmt::dict_add(meta, keys().crc_ok, pmt::from_bool(contents.crc_ok));
    return pmt::dict_add(checked, keys().sequence, pmt::from_long(contents.sequence));
}

pmt_t with_flood(const pmt_t& meta, const kernel::frame& contents, double began)
{
    const key_table& key = keys();
    dict_writer flood{pmt::dict_add(meta, key.sequence, pmt::from_long(contents.sequence))};
    flood.add(key.began, began).add(key.hop, contents.hop);
    return flood.add(key.origin, contents.origin).dict;
}

kernel::frame read_frame(const pmt_t& message)
{
    const auto payload = bytes_of(message);
    const dict_reader meta(message);
    const bool crc_ok = meta.flag(keys().crc_ok, true);
    return {.crc_ok = crc_ok,
            .sequence = crc_ok ? meta.integer<int>(keys().sequence) : 0,
            .payload = {payload.begin(), payload.end()}};
}

} // namespace gr::coop::pdu
