// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/burst_watch.h"
#include "channel/fading.h"
#include "channel/path_filter.h"
#include "channel/profiles.h"
#include "channel/receive_chain.h"
#include "channel/transmit_chain.h"
#include "dsp/fast_math.h"
#include "dsp/fft.h"
#include "dsp/interpolator.h"
#include "dsp/sample_queue.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <deque>
#include <gnuradio/coop/kernel/channel.h>
#include <optional>
#include <utility>

namespace gr::coop::kernel {
namespace {

/*
 * A block is cut into tiles, whose carrier and noise are made at once, and a tile into groups,
 * whose delay is constant. The cuts depend on the sample index and on where the bursts lie, so
 * the output is the same to the bit however the input arrives.
 */
constexpr int tile_length = 512;
constexpr int group_length = channel_state::track_step;
constexpr int spare_history = 4096; // for echoes, and a delay that grows while running

enum : std::uint64_t { phase_stream = 2, first_block_stream = 0x10000 };

//! A block's offsets, and the generator that goes on to draw its fading.
struct block_draw {
    block_draw(const channel_settings& settings, std::int64_t block)
        : number(block / settings.blocks_per_draw),
          random(settings.seed, first_block_stream + number),
          cfo(settings.cfo + random.within(settings.cfo_range)),
          delay(settings.delay + random.within(settings.delay_range))
    {
    }

    std::int64_t number;
    generator random;
    double cfo;
    double delay;
};

bool all_zero(const_samples samples)
{
    if (samples.back() != sample())
        return false;
    int others = 0; // a count vectorises, where a search would not
    for (const float part :
         std::span(reinterpret_cast<const float*>(samples.data()), 2 * samples.size()))
        others += part != 0 ? 1 : 0;
    return others == 0;
}

class link : public channel
{
public:
    explicit link(const channel_settings& settings)
        : d_settings(settings), d_transmitter(settings), d_receiver(settings),
          d_output(settings.antennas), d_group(settings.antennas)
    {
        restart();
    }

    void update(const channel_settings& settings) override
    {
        validate(settings);
        d_waiting = settings;
        d_waiting->seed = d_settings.seed;
        d_waiting->block_length = d_settings.block_length;
        d_waiting->burst_length = d_settings.burst_length;
        d_waiting->antennas = d_settings.antennas;
        d_transmitter.configure(*d_waiting);
    }

    void push(const_samples input) override
    {
        const mutable_samples sent = d_input.append(input.size());
        std::ranges::copy(input, sent.begin());
        d_transmitter.apply(sent);
        if (d_bursts)
            d_bursts->add(input);
        while (d_time < static_cast<double>(d_input.end()) && can_place_draw()) {
            prepare_tile();
            const int count = next_group();
            const double needed = std::max(d_time, position() + lookahead());
            if (needed + count > static_cast<double>(d_input.end()))
                break;
            emit(count);
        }
        const double longest = (d_settings.delay + d_settings.delay_range) * d_settings.sps;
        d_input.drop_before(std::llround(d_time - std::max(0.0, longest)) - spare_history);
        if (d_bursts)
            d_bursts->forget_before(d_input.begin());
    }

    void finish() override
    {
        const auto end = static_cast<double>(d_input.end());
        while (end > 0) {
            if (d_time < end)
                prepare_tile();
            const double left = std::ceil(end - std::min(d_time, position() - echoes()));
            if (left <= 0)
                break;
            prepare_tile(/*in_tail=*/true);
            emit(static_cast<int>(std::min<double>(next_group(), left)));
        }
    }

    std::size_t available() const override { return d_output.size(); }
    std::size_t pull(mutable_samples output) override { return d_output.take({&output, 1}); }
    std::size_t pull_antennas(std::span<const mutable_samples> rows) override
    {
        return d_output.take(rows);
    }
    void reset() override { restart(); }
    void log_phase_noise(std::vector<float>* log) override { d_phase_log = log; }

    bool next_state(channel_state& state) override
    {
        if (d_states.empty())
            return false;
        state = std::move(d_states.front());
        d_states.pop_front();
        return true;
    }

private:
    //! The paths to one antenna.
    struct branch {
        fading paths;
        path_filter filter = {}; //!< unless the paths are sample-spaced
    };

