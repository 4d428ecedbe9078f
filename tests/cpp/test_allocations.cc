// SPDX-License-Identifier: GPL-3.0-or-later
// A sanitizer's hook sees every allocation, Eigen's and FFTW's too.
#include "rig.h"
#include <algorithm>
#include <boost/test/unit_test.hpp>

extern "C" int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void*, size_t),
                                                         void (*)(const volatile void*));

using namespace gr::coop::kernel;
using namespace gr::coop::test;

namespace {

thread_local long allocations = 0;

[[maybe_unused]] const int hooked = __sanitizer_install_malloc_and_free_hooks(
    [](const volatile void*, size_t) { ++allocations; }, [](const volatile void*) {});

} // namespace

BOOST_AUTO_TEST_CASE(a_warm_destination_allocates_nothing)
{
    constexpr int frames = 8;
    for (const char* scheme : {"dstbc", "af", "df"})
        for (const auto& [method, access, direct] : {std::tuple{"lmmse", "simultaneous", false},
                                                     {"iterative", "simultaneous", false},
                                                     {"iterative", "slotted", true}}) {
            network net = default_network(scheme);
            net.access = access;
            net.direct = direct;
            const stream sent = transmit(net, random_payloads(net, frames));
            stream heard = forward(net, sent);
            if (direct)
                std::transform(sent.begin(), sent.end(), heard.begin(), heard.begin(),
                               std::plus());
            const auto finder = make_burst_finder(net, {});
            const auto decoder = make_decoder(net, {method, {}});
            burst found;
            decoded_burst decoded;
            const auto allocations_in_a_pass = [&] {
                const long before = allocations;
                int delivered = 0;
                for (const_samples rest = heard; !rest.empty();) {
                    const auto chunk = rest.first(std::min<std::size_t>(rest.size(), 4096));
                    finder->push(chunk);
                    rest = rest.subspan(chunk.size());
                    while (finder->next(found)) {
                        decoder->decode(found, decoded);
                        delivered += decoded.contents.crc_ok;
                    }
                }
                const long count = allocations - before;
                BOOST_TEST(delivered == frames);
                return count;
            };
            BOOST_TEST_CONTEXT(scheme << " with " << method << ", " << access)
            {
                BOOST_TEST(allocations_in_a_pass() > 0);
                for (int pass = 0; pass < 3; ++pass)
                    allocations_in_a_pass();
                BOOST_TEST(allocations_in_a_pass() == 0);
            }
        }
}
