// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

namespace gr::coop::kernel {

/*!
 * The seed of a channel that was given none. Channels that start together take seeds in the
 * order in which they were made, and pass over those that a running channel holds. So they
 * differ from each other, and a flowgraph that is built again gets the same ones.
 */
class own_seed
{
public:
    /*!
     * \param keeps_zero the channel asked for seed 0, which no other may then take
     * \param is_wired whether the channel's flowgraph has begun to start; safe from any thread
     */
    own_seed(bool keeps_zero, std::function<bool()> is_wired);
    ~own_seed();
    own_seed(const own_seed&) = delete;
    own_seed& operator=(const own_seed&) = delete;

    //! The channel starts. It gets the same seed each time.
    std::int64_t take();
    //! The channel has stopped.
    void release();
    //! With another running channel, as when one joins a flowgraph that has run before.
    bool is_shared() const;

private:
    enum class state { made, running, stopped };

    static void number_newcomers();

    bool d_keeps_zero;
    std::function<bool()> d_is_wired;
    std::optional<std::int64_t> d_number;
    state d_state = state::made;
};

} // namespace gr::coop::kernel
