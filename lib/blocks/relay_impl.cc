// SPDX-License-Identifier: GPL-3.0-or-later
#include "inner_blocks.h"
#include "relay_block.h"
#include <gnuradio/coop/relay.h>

namespace gr::coop {
namespace {

class relay_impl : public relay, public relay_block
{
public:
    relay_impl(std::unique_ptr<kernel::relay> node, bool lockstep, int antennas)
        : gr::block("coop_relay", antenna_streams(antennas), sample_stream()),
          relay_block(lockstep), d_kernel(std::move(node))
    {
    }

private:
    kernel::relay& node() override { return *d_kernel; }

    std::unique_ptr<kernel::relay> d_kernel;
};

} // namespace

relay::sptr make_relay_block(std::unique_ptr<kernel::relay> node, bool lockstep, int antennas)
{
    return gnuradio::make_block_sptr<relay_impl>(std::move(node), lockstep, antennas);
}

relay::sptr relay::make(const kernel::network& net, int index, bool lockstep, int antennas)
{
    return make_relay_block(kernel::make_array_relay(net, index, antennas), lockstep, antennas);
}

} // namespace gr::coop
