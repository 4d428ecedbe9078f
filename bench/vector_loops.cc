// SPDX-License-Identifier: GPL-3.0-or-later
// Our own loops in lib/dsp/vector.cc beside VOLK's, where VOLK has one.
//
//   cmake --build build --target vector-bench && build/bench/vector-bench
//
// Prints the nanoseconds of CPU time that a call takes, and whether its result changes with the
// chunks that a stream is cut into.
#include "dsp/fast_math.h"
#include "dsp/random.h"
#include "dsp/simd.h"
#include "dsp/vector.h"
#include <algorithm>
#include <array>
#include <cstdio>
#include <ctime>
#include <volk/volk.h>
#include <volk/volk_alloc.hh>

namespace {

using namespace gr::coop::kernel;

//! A default training, a default burst, and what the estimator block takes at a time.
constexpr std::array<unsigned, 3> lengths{80, 980, 4096};
constexpr unsigned tap_count = 16;
constexpr double frequency = 0.0123;
constexpr sample factor(0.6F, 0.8F);

struct arrays {
    const sample* a;
    const sample* b;
    sample* out;
    unsigned length;

    const_samples first() const { return {a, length}; }
    const float* reals() const { return reinterpret_cast<const float*>(a); }
    float* real_out() const { return reinterpret_cast<float*>(out); }
};

using loop = void (*)(const arrays&);

struct contest {
    const char* name;
    bool by_sample; //!< each output depends on its own inputs alone
    loop ours;
    loop volks;
};

const volk::vector<float> taps(tap_count, 0.1F);
volk::vector<sample> scratch(lengths.back());

const std::array contests{
    contest{"dot", false, [](const arrays& x) { *x.out = dot(x.first(), x.b); },
            [](const arrays& x) {
                volk_32fc_x2_conjugate_dot_prod_32fc(x.out, x.a, x.b, x.length);
            }},
    contest{"energy", false, [](const arrays& x) { *x.real_out() = energy(x.first()); },
            [](const arrays& x) {
                volk_32f_x2_dot_prod_32f(x.real_out(), x.reals(), x.reals(), 2 * x.length);
            }},
    contest{
        "total", false,
        [](const arrays& x) {
            *x.real_out() = total({x.reals(), x.length});
        },
        [](const arrays& x) { volk_32f_accumulator_s32f(x.real_out(), x.reals(), x.length); }},
    contest{
        "scale", true, [](const arrays& x) { scale(x.first(), factor, x.out); },
        [](const arrays& x) { volk_32fc_s32fc_multiply_32fc(x.out, x.a, factor, x.length); }},
    contest{"add_scaled", true, [](const arrays& x) { add_scaled(x.first(), factor, x.out); },
            [](const arrays& x) {
                volk_32fc_s32fc_multiply_32fc(scratch.data(), x.a, factor, x.length);
                volk_32fc_x2_add_32fc(x.out, x.out, scratch.data(), x.length);
            }},
    contest{"rotate", false,
            [](const arrays& x) { rotate(x.first(), factor, frequency, x.out); },
            [](const arrays& x) {
                sample phase = factor;
                const sample step(std::polar(1.0, two_pi * frequency));
                volk_32fc_s32fc_x2_rotator_32fc(x.out, x.a, step, &phase, x.length);
            }},
    contest{"add_filtered", true,
            [](const arrays& x) {
                add_filtered({x.out, x.length}, x.a, taps);
            },
            [](const arrays& x) {
                for (unsigned i = 0; i < x.length; ++i)
                    volk_32fc_32f_dot_prod_32fc(&scratch[i], x.a + i, taps.data(), tap_count);
                volk_32fc_x2_add_32fc(x.out, x.out, scratch.data(), x.length);
            }},
};

//! Aligned arrays, with the same random inputs each time.
class workspace
{
public:
    explicit workspace(unsigned length)
        : d_a(length + tap_count), d_b(d_a.size()),
          d_out(d_a.size()), d_view{d_a.data(), d_b.data(), d_out.data(), length}
    {
        generator random(1, 0);
        const auto draw = [&] { return static_cast<float>(random.uniform() - 0.5); };
        for (std::size_t i = 0; i < d_a.size(); ++i) {
            d_a[i] = {draw(), draw()};
            d_b[i] = {draw(), draw()};
        }
    }

    const arrays& view() const { return d_view; }

private:
    volk::vector<sample> d_a;
    volk::vector<sample> d_b;
    volk::vector<sample> d_out;
    arrays d_view;
};

double nanoseconds(loop call, const arrays& data)
{
    const unsigned calls = 500'000 / data.length;
    const std::clock_t start = std::clock();
    for (unsigned i = 0; i < calls; ++i)
        call(data);
    return static_cast<double>(std::clock() - start) * 1e9 / CLOCKS_PER_SEC / calls;
}

//! The quickest of many alternating runs, on aligned arrays, where VOLK is at its best.
void print_times(loop ours, loop volks, unsigned length)
{
    const workspace data(length);
    double our_best = HUGE_VAL;
    double volks_best = HUGE_VAL;
    for (int run = 0; run < 200; ++run) {
        our_best = std::min(our_best, nanoseconds(ours, data.view()));
        volks_best = std::min(volks_best, nanoseconds(volks, data.view()));
    }
    std::printf("%8.0f /%6.0f", our_best, volks_best);
}

//! Whether a loop over a stream gives the same bits wherever the stream is cut in two.
const char* ignores_chunks(loop call)
{
    const auto result = [=](unsigned cut) {
        const workspace data(lengths.front());
        const arrays& all = data.view();
        call({all.a, all.b, all.out, cut});
        call({all.a + cut, all.b + cut, all.out + cut, all.length - cut});
        return std::vector(all.out, all.out + all.length);
    };
    for (unsigned cut = 1; cut < lengths.front(); ++cut)
        if (result(cut) != result(0))
            return "no";
    return "yes";
}

} // namespace

int main()
{
    std::printf("ours: %s, VOLK: %s. Each pair is ours / VOLK's.\n%-14s", simd::name().c_str(),
                volk_get_machine(), "samples");
    for (const unsigned length : lengths)
        std::printf("%16u", length);
    std::printf("   same bits in any chunks\n");
    for (const auto& [name, by_sample, ours, volks] : contests) {
        std::printf("%-14s", name);
        for (const unsigned length : lengths)
            print_times(ours, volks, length);
        if (by_sample)
            std::printf("   %s / %s", ignores_chunks(ours), ignores_chunks(volks));
        std::printf("\n");
    }
}