    void restart()
    {
        d_input.restart(0);
        d_output = antenna_queues(d_settings.antennas);
        d_states.clear();
        d_branches.clear();
        for (int a = 0; a < d_settings.antennas; ++a)
            d_branches.push_back({fading(a)});
        d_behind = d_ahead = 0;
        d_transmitter.unkey();
        d_receiver = receive_chain(d_settings);
        configure();
        d_bursts.reset();
        if (d_settings.burst_length > 0 && d_settings.burst_length <= d_settings.block_length)
            d_bursts.emplace(d_settings.burst_length, d_settings.block_length);
        d_block = -1;
        d_phase_random = {static_cast<std::uint64_t>(d_settings.seed), phase_stream};
        d_index = d_tile_begin = d_tile_end = d_zeros_begin = d_zeros_end = 0;
        d_time = d_carrier_cycles = d_wander = 0;
    }

    void configure()
    {
        for (branch& one : d_branches)
            one.paths.configure(d_settings);
        d_sample_spaced = has_sample_spaced_paths(d_settings);
        d_receiver.configure(d_settings);
    }

    //! Where in the input the next output sample comes from.
    double position() const { return d_time - d_delay * d_settings.sps; }

    //! Input samples that an output needs before its position, and after it.
    int echoes() const
    {
        return d_sample_spaced ? static_cast<int>(d_settings.taps.size()) - 1 : d_behind;
    }
    int lookahead() const
    {
        const bool between_samples = position() != std::floor(position());
        return d_ahead + (between_samples ? interpolator::length / 2 : 0);
    }

    std::int64_t block_now() const { return d_index / d_settings.block_length; }

    //! A draw waits for a whole block at most, in case the input has no gaps.
    bool draw_awaits_gap() const
    {
        const bool random = d_settings.fading != "fixed" || d_settings.delay_range > 0 ||
                            d_settings.cfo_range > 0 || !d_settings.responses.empty() ||
                            d_settings.fading_draws;
        return d_bursts && random && d_block >= 0 && block_now() == d_block + 1;
    }

    //! The input that a draw made now would cut, repeat or skip.
    std::pair<double, double> input_at_draw() const
    {
        const double delay = block_draw(d_settings, block_now()).delay;
        const double next_position = d_time - delay * d_settings.sps;
        return {std::min(position(), next_position) - echoes(),
                std::max(position(), next_position)};
    }

    bool can_place_draw() const
    {
        return d_index < d_tile_end || !draw_awaits_gap() ||
               input_at_draw().second <= static_cast<double>(d_bursts->judged());
    }

    bool draw_is_due() const
    {
        if (!draw_awaits_gap())
            return block_now() != d_block;
        const auto [first, last] = input_at_draw();
        return !d_bursts->any_across(first, last);
    }

    int next_group() const
    {
        return static_cast<int>(std::min<std::int64_t>(group_length, d_tile_end - d_index));
    }

    //! The tail that a delay adds after the input's end stays in the last block.
    void prepare_tile(bool in_tail = false)
    {
        if (d_index < d_tile_end)
            return;
        const std::int64_t into_block = d_index % d_settings.block_length;
        if (!in_tail)
            renew_draws();
        const int longest = in_tail || d_block == block_now() ? tile_length : group_length;
        const auto count = static_cast<int>(
            std::min<std::int64_t>(longest, d_settings.block_length - into_block));
        d_tile_begin = d_index;
        d_tile_end = d_index + count;

        const double frequency = d_cfo / d_settings.cfo_period;
        tone(mutable_samples(d_carrier).first(count), carrier_phasor(), frequency);
        d_carrier_cycles = std::remainder(d_carrier_cycles + frequency * count, 1.0);
        if (d_settings.phase_noise > 0 || d_wander != 0)
            add_phase_noise(count);
        else
            std::fill_n(d_phase.begin(), count, 0.0F);
        d_receiver.draw_noise(count);
    }

    std::complex<double> carrier_phasor() const
    {
        return std::polar(1.0, two_pi * d_carrier_cycles);
    }

