// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "blocks/interference_log.h"
#include <gnuradio/coop/cleaner.h>

namespace gr::coop::bindings {
namespace {

using kernel::interference_finding;

constexpr std::size_t chunk = 8192; // keeps the kernel's queues in the cache

py::tuple clean(const kernel::network& net, const sample_array& samples)
{
    py::array_t<kernel::sample> cleaned(samples.size());
    const auto found =
        without_gil([&net, input = view_of(samples), out = cleaned.mutable_data()] {
            const auto kernel = kernel::make_cleaner(net);
            kernel::mutable_samples rest(out, input.size());
            for (std::size_t first = 0; first < input.size(); first += chunk) {
                kernel->push(input.subspan(first, std::min(chunk, input.size() - first)));
                rest = rest.subspan(kernel->pull(rest));
            }
            kernel->finish();
            kernel->pull(rest);
            return kernel->interferers();
        });
    return py::make_tuple(cleaned, found);
}

std::vector<interference_finding> interferers_of(const block& listener, bool or_earlier)
{
    const auto* log = dynamic_cast<const interference_log*>(&listener);
    if (log == nullptr)
        return {};
    return or_earlier ? log->latest_interferers() : log->interferers();
}

void bind_kernel(py::module_& module)
{
    py::class_<interference_finding>(module, "InterferenceFinding")
        .def_readonly("kind", &interference_finding::kind)
        .def_readonly("frequency", &interference_finding::frequency)
        .def_readonly("bandwidth", &interference_finding::bandwidth)
        .def_readonly("rate", &interference_finding::rate)
        .def_readonly("power", &interference_finding::power)
        .def_readonly("noise_var", &interference_finding::noise_var)
        .def_readonly("duty", &interference_finding::duty)
        .def_readonly("signature", &interference_finding::signature);
    module.def("clean", &clean);
}

void bind_block(py::module_& module)
{
    py::class_<cleaner, block, gr::block, gr::basic_block, cleaner::sptr>(module,
                                                                          "CleanerBlock")
        .def(py::init(&cleaner::make));
    module.def("interferers_of", &interferers_of);
}

const registration kernel_added(stage::kernels, bind_kernel);
const registration block_added(stage::blocks, bind_block);

} // namespace
} // namespace gr::coop::bindings
