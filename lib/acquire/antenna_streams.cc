// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/antenna_streams.h"

#include "acquire/clean/staged_cleaner.h"
#include "dsp/require.h"

namespace gr::coop::kernel {

antenna_streams::antenna_streams(const network& net, const frame_timing& timing, int antennas)
    : d_sps(net.sps)
{
    require_antennas(antennas);
    for (int a = 0; a < antennas; ++a)
        d_streams.push_back({make_staged_cleaner(net, timing), dc_remover(d_sps), {}});
}

void antenna_streams::restart(int silence)
{
    for (stream& antenna : d_streams) {
        antenna.cleaning->reset();
        antenna.offset = dc_remover(d_sps);
        antenna.samples.restart(-silence);
        antenna.samples.append_zeros(silence);
    }
}

void antenna_streams::push(const_samples input)
{
    const std::size_t antennas = d_streams.size();
    if (input.size() % antennas != 0)
        refuse("the samples of " + std::to_string(antennas) +
               " interleaved antennas must be a multiple of that, not " +
               std::to_string(input.size()));
    for (std::size_t a = 0; a < antennas; ++a) {
        const_samples heard = input;
        if (antennas > 1) {
            d_one_antenna.resize(input.size() / antennas);
            for (std::size_t i = 0; i < d_one_antenna.size(); ++i)
                d_one_antenna[i] = input[i * antennas + a];
            heard = d_one_antenna;
        }
        d_streams[a].cleaning->push(heard);
        d_streams[a].take_cleaned();
    }
}

void antenna_streams::finish()
{
    for (stream& antenna : d_streams) {
        antenna.cleaning->finish();
        antenna.take_cleaned();
    }
}

void antenna_streams::append_zeros(std::size_t count)
{
    for (stream& antenna : d_streams)
        antenna.samples.append_zeros(count);
}

void antenna_streams::drop_before(std::int64_t index)
{
    for (stream& antenna : d_streams)
        antenna.samples.drop_before(index);
}

std::int64_t antenna_streams::end() const
{
    std::int64_t least = first().end();
    for (const stream& antenna : d_streams)
        least = std::min(least, antenna.samples.end());
    return least;
}

std::span<const const_samples> antenna_streams::stretch(std::int64_t begin, std::size_t count)
{
    for (std::size_t a = 0; a < d_streams.size(); ++a)
        d_stretch[a] = {d_streams[a].samples.at(begin), count};
    return std::span(d_stretch).first(d_streams.size());
}

void antenna_streams::remove_offsets(std::int64_t begin, std::size_t count)
{
    for (stream& antenna : d_streams)
        antenna.offset.correct({antenna.samples.at(begin), count});
}

std::vector<interference_finding> antenna_streams::interferers() const
{
    std::vector<interference_finding> most;
    for (const stream& antenna : d_streams)
        if (auto found = antenna.cleaning->interferers(); found.size() > most.size())
            most = std::move(found);
    return most;
}

} // namespace gr::coop::kernel
