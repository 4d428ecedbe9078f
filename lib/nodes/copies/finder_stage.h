// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/scheme.h"
#include <gnuradio/coop/kernel/cleaner.h>

namespace gr::coop::kernel {

//! A `Finder` that hands its samples to another, and works on what that finds.
template <class Finder, class Earlier>
class finder_stage : public Finder, public interference_monitor
{
public:
    explicit finder_stage(std::unique_ptr<Earlier> earlier) : d_earlier(std::move(earlier)) {}

    void push(const_samples input) override { d_earlier->push(input); }
    void finish() override { d_earlier->finish(); }
    std::int64_t settled() const override { return d_earlier->settled(); }
    void reset() override { d_earlier->reset(); }

    std::vector<interference_finding> interferers() const override
    {
        return interferers_of(*d_earlier);
    }

protected:
    Earlier& earlier() const { return *d_earlier; }

private:
    std::unique_ptr<Earlier> d_earlier;
};

} // namespace gr::coop::kernel
