# SPDX-License-Identifier: GPL-3.0-or-later
"""coop.simulate: its true values explain its samples."""

import dataclasses

import numpy as np
import pytest
from gnuradio import coop

SHORT = coop.Network(training_length=32, data_length=64)
LATE = coop.Scenario(delay=[2.3, -1.1])


def modelled(net, frames, row):
    sent = np.hstack([frames.training, coop.code_matrices(net) @ frames.symbols[row]])
    links = zip(sent, frames.taps[row], frames.cfo[row], frames.tap_delays[row], strict=True)
    return sum(coop.signal_model(*link, lead=frames.lead) for link in links)


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df"])
def test_the_truth_leaves_only_the_noise(scheme):
    net = dataclasses.replace(SHORT, scheme=scheme, relay_power="total")
    frames = coop.simulate(net, frames=20, snr_db=20, scenario=LATE)
    rest = [np.var(frames.samples[row] - modelled(net, frames, row)) for row in range(20)]
    assert np.mean(rest / frames.noise_var) == pytest.approx(1, abs=0.15)
    assert np.var(frames.samples) > 10 * np.mean(rest)
    assert np.allclose(frames.taps[..., 0], frames.gain)
    sent = frames.gain != 0
    assert abs(frames.delay - LATE.delay)[sent].max() <= 0.5


def test_without_relays_the_link_is_the_direct_one():
    net = dataclasses.replace(SHORT, relays=0)
    frames = coop.simulate(net, frames=4, snr_db=30, scenario=coop.Scenario(fading="fixed"))
    assert abs(frames.gain) == pytest.approx(np.full((4, 1), 2**-1.35))
    assert np.var(frames.samples[3] - modelled(net, frames, 3)) == pytest.approx(1e-3, rel=0.2)


def test_the_responses_explain_echoes():
    net = dataclasses.replace(SHORT, scheme="df")
    echoes = coop.Scenario(path_delays=[0, 1.3], ideal_first_hop=True)
    frames = coop.simulate(net, frames=4, snr_db=25, scenario=echoes)
    for row in range(4):
        assert np.var(frames.samples[row] - modelled(net, frames, row)) < 1.4 * 10**-2.5
        b = frames.burst(row)
        links = (b.gain, b.cfo, b.delay, b.noise_var)
        found = coop.detect(net, b.samples, *links, lead=b.lead, responses=b.responses)
        assert found.payload == frames.payloads[row].tobytes()


def test_they_are_the_frames_of_a_sweeps_perfect_curve():
    frames = coop.simulate(SHORT, frames=140, snr_db=12, seed=5)
    delivered = 0
    for row, payload in enumerate(frames.payloads):
        links = (frames.gain[row], frames.cfo[row], frames.delay[row], frames.noise_var[row])
        found = coop.detect(SHORT, frames.samples[row], *links, "zf", lead=frames.lead)
        delivered += found.payload == payload.tobytes()
    sweep = coop.Sweep("ber", SHORT, snr_db=12, seed=5, frames=140, decoder="zf", csi="perfect")
    assert 20 < delivered < 120
    assert 140 - delivered == pytest.approx(sweep.run(workers=1)["frame_errors"][0], abs=1)
    assert len(np.unique(frames.payloads, axis=0)) == 140


def test_a_silent_relay_has_no_gain():
    frames = coop.simulate(dataclasses.replace(SHORT, scheme="df"), frames=10, snr_db=-10)
    assert not frames.gain.any()
    assert np.var(frames.samples) == pytest.approx(10, rel=0.1)


def test_the_file_holds_everything_and_needs_only_numpy(tmp_path):
    frames = coop.simulate(SHORT, frames=3, scenario=LATE)
    frames.save(tmp_path / "frames.npz")
    with np.load(tmp_path / "frames.npz") as stored:
        assert np.array_equal(stored["samples"], frames.samples)
        np.savez(tmp_path / "later.npz", **dict(stored) | {"version": 3})
    loaded = coop.Frames.load(tmp_path / "frames.npz")
    np.testing.assert_equal(vars(loaded), vars(frames))

    (tmp_path / "cut.npz").write_bytes((tmp_path / "frames.npz").read_bytes()[:500])
    np.savez(tmp_path / "other.npz", samples=[1])
    for name in ("later", "cut", "other"):
        with pytest.raises(ValueError, match=f"{name}.npz"):
            coop.Frames.load(tmp_path / f"{name}.npz")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"net": "dstbc"}, "coop.Network"),
        ({"net": coop.Network("ofdm-af")}, "single-carrier"),
        ({"payloads": b"one payload"}, "a list"),
        ({"payloads": [bytes(1000)]}, "may have 8 bytes"),
        ({"payloads": [b"a", b"b"], "frames": 3}, "2 payloads"),
        ({"frames": 10**9}, "frames"),
        ({"snr_db": [1, 2]}, "snr_db"),
        ({"scenario": coop.Scenario(delay=9)}, "max_delay"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        coop.simulate(**{"net": SHORT, "frames": 2} | arguments)
