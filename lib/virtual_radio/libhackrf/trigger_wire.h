// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio/shared_file.h"
#include <array>
#include <atomic>
#include <cmath>
#include <sys/mman.h>

namespace gr::coop::virtual_radio {

//! The one trigger wire of an air: the true times of its latest rising edges.
class trigger_wire
{
public:
    explicit trigger_wire(const std::string& folder) : d_file(folder + "/trigger")
    {
        errno = posix_fallocate(d_file.descriptor(), 0, sizeof(contents));
        d_file.check(errno == 0);
        void* mapped = mmap(nullptr, sizeof(contents), PROT_READ | PROT_WRITE, MAP_SHARED,
                            d_file.descriptor(), 0);
        d_file.check(mapped != MAP_FAILED);
        d_shared = static_cast<contents*>(mapped);
    }
    ~trigger_wire() { munmap(d_shared, sizeof(contents)); }
    trigger_wire(const trigger_wire&) = delete;
    trigger_wire& operator=(const trigger_wire&) = delete;

    void raise(double time) { d_shared->edges.at(d_shared->count++ % kept) = time; }

    //! Infinite if there is none yet.
    double first_edge_after(double time) const
    {
        double first = INFINITY;
        for (const double edge : d_shared->edges)
            if (edge > time && edge < first)
                first = edge;
        return first;
    }

private:
    static constexpr std::size_t kept = 16;

    struct contents {
        std::atomic<std::size_t> count;
        std::array<std::atomic<double>, kept> edges;
    };

    shared_file d_file;
    contents* d_shared;
};

} // namespace gr::coop::virtual_radio
