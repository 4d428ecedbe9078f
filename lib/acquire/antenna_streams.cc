// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquire/antenna_streams.h"

#include "acquire/clean/staged_cleaner.h"
#include "dsp/require.h"
#include "dsp/vector.h"

namespace gr::coop::kernel {
namespace {

constexpr int step_segments = 16;

int checked_antennas(int antennas)
{
    require_antennas(antennas);
    return antennas;
}

} // namespace

antenna_streams::antenna_streams(const network& net,
                                 const frame_timing& timing,
                                 int antennas,
                                 int segment)
    : d_sps(net.sps), d_segment(segment), d_step(step_segments * segment),
      d_basis(checked_antennas(antennas)), d_former_basis(d_basis)
{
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
        antenna.input = antenna.samples;
    }
    d_waiting.restart(0);
    d_basis = d_former_basis = cleaning_basis(count());
    d_changed_at = 0;
}

void antenna_streams::push(const_samples input)
{
    if (input.size() % d_streams.size() != 0)
        refuse("the samples of " + std::to_string(count()) +
               " interleaved antennas must be a multiple of that, not " +
               std::to_string(input.size()));
    if (count() == 1)
        d_streams.front().clean(input);
    else
        copy_finite(input, d_waiting.append(input.size()).data());
}

bool antenna_streams::advance()
{
    if (d_waiting.size() == 0)
        return false;
    const int antennas = count();
    const std::int64_t begin = d_waiting.begin() / antennas;
    const std::int64_t length =
        std::min(d_waiting.end() / antennas - begin, d_step - begin % d_step);
    const mutable_rows rows = resize_rows(d_rows, antennas, length);
    const sample* interleaved = d_waiting.at(d_waiting.begin());
    for (int a = 0; a < antennas; ++a) {
        for (std::int64_t i = 0; i < length; ++i)
            rows[a][i] = interleaved[i * antennas + a];
        std::ranges::copy(rows[a], d_streams[a].input.append(length).begin());
    }
    d_waiting.drop_before((begin + length) * antennas);

    const cleaning_basis& basis = basis_at(begin);
    d_mixture.resize(length);
    for (int m = 0; m < antennas; ++m) {
        if (basis.mixes())
            basis.mix(rows, m, d_mixture.data());
        d_streams[m].clean(basis.mixes() ? d_mixture : rows[m]);
    }
    return true;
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
    for (stream& antenna : d_streams) {
        antenna.samples.append_zeros(count);
        antenna.input.append_zeros(count);
    }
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

void antenna_streams::complete(std::int64_t begin, std::size_t heard)
{
    for (stream& mixture : d_streams) {
        mixture.offset.correct({mixture.samples.at(begin), heard});
        mixture.input.drop_before(begin);
    }
    const cleaning_basis& basis = basis_at(begin);
    if (!basis.mixes())
        return;
    const mutable_rows mixtures = resize_rows(d_rows, count(), d_segment);
    for (int m = 0; m < count(); ++m)
        std::copy_n(d_streams[m].samples.at(begin), d_segment, mixtures[m].begin());
    for (int a = 0; a < count(); ++a) {
        stream& antenna = d_streams[a];
        // The cleaners' errors would give a dead antenna a signal.
        if (energy({antenna.input.at(begin), heard}) > 0)
            basis.unmix(mixtures, a, antenna.samples.at(begin));
        else
            std::fill_n(antenna.samples.at(begin), d_segment, sample());
    }
}

void antenna_streams::clean_beside(const interference_finding& jammer, std::int64_t searched)
{
    if (searched < d_changed_at || !d_basis.misses(jammer))
        return;
    d_former_basis = d_basis;
    d_basis.turn_to(jammer);
    // However the input was cut, it has been cleaned into the same step.
    d_changed_at = (d_waiting.begin() / count() + d_step - 1) / d_step * d_step;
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
