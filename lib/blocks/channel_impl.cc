// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/own_seed.h"
#include "channel/receiver.h"
#include "inner_blocks.h"
#include "pdu.h"
#include "stream_block.h"
#include <gnuradio/coop/channel.h>
#include <optional>
#include <utility>

namespace gr::coop {
namespace {

class channel_impl : public channel, public stream_block
{
public:
    using kernel_maker = std::unique_ptr<kernel::channel> (*)(const kernel::channel_settings&);

    channel_impl(kernel_maker make_kernel,
                 int inputs,
                 const kernel::channel_settings& settings,
                 const std::map<std::string, long>& label)
        : gr::block(
              "coop_channel", antenna_streams(inputs), antenna_streams(settings.antennas)),
          d_make_kernel(make_kernel), d_settings(settings), d_kernel(make_kernel(settings)),
          d_truth(add_outlet("truth"))
    {
        if (inputs > 1)
            set_tag_propagation_policy(TPP_ONE_TO_ONE);
        if (settings.seed == 0)
            d_seed.emplace(settings.keep_seed, [this] { return detail() != nullptr; });
        for (const auto& [key, value] : label)
            d_label = pmt::dict_add(d_label, pmt::intern(key), pmt::from_long(value));
    }

    void set_settings(const kernel::channel_settings& settings) override
    {
        kernel::validate(settings);
        const std::scoped_lock lock(d_change_mutex);
        d_change = settings;
    }

    bool stop() override
    {
        if (d_seed)
            d_seed->release();
        return stream_block::stop();
    }

private:
    kernel::stream_kernel& stream() override { return *d_kernel; }

    std::size_t pull(const gr_vector_void_star& outputs, std::size_t count) override
    {
        d_rows.clear();
        for (void* output : outputs)
            d_rows.emplace_back(static_cast<kernel::sample*>(output), count);
        return d_kernel->pull_antennas(d_rows);
    }

    void before_work() override
    {
        const std::scoped_lock lock(d_change_mutex);
        if (const auto change = std::exchange(d_change, std::nullopt)) {
            d_kernel->update(*change);
            const int antennas = d_settings.antennas;
            d_settings = *change;
            d_settings.antennas = antennas;
        }
    }

    void on_new_stream() override
    {
        before_work();
        if (d_seed)
            take_own_seed();
        stream_block::on_new_stream();
    }

    void take_own_seed()
    {
        d_settings.seed = d_seed->take();
        d_kernel = d_make_kernel(d_settings);
        if (d_seed->is_shared())
            d_logger->warn(
                "another channel has the same seed, and fades alike: give each its own");
    }

    void publish_news() override
    {
        while (d_kernel->next_state(d_state))
            if (d_truth.subscribed())
                d_truth.publish(pdu::from_state(d_state, d_label));
    }

    kernel_maker d_make_kernel;
    kernel::channel_settings d_settings;
    std::optional<kernel::own_seed> d_seed;
    std::unique_ptr<kernel::channel> d_kernel;
    outlet& d_truth;
    pmt::pmt_t d_label = pmt::make_dict();
    kernel::channel_state d_state;
    std::vector<kernel::mutable_samples> d_rows;
    std::mutex d_change_mutex;
    std::optional<kernel::channel_settings> d_change; //!< for the block's own thread to apply
};

} // namespace

channel::sptr channel::make(const kernel::channel_settings& settings,
                            const std::map<std::string, long>& label)
{
    return gnuradio::make_block_sptr<channel_impl>(kernel::make_channel, 1, settings, label);
}

channel::sptr make_receiver_block(const kernel::channel_settings& radio)
{
    return gnuradio::make_block_sptr<channel_impl>(kernel::make_receiver, radio.antennas, radio,
                                                   std::map<std::string, long>());
}

} // namespace gr::coop
