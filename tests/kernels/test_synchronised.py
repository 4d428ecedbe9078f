# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that is told that carriers or delays are zero, or lie within a range."""

import numpy as np
import pytest
from gnuradio import coop
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import signal_model as reference

TRAINING = coop.training(coop.Network("df", relays=3, training_length=32))
WAVES = reference.link_matrix(np.arange(64), 32, 0, 0) @ TRAINING.T


@pytest.mark.parametrize("method", ["joint", "ls", "ecm", "sage", "de"])
def test_only_the_gains_are_fitted(method):
    samples = WAVES @ [1, 0.3j, -0.1] + reference.noise(np.random.default_rng(1), 64, 0.1)
    found = coop.estimate(samples, TRAINING, method=method, max_cfo=0, max_delay=0)
    assert not found.cfo.any()
    assert not found.delay.any()
    assert found.gain == pytest.approx(np.linalg.lstsq(WAVES, samples, rcond=None)[0], abs=2e-3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(0, 0.05), st.floats(0, 1), st.integers(0, 1000))
def test_estimates_stay_within_the_range(max_cfo, max_delay, seed):
    rng = np.random.default_rng(seed)
    samples = 0.2 * WAVES @ reference.noise(rng, 3) + reference.noise(rng, 64)
    found = coop.estimate(samples, TRAINING, max_cfo=max_cfo, max_delay=max_delay)
    assert abs(found.cfo).max() <= max_cfo
    assert abs(found.delay).max() <= max_delay + 1e-9


def test_the_gains_reach_their_own_bound():
    vary = {"max_cfo": [0, 0.5], "max_delay": [0, 4.5]}
    sweep = coop.Sweep(
        "mse", coop.Network("df"), vary=vary, in_step=list(vary), snr_db=0, frames=256
    )
    result = sweep.run(workers=1)
    assert result["bound_gain"][0] == pytest.approx(1 / 80, rel=0.05)
    assert result["bound_gain"][1] > 2 / 80
    assert result["mse_gain"] == pytest.approx(result["bound_gain"], rel=0.2)


@pytest.mark.parametrize(
    ("scheme", "access", "decoder"),
    [
        ("dstbc", "simultaneous", "lmmse"),
        ("dstbc", "simultaneous", "iterative"),
        ("df", "slotted", "lmmse"),
        ("af", "simultaneous", "lmmse"),
    ],
)
def test_four_aligned_relays_come_close_to_perfect_knowledge(scheme, access, decoder):
    shared = {"modulation": "bpsk", "relay_power": "total", "data_length": 200}
    net = coop.Network(scheme, 4, access=access, max_cfo=0, max_delay=0, **shared)
    scenario, both = coop.Scenario(ideal_first_hop=True), ["estimated", "perfect"]
    sweep = coop.Sweep(
        "ber", net, scenario=scenario, snr_db=8, decoder=decoder, csi=both, frames=200
    )
    estimated, perfect = sweep.run(workers=1)["ber"]
    assert estimated < 1.6 * perfect


def test_aligned_relays_share_a_delay_that_need_not_be_on_a_sample():
    net = coop.Network(max_cfo=0, max_delay=0, modulation="16qam")
    bursts = []

    def keep(burst):
        bursts.append(burst)
        return np.zeros(net.data_length, complex)

    late = coop.Scenario(fading="fixed", delay=0.2)
    sweep = coop.Sweep("ber", net, scenario=late, snr_db=25, decoder=["iterative", keep], frames=8)
    assert sweep.run(workers=1)["frame_errors"][0] == 0
    assert len(bursts) == 8
    for burst in bursts:
        assert list(burst.cfo) == [0, 0]
        assert burst.delay[0] == burst.delay[1] == pytest.approx(0.2, abs=0.02)
