// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/own_seed.h"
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
    channel_impl(const kernel::channel_settings& settings,
                 const std::map<std::string, long>& label)
        : gr::block("coop_channel", sample_stream(), sample_stream()), d_settings(settings),
          d_kernel(kernel::make_channel(settings)), d_truth(add_outlet("truth"))
    {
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

    void before_work() override
    {
        const std::scoped_lock lock(d_change_mutex);
        if (const auto change = std::exchange(d_change, std::nullopt)) {
            d_kernel->update(*change);
            d_settings = *change;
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
        d_kernel = kernel::make_channel(d_settings);
        if (d_seed->is_shared())
            d_logger->warn(
                "another channel has the same seed, and fades alike: give each its own");
    }

    void publish_news() override
    {
        while (d_kernel->next_state(d_state))
            if (d_truth.subscribed())
                d_truth.publish(pdu::from_state(d_state, with_paths(d_label)));
    }

    pmt::pmt_t with_paths(pmt::pmt_t meta) const
    {
        static const pmt::pmt_t delays_key = pmt::intern("path_delays");
        static const pmt::pmt_t gains_key = pmt::intern("path_gains");
        static const pmt::pmt_t clock_key = pmt::intern("clock_error");
        std::vector<double> delays;
        std::vector<std::complex<double>> gains;
        for (const kernel::channel_path& path : d_state.paths) {
            delays.push_back(path.delay);
            gains.push_back(path.gain);
        }
        meta = pmt::dict_add(meta, clock_key, pmt::from_double(d_state.clock_error));
        meta = pmt::dict_add(meta, delays_key, pmt::init_f64vector(delays.size(), delays));
        return pmt::dict_add(meta, gains_key, pmt::init_c64vector(gains.size(), gains));
    }

    kernel::channel_settings d_settings;
    std::optional<kernel::own_seed> d_seed;
    std::unique_ptr<kernel::channel> d_kernel;
    outlet& d_truth;
    pmt::pmt_t d_label = pmt::make_dict();
    kernel::channel_state d_state;
    std::mutex d_change_mutex;
    std::optional<kernel::channel_settings> d_change; //!< for the block's own thread to apply
};

} // namespace

channel::sptr channel::make(const kernel::channel_settings& settings,
                            const std::map<std::string, long>& label)
{
    return gnuradio::make_block_sptr<channel_impl>(settings, label);
}

} // namespace gr::coop
