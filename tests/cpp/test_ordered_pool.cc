// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ordered_pool.h"
#include <boost/test/unit_test.hpp>
#include <numeric>

BOOST_AUTO_TEST_CASE(a_pool_delivers_every_result_in_order)
{
    for (const int jobs : {1, 15, 16, 17, 33, 2000}) {
        std::vector<int> delivered;
        gr::coop::ordered_pool<int, int> pool(
            4,
            [](int job, int) {
                if (job % 7 == 0) // so that later jobs overtake it
                    std::this_thread::sleep_for(std::chrono::microseconds(200));
                return job;
            },
            [&](int result) { delivered.push_back(result); });
        std::vector<int> submitted(jobs);
        std::iota(submitted.begin(), submitted.end(), 0);
        for (const int job : submitted)
            pool.submit(job);
        while (pool.backlog() > 0)
            std::this_thread::yield();
        BOOST_TEST(delivered == submitted);
    }
}
