// SPDX-License-Identifier: GPL-3.0-or-later
// The public kernels, which take and give the flat `burst`.
#include "nodes/copies/finder_stage.h"
#include "nodes/copies/flat_burst.h"
#include "nodes/destination.h"
#include "nodes/relay_stream.h"
#include <functional>

namespace gr::coop::kernel {
namespace {

template <class Found>
class flat_finder : public finder_stage<burst_finder, finder_of<Found>>
{
public:
    using flattener = std::function<void(const Found&, burst&)>;

    flat_finder(std::unique_ptr<finder_of<Found>> finder, flattener flatten)
        : flat_finder::finder_stage(std::move(finder)), d_flatten(std::move(flatten))
    {
    }

    bool next(burst& found) override
    {
        if (!this->earlier().next(d_found))
            return false;
        d_flatten(d_found, found);
        return true;
    }

private:
    flattener d_flatten;
    Found d_found;
};

class flat_decoder : public decoder
{
public:
    flat_decoder(const network& net, const algorithm& choice)
        : d_decoder(make_typed_decoder(net, choice)), d_format(net)
    {
    }

    void decode(const burst& received, decoded_burst& result) override
    {
        d_format.require_links(received);
        d_format.split(received, d_frame);
        d_decoder->decode(d_frame, result);
    }

    void measure(decoded_burst& result) override { d_decoder->measure(d_frame, result); }

    void refine_symbols(decoded_burst& result) override
    {
        d_decoder->refine_symbols(d_frame, result);
    }

private:
    std::unique_ptr<typed_decoder> d_decoder;
    flat_format d_format;
    typed_burst d_frame;
};

} // namespace

std::unique_ptr<burst_finder> make_burst_finder(const network& net, const algorithm& estimator)
{
    return make_array_finder(net, estimator, 1);
}

std::unique_ptr<burst_finder>
make_array_finder(const network& net, const algorithm& estimator, int antennas)
{
    auto finder = make_typed_finder(net, estimator, antennas);
    return std::make_unique<flat_finder<typed_burst>>(
        std::move(finder), std::bind_front(&flat_format::join, flat_format(net)));
}

std::unique_ptr<burst_finder> make_source_finder(const network& net)
{
    return make_array_source_finder(net, 1);
}

std::unique_ptr<burst_finder> make_array_source_finder(const network& net, int antennas)
{
    return std::make_unique<flat_finder<burst_copy>>(make_relay_finder(net, antennas),
                                                     std::bind_front(flatten_source_copy, net));
}

std::unique_ptr<decoder> make_decoder(const network& net, const algorithm& choice)
{
    return std::make_unique<flat_decoder>(net, choice);
}

bool apply_report(const network& net, const relay_report& report, burst& found)
{
    if (report.relay >= std::ssize(found.links) ||
        !report_matcher(net).matches(report, found.offset))
        return false;
    report_matcher::apply(report, found.links[report.relay]);
    return true;
}

void split_copies(const network& net, const burst& flat, typed_burst& typed)
{
    flat_format(net).split(flat, typed);
}

void join_copies(const network& net, const typed_burst& typed, burst& flat)
{
    flat_format(net).join(typed, flat);
}

} // namespace gr::coop::kernel
