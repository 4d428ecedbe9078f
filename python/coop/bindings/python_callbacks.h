// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include "blocks/failures.h"
#include "blocks/pdu.h"
#include <gnuradio/coop/callbacks.h>

// Python functions as the callbacks of blocks, whose threads do not hold the GIL.
namespace gr::coop::bindings {

//! May be copied and destroyed without the GIL.
inline std::shared_ptr<py::object> shared_object(py::object object)
{
    return {new py::object(std::move(object)), [](const py::object* held) {
                const py::gil_scoped_acquire gil;
                delete held;
            }};
}

/*!
 * An exception has no caller to reach, so its traceback is printed and `on_failure` is told.
 * Returns false after one.
 */
template <class Call>
bool call_python(const py::object& function,
                 Call call,
                 void (*on_failure)(const std::string&) = failures::end_flowgraph)
{
    if (failures::in_this_thread())
        return false;
    const py::gil_scoped_acquire gil;
    try {
        call();
        return true;
    } catch (py::error_already_set& error) {
        const std::string text = error.what();
        error.discard_as_unraisable(function);
        on_failure(text);
        return false;
    }
}

template <class T>
py::object array_from(const T* (*elements)(pmt::pmt_t, std::size_t&), const pmt::pmt_t& vector)
{
    std::size_t count = 0;
    const T* first = elements(vector, count);
    return array_of(std::span(first, count));
}

inline py::dict meta_to_python(const pmt::pmt_t& message);

//! As pmt.to_python, which takes longer than decoding a frame, for the types that we send.
inline py::object to_python(const pmt::pmt_t& value)
{
    if (value->is_bool())
        return py::bool_(pmt::is_true(value));
    if (value->is_integer())
        return py::int_(pmt::to_long(value));
    if (value->is_real())
        return py::float_(pmt::to_double(value));
    if (value->is_complex())
        return py::cast(pmt::to_complex(value));
    if (value->is_symbol())
        return py::str(pmt::symbol_to_string(value));
    if (value->is_u8vector())
        return array_from<std::uint8_t>(pmt::u8vector_elements, value);
    if (value->is_f32vector())
        return array_from<float>(pmt::f32vector_elements, value);
    if (value->is_f64vector())
        return array_from<double>(pmt::f64vector_elements, value);
    if (value->is_c32vector())
        return array_from<std::complex<float>>(pmt::c32vector_elements, value);
    if (value->is_c64vector())
        return array_from<std::complex<double>>(pmt::c64vector_elements, value);
    if (value->is_dict() && !value->is_null())
        return meta_to_python(value);
    if (!value->is_vector())
        return py::module_::import("pmt").attr("to_python")(value);
    py::list items;
    for (std::size_t i = 0; i < pmt::length(value); ++i)
        items.append(to_python(pmt::vector_ref(value, i)));
    return items;
}

inline py::dict meta_to_python(const pmt::pmt_t& message)
{
    py::dict meta;
    for (auto rest = pdu::meta_of(message); rest->is_pair(); rest = pmt::cdr(rest))
        meta[to_python(pmt::caar(rest))] = to_python(pmt::cdar(rest));
    return meta;
}

//! `next()` returns bytes, None for "not yet" or False at the end.
inline payload_source::supplier payloads_from(py::object next)
{
    return [next = shared_object(std::move(next))](std::vector<std::uint8_t>& payload) {
        auto state = payload_source::outcome::ended;
        const auto fetch = [&] {
            const py::object item = (*next)();
            if (item.is_none()) {
                state = payload_source::outcome::not_yet;
            } else if (py::isinstance<py::bytes>(item)) {
                const auto bytes = item.cast<std::string_view>();
                payload.assign(bytes.begin(), bytes.end());
                state = payload_source::outcome::ready;
            }
        };
        call_python(*next, fetch, failures::record); // the payloads so far still arrive
        return state;
    };
}

/*!
 * A sink that takes the GIL once for all the messages that wait. Taking it in a block's thread
 * makes a Python thread state, which costs more than a callback does.
 */
template <class Sink = message_sink>
message_sink::sptr batching_sink(message_sink::handler handle, const std::string& port)
{
    constexpr int most_at_once = 64; // so that a stop is noticed
    const auto self = std::make_shared<gr::block*>();
    auto sink = Sink::make(
        [self, handle = std::move(handle), inlet = pmt::intern(port)](pmt::pmt_t message) {
            const py::gil_scoped_acquire gil;
            for (int count = 1; message; ++count) {
                handle(message);
                message = count < most_at_once ? (*self)->delete_head_nowait(inlet) : nullptr;
            }
        },
        port);
    *self = sink.get();
    return sink;
}

inline py::bytes bytes_to_python(std::span<const std::uint8_t> bytes)
{
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline message_sink::handler payloads_to(py::object callback)
{
    return [callback = shared_object(std::move(callback))](const pmt::pmt_t& message) {
        const auto payload = pdu::bytes_of(message);
        call_python(*callback,
                    [&] { (*callback)(bytes_to_python(payload), meta_to_python(message)); });
    };
}

inline message_sink::handler dictionaries_to(py::object callback)
{
    return [callback = shared_object(std::move(callback))](const pmt::pmt_t& message) {
        call_python(*callback, [&] {
            const py::dict meta = meta_to_python(message);
            if (pmt::is_pdu(message))
                meta["data"] = to_python(pmt::cdr(message));
            (*callback)(meta);
        });
    };
}

} // namespace gr::coop::bindings
