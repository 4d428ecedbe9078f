// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/receiver.h"

#include "channel/receive_chain.h"

namespace gr::coop::kernel {
namespace {

class pathless_receiver : public channel
{
public:
    explicit pathless_receiver(const channel_settings& radio)
        : d_radio(radio), d_chain(radio), d_rows(radio.antennas), d_output(radio.antennas)
    {
    }

    void update(const channel_settings& radio) override
    {
        validate(radio);
        channel_settings changed = radio;
        changed.seed = d_radio.seed;
        changed.antennas = d_radio.antennas;
        d_radio = std::move(changed);
        d_chain.configure(d_radio);
    }

    void push(const_samples input) override
    {
        const auto rows = d_rows.rows(input.size() / d_radio.antennas);
        for (std::size_t a = 0; a < rows.size(); ++a)
            for (std::size_t i = 0; i < rows[a].size(); ++i)
                rows[a][i] = input[i * rows.size() + a];
        d_output.append(rows, d_chain.apply(rows));
    }

    void reset() override
    {
        d_chain = receive_chain(d_radio);
        d_output = antenna_queues(d_radio.antennas);
    }

    void finish() override {}
    std::size_t available() const override { return d_output.size(); }
    std::size_t pull(mutable_samples output) override { return d_output.take({&output, 1}); }
    std::size_t pull_antennas(std::span<const mutable_samples> rows) override
    {
        return d_output.take(rows);
    }
    bool next_state(channel_state& /*state*/) override { return false; }
    void log_phase_noise(std::vector<float>* /*log*/) override {}

private:
    channel_settings d_radio;
    receive_chain d_chain;
    antenna_scratch d_rows;
    antenna_queues d_output;
};

} // namespace

std::unique_ptr<channel> make_receiver(const channel_settings& radio)
{
    validate(radio);
    return std::make_unique<pathless_receiver>(radio);
}

} // namespace gr::coop::kernel
