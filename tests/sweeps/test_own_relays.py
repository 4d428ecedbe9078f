# SPDX-License-Identifier: GPL-3.0-or-later
"""Relays that follow a rule: a user's function, or a built-in one."""

import dataclasses
import functools
import json

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.cli import main
from reference import signal_model as reference
from scipy.special import erfc

ONE = coop.Network("df", relays=1, modulation="bpsk", training_length=32, data_length=200)
STEADY = coop.Scenario(fading="fixed", delay_range=0)


def decode(heard):
    return heard.decoded


def amplify(heard, power=1):
    return heard.symbols * np.sqrt(power / (1 + heard.noise_var))


def amplify_all(heard):
    return np.concatenate([heard.training, heard.symbols]) / np.sqrt(1 + heard.noise_var)


def bpsk(snr):
    return erfc(np.sqrt(snr)) / 2


def sweep(relay, net=ONE, **changes):
    settings = {"scenario": STEADY, "snr_db": 3, "frames": 100, "csi": "perfect"} | changes
    return coop.Sweep("ber", net, relay=relay, **settings).run(workers=1)


def inputs(net, snr_db, **settings):
    """What the relays were given, and the frames that were sent."""
    heard = []
    return heard, coop.simulate(net, snr_db=snr_db, relay=heard.append, **settings)


def test_a_function_that_decodes_is_the_scheme_s_relay():
    net = dataclasses.replace(ONE, relays=2, relay_power="total", direct=True)
    both = ["estimated", "perfect"]
    result = sweep(["scheme", decode], net, scenario=coop.Scenario(), snr_db=9, csi=both, frames=40)
    built_in, own = result["errors"].reshape(2, 2)
    assert own == pytest.approx(built_in, rel=0.02)
    assert built_in.min() > 50


@pytest.mark.parametrize("scheme", ["df", "af", "dstbc"])
def test_amplifying_meets_its_closed_form_in_every_scheme(scheme):
    snr = 10**0.3
    result = sweep([amplify, amplify_all], dataclasses.replace(ONE, scheme=scheme), frames=200)
    assert result["ber"] == pytest.approx([bpsk(snr**2 / (2 * snr + 1))] * 2, rel=0.08)
    assert [point["ber_bound"] for point in result.points] == [None, None]


def test_the_classic_relays_meet_their_closed_forms():
    snr, result = 10**0.3, sweep(["threshold:snr_db=2", "estimate-and-forward"], frames=300)
    heard = 1 + np.random.default_rng(0).normal(size=200_000) / np.sqrt(2 * snr)
    sent = np.tanh(2 * snr * heard)
    estimating = np.mean(erfc(sent / np.sqrt(np.mean(sent**2)) * np.sqrt(snr)) / 2)
    deciding = 2 * bpsk(snr) * (1 - bpsk(snr))
    assert result["ber"] == pytest.approx([deciding, estimating], rel=0.06)


def test_the_threshold_silences_the_share_that_fades_below_it():
    faded = dataclasses.replace(STEADY, first_hop_fading="rayleigh")
    vary = {"relay.snr_db": [7, 12]}
    result = sweep("threshold", scenario=faded, snr_db=10, frames=400, vary=vary)
    assert result["missed"] / 400 == pytest.approx(
        1 - np.exp(-(10 ** np.array([-0.3, 0.2]))), abs=0.06
    )


def test_the_destination_learns_how_far_to_trust_a_relay():
    """Behind a poor first hop, equal weights would be worse than the direct link alone."""
    net, snr, weak = dataclasses.replace(ONE, direct=True, training_length=128), 10**0.5, 0.4
    scenario = dataclasses.replace(STEADY, direct_distance=1, first_hop_gain=weak**0.5)
    result = sweep(amplify, net, scenario=scenario, snr_db=5, csi="estimated", frames=400)
    relayed = weak * snr**2 / (weak * snr + snr + 1)
    assert 0.8 * bpsk(snr + relayed) < result["ber"][0] < 0.75 * bpsk(snr)