    //! New settings repeat the draws of the block that is in force.
    void renew_draws()
    {
        const bool due = draw_is_due();
        if (!due && !d_waiting)
            return;
        if (due)
            d_block = block_now();
        if (due && d_settings.realign_clocks)
            d_time = static_cast<double>(d_index);
        if (d_waiting) {
            d_settings = *std::exchange(d_waiting, std::nullopt);
            configure();
        }
        block_draw draw(d_settings, d_block);
        d_cfo = draw.cfo;
        d_delay = draw.delay;
        d_behind = d_ahead = 0;
        for (auto& [paths, filter] : d_branches) {
            paths.draw(d_settings, draw.number, draw.random);
            if (d_sample_spaced)
                continue;
            filter.set_delays(paths.delays(), d_settings.sps);
            filter.set_gains(paths.gains());
            d_behind = std::max(d_behind, filter.behind());
            d_ahead = std::max(d_ahead, filter.ahead());
        }
        channel_state& state = d_states.emplace_back(state_now(d_branches.front().paths));
        for (const branch& one : std::span(d_branches).subspan(1))
            state.other_antennas.push_back(state_now(one.paths));
    }

    std::vector<sample> on_carrier(std::vector<sample> gains) const
    {
        scale(gains, sample(carrier_phasor()), gains.data());
        return gains;
    }

    channel_state state_now(const fading& paths) const
    {
        channel_state state;
        state.offset = d_output.end();
        state.cfo = d_cfo;
        state.delay = d_delay + (static_cast<double>(d_index) - d_time) / d_settings.sps;
        state.clock_error = -d_settings.clock_ppm * 1e-6;
        state.noise_var = d_settings.noise_var;
        state.taps = on_carrier(paths.gains());
        state.gain = state.taps.front();
        for (std::size_t p = 0; p < state.taps.size(); ++p)
            state.paths.push_back({paths.delays()[p], state.taps[p]});
        if (!d_sample_spaced)
            state.taps.resize(1);
        if (d_settings.track_paths && paths.moves()) {
            const std::int64_t end = (block_now() + 1) * d_settings.block_length;
            fading future = paths;
            for (std::int64_t i = d_index; i < end + group_length; i += group_length) {
                state.path_track.push_back(on_carrier(future.gains()));
                future.advance(group_length);
            }
        }
        return state;
    }

    void add_phase_noise(int count)
    {
        const mutable_samples steps = mutable_samples(d_phase_steps).first(count);
        d_phase_random.fill_gaussian(steps, 2 * d_settings.phase_noise);
        d_wander = std::remainder(d_wander, two_pi);
        for (int i = 0; i < count; ++i) {
            d_phase[i] = static_cast<float>(d_wander);
            d_wander += steps[i].real();
        }
        sample* carrier = d_carrier.data();
        const float* phase = d_phase.data();
        simd::run([=] {
            for (int i = 0; i < count; ++i)
                carrier[i] = times(carrier[i], fast_phasor(phase[i] * float(1 / two_pi)));
        });
    }

    //! The delayed input for this group, after `echoes` earlier samples.
    const_samples delayed_input(int count, int echoes)
    {
        const double whole = std::floor(position());
        d_window.resize(count + echoes + interpolator::length);
        d_delayed.resize(count + echoes);
        copy_padded({d_input.at(d_input.begin()), d_input.size()},
                    std::llround(whole) - echoes - interpolator::history - d_input.begin(),
                    d_window);
        // A fraction rounded this finely stays the same while the clocks agree.
        const double fraction = std::round((position() - whole) * 0x1p16) * 0x1p-16;
        d_interpolator.read(d_window.data(), fraction, d_delayed);
        return d_delayed;
    }

    //! `delayed` begins echoes() samples early.
    void fade_paths(branch& to, const_samples delayed, mutable_samples out)
    {
        const int count = static_cast<int>(out.size());
        const sample* input = &delayed[d_behind - to.filter.behind()];
        to.filter.apply(input, out);
        if (!to.paths.moves())
            return;
        to.paths.advance(count);
        to.filter.set_gains(to.paths.gains());
        to.filter.apply(input, mutable_samples(d_later).first(count));
        for (int i = 0; i < count; ++i)
            out[i] += scaled(d_later[i] - out[i], static_cast<float>(i) / float(count));
    }

