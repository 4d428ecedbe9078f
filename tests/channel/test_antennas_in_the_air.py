# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's antennas: what they share, what each has of its own, and the jammer."""

import numpy as np
import pytest
from gnuradio import blocks, coop, gr
from gnuradio.coop import _native
from gnuradio.coop._air import Air, Node, Path
from hypothesis import given, settings
from hypothesis import strategies as st

NET = coop.Network(data_length=200)
RNG = np.random.default_rng(0)
SENT = (RNG.normal(size=(6000, 2)) @ [1, 1j]).astype(np.complex64)
ROOMS = {"responses": [[1, 0.4j, 0.1], [0.05, 1, -0.5]], "response_rate": 2e6, "symbol_rate": 1e6}
PATHS = {
    "flat": {"fading": "rayleigh"},
    "taps": {"fading": "rician", "taps": [1, 0.5]},
    "moving": {"fading": "rayleigh", "doppler": 1e-3, "paths": [(0, 1), (0.7, 0.5)]},
    "measured": ROOMS,
}


def heard(sent, antennas, radio=None, chunk=None, **path):
    node = Node({"antennas": antennas, "seed": 5} | (radio or {}))
    listener = _native.Listener(Air([Node({}), node], [Path(0, 1, path)]).native(), 1)
    for start in range(0, len(sent), chunk or len(sent)):
        listener.push(0, sent[start:][:chunk])
    listener.finish(0)
    return listener.pull_antennas(antennas, len(sent))


