// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/types.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::coop::bindings {

namespace py = pybind11;

//! Settings and results first, because the signatures of the rest name them.
enum class stage { values, kernels, blocks };

//! A file adds itself to the module by defining one of these at namespace scope.
struct registration {
    registration(stage when, void (*bind)(py::module_&)) noexcept;
};

template <class T>
using input_array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using sample_array = input_array<kernel::sample>;

template <class T>
std::span<const T> view_of(const input_array<T>& array)
{
    return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class Container>
auto array_of(const Container& values)
{
    return py::array_t<typename Container::value_type>(std::ssize(values), values.data());
}

//! Runs `work`, which must not touch Python objects, while other threads may run.
template <class Work>
auto without_gil(Work work)
{
    const py::gil_scoped_release released;
    return work();
}

} // namespace gr::coop::bindings
