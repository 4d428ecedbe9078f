// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "nodes/budget.h"
#include "nodes/destination.h"

namespace gr::coop {

//! How far a decoder in real time has fallen behind.
enum class haste { none, behind, far_behind };

//! One of the scheme's decoders: with the budget that it was given, and with smaller ones.
class graded_decoder
{
public:
    graded_decoder(const kernel::network& net, const kernel::algorithm& method)
        : d_net(net), d_method(method), d_given(kernel::make_typed_decoder(net, method)),
          d_graded(kernel::takes_budget(net, method))
    {
    }

    bool is_graded() const { return d_graded; }

    //! `final_fit` follows a good CRC, so it changes the reported links and never a frame.
    kernel::typed_decoder& at(haste level, bool final_fit)
    {
        if (!d_graded || (level == haste::none && final_fit))
            return *d_given;
        const auto index = static_cast<std::size_t>(level);
        if (!d_cheaper[index]) {
            constexpr std::array budgets{"full", "short", "least"};
            kernel::algorithm method = kernel::within_budget(d_net, d_method, budgets[index]);
            method.options.try_emplace("final_fit", 0);
            d_cheaper[index] = kernel::make_typed_decoder(d_net, method);
        }
        return *d_cheaper[index];
    }

private:
    kernel::network d_net;
    kernel::algorithm d_method;
    std::unique_ptr<kernel::typed_decoder> d_given;
    bool d_graded;
    std::array<std::unique_ptr<kernel::typed_decoder>, 3> d_cheaper; //!< by haste
};

} // namespace gr::coop