def test_the_scales_are_as_stated():
    net = coop.Network("df", relays=1, training_length=32, data_length=200)
    heard, frames = inputs(net, 9, frames=40, scenario=coop.Scenario(fading="rician"))
    errors = [one.symbols - sent for one, sent in zip(heard, frames.symbols, strict=True)]
    noise_vars = np.array([one.noise_var for one in heard])
    assert np.mean(np.mean(np.abs(errors) ** 2, axis=1) / noise_vars) == pytest.approx(1, abs=0.05)
    assert noise_vars == pytest.approx([10**-0.9 / abs(one.gain) ** 2 for one in heard], rel=1e-3)
    assert np.diff([one.time for one in heard]) == pytest.approx(net.timing.period / 2, abs=1.5)
    assert 0 < sum(one.crc_ok for one in heard) < 40
    for one, payload in zip(heard, frames.payloads, strict=True):
        parts = one.symbols.view(np.float32) / one.noise_var
        assert one.llrs == pytest.approx(8**0.5 * parts, rel=1e-3, abs=1e-3)
        assert one.expected.view(np.float32) == pytest.approx(
            np.tanh(2**0.5 * parts) / 2**0.5, abs=1e-3
        )
        if one.crc_ok:
            sent = reference.frame_symbols(net, payload.tobytes(), one.sequence)
            assert one.decoded == pytest.approx(sent, abs=1e-6)
            assert one.payload == payload.tobytes()
    assert not frames.gain.any()  # the function returned nothing


@pytest.mark.parametrize("code", ["fft", "alamouti"])
def test_a_complex_weight_shows_in_the_link(code):
    net = coop.Network(code=code, training_length=32, data_length=64)
    plain, weighted = (
        coop.simulate(net, 2, 40, STEADY, relay=lambda heard, w=weight: w * heard.decoded)
        for weight in (1, 0.5j)
    )
    assert weighted.gain / plain.gain == pytest.approx(
        np.tile([0.5j, -0.5j if code == "alamouti" else 0.5j], (2, 1)), abs=1e-4
    )
    burst = weighted.burst(1)
    links = burst.gain, burst.cfo, burst.delay, burst.noise_var
    found = coop.detect(net, burst.samples, *links, "lmmse", lead=burst.lead)
    assert found.payload == weighted.payloads[1].tobytes()


def test_a_result_names_its_relays_and_can_be_run_again(tmp_path):
    relays = {"quiet": functools.partial(amplify, power=0.5)}
    result = sweep([relays, "threshold:snr_db=0"], frames=4)
    assert list(result["relay"]) == ["quiet", "threshold:snr_db=0"]
    result.save(tmp_path / "result.json")
    stored = coop.SweepResult.load(tmp_path / "result.json").settings
    with pytest.raises(ValueError, match="give the relay again"):
        coop.Sweep.from_dict(stored)
    again = coop.Sweep.from_dict({**stored, "relay": [relays, "threshold:snr_db=0"]})
    assert again.run(workers=2).points == result.points


def test_the_command_takes_a_file_s_function(tmp_path):
    (tmp_path / "mute_relay.py").write_text("def mute(heard):\n    return None\n")
    relays = f"estimate-and-forward,{tmp_path}/mute_relay.py:mute"
    words = f"sweep ber --snr 30 --fading fixed --frames 3 --workers 1 --relay {relays} --out"
    assert main([*words.split(), str(tmp_path / "out.json")]) == 0
    points = json.loads((tmp_path / "out.json").read_text())["points"]
    assert [point["frame_errors"] for point in points] == [0, 3]


@pytest.mark.parametrize(
    ("relay", "changes", "message"),
    [
        (lambda heard: heard.symbols[1:], {}, "None, 200 data symbols, or 232"),
        (lambda heard: heard.symbols * np.nan, {}, "finite"),
        (lambda heard: heard.symbols * 20, {}, "mean energy"),
        (lambda heard: heard.payload, {}, "None, 200 data symbols"),
        (lambda: None, {}, "cannot be called"),
        ("amplify", {}, "one of scheme, estimate-and-forward, threshold"),
        ("threshold:snr=3", {}, "snr"),
        (decode, {"net": coop.Network("ofdm-df")}, "dstbc, af or df"),
        (decode, {"vary": {"trial.papers": 1}}, "trial settings"),
        (None, {"vary": {"relay.snr_db": 1}}, "needs a relay"),
    ],
)
def test_mistakes_are_named(relay, changes, message):
    with pytest.raises(ValueError, match=message):
        sweep(relay, frames=1, **changes)