def outputs_of(block, count, sent, truths=None):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(count)]
    graph.connect(blocks.vector_source_c(sent), block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    if truths is not None:
        graph.msg_connect(block, "truth", coop.message_sink(truths.append), "in")
    graph.run()
    return np.array([sink.data() for sink in sinks])


def steering(degrees, antennas):
    return np.exp(1j * np.pi * np.arange(antennas) * np.sin(np.radians(degrees)))


@pytest.mark.parametrize("kind", PATHS)
def test_further_antennas_change_nothing_at_the_first(kind):
    path = PATHS[kind] | {"cfo_range": 0.1, "delay_range": 1, "block_length": 700}
    radio = {"noise_var": 0.1, "interferers": ["noise", "jammer:duty=0.5"]}
    one, four = (heard(SENT, count, radio, **path) for count in (1, 4))
    assert four[0] == pytest.approx(one[0], abs=1e-5 if kind == "measured" else 0)
    assert abs(four[1] - four[0]).mean() > 0.1


@settings(max_examples=10)
@given(st.sampled_from(sorted(PATHS)), st.integers(1, 900))
def test_chunks_do_not_matter(kind, chunk):
    radio = {"noise_var": 0.1, "interferers": "jammer:duty=0.3:burst=20"}
    path = PATHS[kind] | {"block_length": 700, "delay_range": 1}
    assert np.array_equal(heard(SENT, 3, radio, chunk, **path), heard(SENT, 3, radio, **path))


def test_antennas_share_the_carrier_the_delay_and_the_phase_noise():
    path = {"fading": "rayleigh", "cfo_range": 0.2, "delay_range": 2, "phase_noise": 1e-3}
    rows = heard(SENT, 4, block_length=len(SENT), **path)
    strengths = np.linalg.svd(rows, compute_uv=False)
    assert strengths[1] < 1e-5 * strengths[0]


@pytest.mark.parametrize("doppler", [0, 0.004])
@pytest.mark.parametrize("correlation", [0, 0.8])
def test_fading_has_the_stated_correlation(correlation, doppler):
    path = {"fading": "rayleigh", "doppler": doppler, "block_length": 32, "direction": 20}
    radio = {"antenna_correlation": correlation}
    gains = np.hstack(
        [heard(np.ones(1 << 13), 3, radio, seed=seed, **path)[:, ::32] for seed in range(32)]
    )
    apart, phases = abs(np.subtract.outer(range(3), range(3))), steering(20, 3)
    expected = float(correlation) ** apart * np.outer(phases, phases.conj())
    assert gains @ gains.conj().T / gains.shape[1] == pytest.approx(expected, abs=0.1)


def test_noise_is_each_antennas_own_and_a_jammer_comes_from_its_direction():
    radio = {"noise_var": 0.5, "interferers": "jammer:level_db=3.01:direction=-40"}
    rows = heard(np.zeros(1 << 16), 3, radio)  # a burst has a power of 1/2 in a sample
    phases = steering(-40, 3)
    expected = 0.5 * np.eye(3) + np.outer(phases, phases.conj())
    assert rows @ rows.conj().T / rows.shape[1] == pytest.approx(expected, abs=0.03)
    spectrum = (abs(np.fft.fft(rows[0].reshape(-1, 16))) ** 2).mean(axis=0)
    assert spectrum / spectrum.mean() == pytest.approx(1, abs=0.06)


def test_interferers_without_a_direction_lie_apart():
    rows = heard(np.zeros(4096), 4, {"interferers": ["jammer"] * 4})
    strengths = np.linalg.svd(rows, compute_uv=False)
    assert strengths[-1] > 0.1 * strengths[0]


def test_a_keyed_jammer_has_its_duty_and_its_mean_burst():
    (row,) = heard(np.zeros(1 << 18), 1, {"interferers": "jammer:duty=0.2:burst=25"})
    on = row != 0
    assert on.mean() == pytest.approx(0.2, rel=0.1)
    assert on.sum() / np.count_nonzero(on[1:] > on[:-1]) == pytest.approx(2 * 25, rel=0.1)
    assert np.mean(abs(row[on]) ** 2) == pytest.approx(0.5, rel=0.03)


def test_given_fading_values_go_to_each_antenna_in_turn():
    values = np.arange(1, 7, dtype=np.complex64)
    rows = heard(np.ones(256), 2, block_length=32, _fading_draws=values, _blocks_per_draw=2)
    assert np.array_equal(rows[:, ::32], [[1, 1, 3, 3, 5, 5, 1, 1], [2, 2, 4, 4, 6, 6, 2, 2]])


def test_the_channel_block_tells_each_antennas_gain():
    truths = []
    block = coop.channel(fading="rayleigh", antennas=3, block_length=len(SENT))
    rows = outputs_of(block, 3, SENT, truths)
    gains = [one["gain"] for one in (truths[0], *truths[0]["other_antennas"])]
    assert rows == pytest.approx(np.outer(gains, SENT), abs=1e-5)


def test_a_jammer_that_joins_a_network_is_the_same_at_each_antenna():
    air = coop.relay_network(coop.Network(relays=0), snr_db=200, antennas=2)
    air.update(interferers=["jammer:direction=10"])
    rows = outputs_of(air, 2, np.zeros(5000))
    assert abs(rows[0]).mean() > 0.5
    assert rows[1] == pytest.approx(steering(10, 2)[1] * rows[0], abs=1e-5)


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"antennas": 5}, "antennas must be from 1 to 4"),
        ({"relay_antennas": 0}, "relay_antennas must be from 1 to 4"),
        ({"antenna_correlation": 1.5}, "antenna_correlation"),
        ({"interferers": "jammer:direction=120"}, "direction"),
        ({"interferers": "jammer:duty=0"}, "duty"),
        ({"interferers": "jammer:burst=50"}, "needs a duty"),
        ({"second_hop": [{"antennas": 2}, {}]}, "the same for all relays"),
    ],
)
def test_bad_settings_are_refused(keywords, reason):
    with pytest.raises(ValueError, match=reason):
        coop.relay_network(NET, **keywords)


def test_antennas_stay_and_what_needs_them_says_so():
    with pytest.raises(ValueError, match="antennas cannot change"):
        coop.channel(antennas=2).update(antennas=3)
    for idle in ({"antenna_correlation": 0.5}, {"direction": 10}):
        with pytest.warns(UserWarning, match="several antennas"):
            coop.relay_network(NET, **idle)
