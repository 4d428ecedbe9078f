# SPDX-License-Identifier: GPL-3.0-or-later
"""Several antennas in sweeps, in coop.simulate, on arrays and in users' functions."""

import dataclasses

import numpy as np
import pytest
from gnuradio import coop
from reference import signal_model as reference
from scipy import stats
from scipy.special import erfc

SHORT = coop.Network("df", training_length=32, data_length=64)


def combined(snr, branches):
    """QPSK's error rate with maximum-ratio combining in Rayleigh fading."""
    return stats.gamma(branches, scale=snr).expect(lambda total: erfc(np.sqrt(total / 2)) / 2)


def test_the_destination_s_antennas_combine():
    net, near = (
        dataclasses.replace(SHORT, relays=0),
        coop.Scenario(direct_distance=1, outage_rate=1),
    )
    settings = {"csi": "perfect", "decoder": "lmmse", "snr_db": 0, "frames": 600}
    result = coop.Sweep("ber", net, scenario=near, vary={"antennas": [2, 4]}, **settings).run(
        workers=1
    )
    for key in ("ber", "ber_bound"):
        assert result[key] == pytest.approx([combined(1, 2), combined(1, 4)], rel=0.1)
    assert result["outage"] == pytest.approx(stats.gamma([2, 4]).cdf(1), rel=0.2)


@pytest.mark.parametrize("relay", ["scheme", lambda heard: heard.symbols / np.sqrt(3)])
def test_a_relay_s_antennas_combine(relay):
    net = dataclasses.replace(SHORT, scheme="af", relays=1)
    scenario = coop.Scenario(relay_antennas=2, second_hop_fading="fixed", second_hop_gain=100)
    settings = {"csi": "perfect", "decoder": "lmmse", "snr_db": 3, "frames": 600}
    result = coop.Sweep("ber", net, scenario=scenario, relay=relay, **settings).run(workers=1)
    assert result["ber"][0] == pytest.approx(combined(10**0.3, 2), rel=0.12)


def test_the_labels_explain_each_antenna():
    scenario = coop.Scenario(antennas=3, path_delays=[0, 1.3], ideal_first_hop=True)
    frames = coop.simulate(SHORT, 3, 30, scenario)
    assert frames.gain.shape == (3, 2, 3)
    for row, antenna in np.ndindex(3, 3):
        sent = np.hstack([frames.training, [frames.symbols[row]] * 2])
        paths = frames.taps[row, :, antenna], frames.cfo[row], frames.tap_delays[row, :, antenna]
        clean = sum(
            coop.signal_model(*link, lead=frames.lead) for link in zip(sent, *paths, strict=True)
        )
        assert np.var(frames.samples[row, antenna] - clean) == pytest.approx(1e-3, rel=0.35)
    b = frames.burst(2)
    found = coop.detect(
        SHORT, b.samples, b.gain, b.cfo, b.delay, b.noise_var, lead=b.lead, responses=b.responses
    )
    assert found.payload == frames.payloads[2].tobytes()
    assert found.gain.shape == np.shape(found.responses) == (2, 3)


def test_the_antennas_are_as_correlated_as_asked():
    scenario = coop.Scenario(antennas=3, antenna_correlation=0.7, ideal_first_hop=True)
    gains = coop.simulate(SHORT, 300, 30, scenario).gain.reshape(-1, 3)
    assert gains[:, 0].conj() @ gains / len(gains) == pytest.approx([1, 0.7, 0.49], abs=0.1)


def test_rows_are_estimated_and_detected_jointly():
    """Each antenna hears only one of the relays."""
    gain, cfo, delay = np.array([[1, 0], [0, 1j]]), [0.2, -0.1], [0.3, -0.2]
    training, frame = coop.training(SHORT), coop.encode(SHORT, b"rows")
    fields = np.hstack([training, [frame.symbols] * 2])
    noise = reference.noise(np.random.default_rng(0), (2, 192), 0.01)
    rows = [reference.received(np.arange(64), training, g, cfo, delay) for g in gain.T]
    found = coop.estimate(rows + noise[:, :64], training)
    assert found.gain == pytest.approx(gain, abs=0.1)
    assert found.cfo == pytest.approx(cfo, abs=1e-3)
    rows = [reference.received(np.arange(192), fields, g, cfo, delay) for g in gain.T] + noise
    symbols = coop.detect(SHORT, rows, gain, cfo, delay, 0.01, "zf").symbols
    assert np.var((symbols - frame.symbols)[:-3]) == pytest.approx(0.01 / 2, rel=0.4)
    with pytest.raises(ValueError, match="a column for each"):
        coop.detect(SHORT, rows, [[1], [1]], cfo, delay, 0.01)
    with pytest.raises(ValueError, match="1 to 4 antennas"):
        coop.estimate(np.ones((64, 2)), training)


@pytest.mark.parametrize("scheme", ["df", "af", "dstbc"])
def test_an_mse_sweep_meets_the_bound_of_two_antennas(scheme):
    scenario = coop.Scenario(antennas=2, relay_antennas=1 if scheme == "df" else 2, direction=20)
    sweep = coop.Sweep(
        "mse", dataclasses.replace(SHORT, scheme=scheme), scenario=scenario, snr_db=15, frames=160
    )
    [point] = sweep.run(workers=1).points
    for name in ("gain", "cfo", "delay"):
        assert point[f"mse_{name}"] == pytest.approx(point[f"bound_{name}"], rel=0.3)


def test_users_functions_get_the_rows():
    def estimator(samples, training, **settings):
        assert samples.ndim == 2
        return coop.estimate(samples, training, **settings)

    def decoder(b):
        links = b.gain, b.cfo, b.delay, b.noise_var
        return coop.detect(b.net, b.samples, *links, "lmmse", lead=b.lead, perfect=b.perfect)

    parts = {"estimator": estimator, "decoder": ["lmmse", decoder], "csi": ["estimated", "perfect"]}
    scenario = coop.Scenario(antennas=2, ideal_first_hop=True)
    result = coop.Sweep("ber", SHORT, scenario=scenario, snr_db=2, frames=60, **parts).run(
        workers=1
    )
    built_in, own = result["errors"].reshape(2, 2).T
    assert own == pytest.approx(built_in, rel=0.02)
    assert 30 < built_in[1] < built_in[0]
