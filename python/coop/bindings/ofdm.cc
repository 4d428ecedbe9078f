// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include "dsp/require.h"
#include "ofdm/af_phase_noise/joint/link_estimator.h"
#include "ofdm/af_phase_noise/joint/phase_detector.h"
#include "ofdm/af_phase_noise/paper/map_detector.h"
#include "ofdm/common/layout.h"
#include "ofdm/df_esprit/df_estimator.h"
#include "ofdm/df_esprit/ici_detector.h"

// The kernels of coop.ofdm, which checks the shapes and brings the samples to unit power.
// Blocks arrive as rows of `stride` samples, of which the first N count.
namespace gr::coop::bindings {
namespace {

using namespace kernel;
using namespace kernel::ofdm;

block block_of(const sample_array& values)
{
    return {values.data(), values.data() + values.size()};
}

std::vector<block> blocks_of(const sample_array& rows)
{
    std::vector<block> blocks;
    for (py::ssize_t m = 0; m < rows.shape(0); ++m)
        blocks.emplace_back(rows.data(m), rows.data(m) + rows.shape(1));
    return blocks;
}

//! One antenna's samples, from this block on.
sample_rows from_block(const sample_array& samples, py::ssize_t first = 0)
{
    const py::ssize_t skipped = first * samples.shape(1);
    return sample_rows(const_samples(samples.data() + skipped, samples.size() - skipped));
}

int rows_in(const sample_array& samples) { return static_cast<int>(samples.shape(0)); }
int stride_of(const sample_array& samples) { return static_cast<int>(samples.shape(1)); }

py::dict describe(const link_state& link, const real_buffer& phase, int iterations)
{
    using namespace py::literals;
    return py::dict("response"_a = array_of(link.response), "cfo"_a = link.cfo,
                    "noise_var"_a = link.noise_var, "forwarded_var"_a = link.forwarded_var,
                    "phase_noise"_a = link.phase_noise, "phase"_a = array_of(phase),
                    "iterations"_a = iterations);
}

py::tuple describe(soft_symbols& symbols, const real_buffer& phase, int iterations)
{
    decoded_burst result;
    symbols.collect(result);
    return py::make_tuple(array_of(result.symbols), array_of(result.llrs), array_of(phase),
                          iterations);
}

py::tuple frame_format(const network& net)
{
    const layout frame(net);
    return py::make_tuple(frame.training(sender::source), frame.training(sender::relay),
                          array_of(frame.carriers.pilots), array_of(frame.carriers.data),
                          frame.carriers.amplitude, frame.data_blocks);
}

py::dict estimate_link(const sample_array& samples,
                       const sample_array& training,
                       int first_tap,
                       int taps,
                       double max_cfo)
{
    link_estimator link(blocks_of(training), stride_of(samples), {first_tap, taps}, false,
                        true);
    const int iterations = without_gil([&] {
        link.start(from_block(samples), 1, 0, max_cfo);
        const int taken = link.converge();
        link.tracker.settle();
        return taken;
    });
    return describe(link.tracker.state, link.tracker.phase, iterations);
}

py::dict estimate_af(const sample_array& samples,
                     const sample_array& spectra,
                     std::pair<int, int> taps,
                     std::pair<double, double> max_cfo,
                     const algorithm& choice,
                     const noise_model& noise)
{
    const std::vector<block> known = blocks_of(spectra);
    const af_training training{known[0], known[1],       {0, taps.first}, {0, taps.second},
                               true,     max_cfo.second, max_cfo.first};
    af_estimate result;
    without_gil([&, source = from_block(samples), relay = from_block(samples, 1)] {
        if (choice.name == "map") {
            map_estimator(training, read_map_options(choice, static_cast<int>(known[0].size())))
                .estimate(source[0].data(), relay[0].data(), 1, noise, result);
            return;
        }
        option_reader(choice).refuse_others();
        make_joint_estimator(training, choice.name == "joint")
            ->estimate(source, relay, 1, result);
    });
    py::dict found = describe(result.link, result.phase, result.iterations);
    found["first_hop"] = array_of(result.first_hop_taps);
    found["second_hop"] = array_of(result.second_hop_taps);
    found["second_hop_cfo"] = result.second_hop_cfo;
    return found;
}

py::tuple detect_by_map(const sample_array& samples,
                        const frame_plan& plan,
                        const link_state& link,
                        int second_hop_taps,
                        const noise_model& noise,
                        const algorithm& choice)
{
    map_detector detector(plan.carriers, plan.modulation, plan.data_blocks,
                          read_map_options(choice, plan.carriers.size()));
    real_buffer phase;
    int iterations = 0;
    without_gil([&, data = samples.data(plan.training.size())] {
        detector.set_link(link, {0, second_hop_taps}, noise);
        for (int m = 0; m < plan.data_blocks; ++m) {
            iterations =
                std::max(iterations, detector.detect(m, data + 1L * m * plan.stride, 1));
            const double time = static_cast<double>(m + plan.training.size()) * plan.stride;
            const precise carrier = carrier_at(-link.cfo, time, plan.carriers.size());
            for (const precise angle : detector.phase)
                phase.push_back(
                    static_cast<float>(std::arg(std::polar(1.0, angle.real()) * carrier)));
        }
    });
    return describe(detector.symbols, phase, iterations);
}

py::tuple detect_by_tracking(const sample_array& samples,
                             const frame_plan& plan,
                             const link_state& link,
                             const algorithm& choice)
{
    const int rounds = phase_detector::rounds_of(choice);
    phase_detector detector(plan);
    int iterations = 0;
    without_gil([&] {
        detector.start(from_block(samples), 1, link);
        if (rounds == 0)
            detector.detect_plainly();
        else
            detector.detect_with_common_phase();
        for (bool moving = true; moving && iterations < rounds; ++iterations)
            moving = detector.refine();
    });
    const real_buffer& phase = detector.tracker.phase;
    return describe(
        detector.symbols,
        {phase.begin() + std::ssize(plan.training) * plan.carriers.size(), phase.end()},
        iterations);
}

py::tuple detect_af(const sample_array& samples,
                    const sample_array& training,
                    const comb& carriers,
                    const std::string& modulation,
                    const sample_array& response,
                    const std::vector<precise>& second_hop,
                    double cfo,
                    int taps,
                    const algorithm& choice,
                    const noise_model& noise)
{
    // A few blocks cannot improve on an estimate that knew the taps of each hop.
    const int data_blocks = rows_in(samples) - rows_in(training);
    const bool refits = rows_in(training) > 0 && data_blocks >= 4;
    const frame_plan plan{blocks_of(training), carriers,  modulation, data_blocks,
                          stride_of(samples),  {0, taps}, refits};
    link_state link(carriers.size());
    dft(carriers.size()).to_response(second_hop, 0, link.response, link.second_hop);
    link.response = block_of(response);
    link.cfo = cfo;
    link.noise_var = static_cast<float>(noise.noise_var);
    link.forwarded_var = static_cast<float>(noise.forwarded_var);
    link.phase_noise = static_cast<float>(noise.phase_noise);
    if (choice.name == "map")
        return detect_by_map(samples, plan, link, static_cast<int>(second_hop.size()), noise,
                             choice);
    return detect_by_tracking(samples, plan, link, choice);
}

py::tuple estimate_df(const sample_array& samples,
                      const sample_array& pilot,
                      int taps,
                      double max_cfo,
                      const algorithm& choice)
{
    df_estimator estimator({.blocks = std::vector<block>(rows_in(samples), block_of(pilot)),
                            .first_pilot = 0,
                            .period = taps,
                            .stride = stride_of(samples),
                            .window = {0, taps},
                            .most_offsets = 2,
                            .max_cfo = max_cfo,
                            .with_prior = false},
                           choice);
    const int iterations =
        without_gil([&] { return estimator.estimate(from_block(samples), 1); });
    const offset_fit::solution& fit = estimator.fit.current();
    return py::make_tuple(array_of(std::span(fit.found.cfo).first(fit.found.count)),
                          array_of(std::span(fit.taps).first(1UL * fit.found.count * taps)),
                          fit.noise_var, iterations);
}

py::list
expand_basis(const sample_array& received, const sample_array& pilot, int taps, int functions)
{
    basis_expansion expansion(block_of(pilot), {0, taps}, functions);
    py::list rows;
    for (const block& tap : expansion.fit(block_of(received)))
        rows.append(array_of(tap));
    return rows;
}

py::tuple detect_df(const sample_array& samples,
                    const comb& carriers,
                    const std::string& modulation,
                    const sample_array& responses,
                    const std::vector<double>& cfo,
                    float noise_var,
                    bool cancels)
{
    relay_links links(carriers.size());
    links.found.count = rows_in(responses);
    links.noise_var = noise_var;
    for (int r = 0; r < links.found.count; ++r) {
        links.found.cfo.at(r) = cfo.at(r);
        links.response[r] = blocks_of(responses)[r];
    }
    ici_detector detector(carriers, modulation, rows_in(samples));
    const auto effort =
        cancels ? ici_detector::effort::cancelling : ici_detector::effort::linear;
    without_gil([&, blocks = rows_in(samples), stride = stride_of(samples),
                 row = samples.data()]() mutable {
        for (int m = 0; m < blocks; ++m, row += stride)
            detector.detect(m, {&row, 1}, m * stride, links, effort);
    });
    return describe(detector.symbols, {}, 1);
}

void bind_ofdm(py::module_& module)
{
    py::class_<noise_model>(module, "OfdmNoise")
        .def(py::init<double, double, column, double, bool>(), py::arg("noise_var"),
             py::arg("forwarded_var"), py::arg("interference"), py::arg("phase_noise"),
             py::arg("digital"));
    py::class_<comb>(module, "OfdmComb")
        .def(py::init([](const sample_array& pilots, std::vector<int> data, float amplitude) {
                 return comb{block_of(pilots), std::move(data), amplitude};
             }),
             py::arg("pilots"), py::arg("data"), py::arg("amplitude"));
    module.def("ofdm_frame_format", &frame_format);
    module.def("ofdm_estimate_link", &estimate_link);
    module.def("ofdm_estimate_af", &estimate_af);
    module.def("ofdm_detect_af", &detect_af);
    module.def("ofdm_estimate_df", &estimate_df);
    module.def("ofdm_expand_basis", &expand_basis);
    module.def("ofdm_detect_df", &detect_df);
}

const registration ofdm_added(stage::kernels, bind_ofdm);

} // namespace
} // namespace gr::coop::bindings
