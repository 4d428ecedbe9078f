// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/block.h>
#include <gnuradio/hier_block2.h>

namespace gr::coop::bindings {
namespace {

/*!
 * A hierarchical block that passes its threads' settings on to the parts it is given.
 * GNU Radio's own counts itself among its parts if it has a message port, and so recurses until
 * the program dies. A parent calls these methods in C++, where Python cannot override them.
 */
class hierarchy : public gr::hier_block2
{
public:
    hierarchy(const std::string& name, gr::io_signature::sptr in, gr::io_signature::sptr out)
        : gr::hier_block2(name, std::move(in), std::move(out))
    {
    }

    void add_part(const gr::basic_block_sptr& part)
    {
        if (part.get() != this && std::ranges::find(d_parts, part) == d_parts.end())
            d_parts.push_back(part);
    }

    void set_processor_affinity(const std::vector<int>& mask) override
    {
        for (const auto& part : d_parts)
            part->set_processor_affinity(mask);
    }
    void unset_processor_affinity() override
    {
        for (const auto& part : d_parts)
            part->unset_processor_affinity();
    }
    std::vector<int> processor_affinity() override
    {
        return d_parts.at(0)->processor_affinity();
    }

    void set_log_level(const std::string& level) override
    {
        for (const auto& part : d_parts)
            part->set_log_level(level);
    }
    std::string log_level() override { return d_parts.at(0)->log_level(); }

    int set_thread_priority(int priority)
    {
        d_priority = priority;
        int result = priority;
        for (const auto& part : d_parts)
            if (auto* block = dynamic_cast<gr::block*>(part.get()))
                result = block->set_thread_priority(priority);
            else if (auto* inner = dynamic_cast<hierarchy*>(part.get()))
                result = inner->set_thread_priority(priority);
        return result;
    }
    int thread_priority() const { return d_priority; }

private:
    std::vector<gr::basic_block_sptr> d_parts;
    int d_priority = -1;
};

void bind_hierarchy(py::module_& module)
{
    py::class_<hierarchy, gr::hier_block2, std::shared_ptr<hierarchy>>(
        module, "Hierarchy", py::multiple_inheritance())
        .def(py::init(
            [](const std::string& name, gr::io_signature::sptr in, gr::io_signature::sptr out) {
                return gnuradio::make_block_sptr<hierarchy>(name, in, out);
            }))
        .def("add_part", &hierarchy::add_part)
        .def("set_thread_priority", &hierarchy::set_thread_priority)
        .def("thread_priority", &hierarchy::thread_priority);
}

const registration hierarchy_added(stage::blocks, bind_hierarchy);

} // namespace
} // namespace gr::coop::bindings