    void fade_taps(fading& taps, const_samples delayed, mutable_samples out)
    {
        const int count = static_cast<int>(out.size());
        d_earlier_taps = taps.gains();
        taps.advance(count);
        const int echoes = static_cast<int>(d_earlier_taps.size()) - 1;
        clear(out);
        for (int tap = 0; tap <= echoes; ++tap) {
            const const_samples echo = delayed.subspan(echoes - tap, count);
            add_scaled(echo, d_earlier_taps[tap], out.data());
            const sample slope = (taps.gains()[tap] - d_earlier_taps[tap]) / float(count);
            if (slope != sample())
                for (int i = 0; i < count; ++i)
                    out[i] += times(echo[i], scaled(slope, static_cast<float>(i)));
        }
    }

    //! Whether all the input that the next `count` outputs need is zero.
    bool hears_zeros(int count)
    {
        const auto whole = static_cast<std::int64_t>(std::floor(position()));
        const std::int64_t first =
            std::max(whole - echoes() - interpolator::history, d_input.begin());
        const std::int64_t end = std::min(whole + count + lookahead() + 1, d_input.end());
        if (first < d_zeros_begin || first > d_zeros_end)
            d_zeros_begin = d_zeros_end = first;
        if (d_zeros_end < end && all_zero({d_input.at(d_zeros_end), d_input.at(end)}))
            d_zeros_end = end;
        return d_zeros_end >= end;
    }

    void pass_zeros(branch& to, mutable_samples out) const
    {
        clear(out);
        to.paths.advance(static_cast<int>(out.size()));
        if (!d_sample_spaced && to.paths.moves())
            to.filter.set_gains(to.paths.gains());
    }

    void emit(int count)
    {
        const auto group = d_group.rows(count);
        const std::int64_t in_tile = d_index - d_tile_begin;
        if (hears_zeros(count)) {
            for (std::size_t a = 0; a < group.size(); ++a)
                pass_zeros(d_branches[a], group[a]);
        } else {
            const const_samples delayed = delayed_input(count + d_ahead, echoes());
            for (std::size_t a = 0; a < group.size(); ++a) {
                if (d_sample_spaced)
                    fade_taps(d_branches[a].paths, delayed, group[a]);
                else
                    fade_paths(d_branches[a], delayed, group[a]);
                multiply(group[a], &d_carrier[in_tile], group[a].data());
            }
        }
        if (d_phase_log != nullptr)
            std::copy_n(&d_phase[in_tile], count, std::back_inserter(*d_phase_log));

        d_output.append(group, d_receiver.apply(group));
        d_index += count;
        d_time += count * (1 + d_settings.clock_ppm * 1e-6);
    }

    channel_settings d_settings;
    std::optional<channel_settings> d_waiting;
    transmit_chain d_transmitter;
    receive_chain d_receiver;
    sample_queue d_input; //!< as the transmitter sent it
    // A run of the input that is known to be zeros.
    std::int64_t d_zeros_begin = 0;
    std::int64_t d_zeros_end = 0;
    antenna_queues d_output;
    std::deque<channel_state> d_states;
    std::vector<float>* d_phase_log = nullptr;

    std::optional<burst_watch> d_bursts;
    std::int64_t d_block = -1; //!< whose draws are in force
    std::vector<branch> d_branches;
    bool d_sample_spaced = true;
    // The most that a branch's filter needs.
    int d_behind = 0;
    int d_ahead = 0;
    interpolator d_interpolator;
    generator d_phase_random{0, 0};
    std::int64_t d_index = 0; //!< of the next output sample, dropped ones included
    std::int64_t d_tile_begin = 0;
    std::int64_t d_tile_end = 0;
    double d_time = 0; //!< d_index on the input's clock
    double d_cfo = 0;
    double d_delay = 0;
    double d_carrier_cycles = 0;
    double d_wander = 0; //!< phase noise, rad

    sample_buffer d_carrier = sample_buffer(tile_length);
    sample_buffer d_phase_steps = sample_buffer(tile_length);
    real_buffer d_phase = real_buffer(tile_length);
    antenna_scratch d_group;
    sample_buffer d_later = sample_buffer(group_length); //!< with the gains at the group's end
    sample_buffer d_window;
    sample_buffer d_delayed;
    std::vector<sample> d_earlier_taps;
};

} // namespace

std::unique_ptr<channel> make_channel(const channel_settings& settings)
{
    validate(settings);
    return std::make_unique<link>(settings);
}

} // namespace gr::coop::kernel
