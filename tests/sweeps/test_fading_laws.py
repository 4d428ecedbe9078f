# SPDX-License-Identifier: GPL-3.0-or-later
"""Each hop's fading law, and each node's power."""

import dataclasses
import json

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.cli import main
from scipy import stats
from scipy.special import erfc

TINY = coop.Network("df", relays=1, direct=True, training_length=16, data_length=40)


def blocked(rng, shape, share=0.25):
    return (rng.random(shape) > share) / np.sqrt(1 - share)


def powers(net=TINY, frames=400, **settings):
    scenario = coop.Scenario(direct_distance=1, **settings)
    return abs(coop.simulate(net, frames, 60, scenario).gain) ** 2


def test_each_hop_has_its_own_law():
    laws = {"second_hop_fading": "nakagami:m=3", "direct_fading": "rician:k_factor=6"}
    relayed, direct = powers(first_hop_fading="fixed", **laws).T
    assert stats.kstest(relayed, stats.gamma(3, scale=1 / 3).cdf).pvalue > 0.01
    assert stats.kstest(direct, stats.ncx2(2, 12, scale=1 / 14).cdf).pvalue > 0.01


def test_a_function_draws_the_fading_of_each_link_apart():
    net = dataclasses.replace(TINY, relays=2)
    drawn = powers(net, first_hop_fading="fixed", fading=blocked)
    assert set(np.round(drawn, 3).flat) == {0, 1.333}
    assert np.mean(drawn == 0, axis=0) == pytest.approx([0.25] * 3, abs=0.07)
    assert abs(np.corrcoef(drawn.T) - np.eye(3)).max() < 0.15


def test_a_function_is_told_the_antennas_and_paths():
    shapes = set()

    def flat(rng, shape):
        shapes.add(shape)
        return np.ones(shape)

    powers(frames=3, fading=flat, taps=3, antennas=2)
    assert shapes == {(3, 1, 3), (3, 2, 3)}


def test_nakagami_meets_its_closed_form():
    net = coop.Network("df", relays=0, modulation="bpsk", training_length=16, data_length=80)
    scenario = coop.Scenario(fading="nakagami", direct_distance=1)
    settings = {"csi": "perfect", "decoder": "lmmse", "snr_db": 2, "frames": 2000}
    result = coop.Sweep("ber", net, scenario=scenario, vary={"nakagami_m": [0.5, 4]}, **settings)
    expected = [
        stats.gamma(m, scale=10**0.2 / m).expect(lambda snr: erfc(snr**0.5) / 2) for m in (0.5, 4)
    ]
    assert result.run(workers=1)["ber"] == pytest.approx(expected, rel=0.08)


def test_laws_are_an_axis_on_any_workers_and_are_stored_by_name(tmp_path):
    laws = ["fixed", blocked, lambda rng, shape: np.zeros(shape), lambda rng, shape: np.ones(shape)]
    net = dataclasses.replace(TINY, direct=False)
    sweep = coop.Sweep("ber", net, vary={"fading": laws}, snr_db=40, frames=40)
    result = sweep.run(workers=2, checkpoint=tmp_path / "journal")
    assert list(result["fading"]) == ["fixed", "own blocked", "own lambda", "own lambda 2"]
    assert result["fer"] == pytest.approx([0, 1 - 0.75**2, 1, 0], abs=0.2)
    assert sweep.run(workers=1).points == result.points
    result.save(tmp_path / "result.json")
    with pytest.raises(ValueError, match="give the scenario its function again"):
        coop.Sweep.from_dict(coop.SweepResult.load(tmp_path / "result.json").settings).run()


def test_an_mse_sweep_takes_a_law():
    """Half the amplitude costs the carrier's estimate 6 dB."""
    vary = {"fading": ["fixed", lambda rng, shape: np.full(shape, 0.5)]}
    result = coop.Sweep("mse", coop.Network("df"), vary=vary, snr_db=20, frames=64).run(workers=1)
    assert result["bound_cfo"][1] / result["bound_cfo"][0] == pytest.approx(4, rel=0.05)
    assert result["mse_cfo"] == pytest.approx(result["bound_cfo"], rel=0.35)


def test_a_fixed_hop_stays_so_under_doppler():
    laws = {"first_hop_fading": "fixed", "second_hop_fading": "fixed"}
    relayed, direct = powers(frames=40, doppler=1e-3, **laws).T
    assert relayed == pytest.approx(1, rel=1e-3)
    assert direct.std() > 0.3


def test_each_node_has_its_power():
    net = dataclasses.replace(TINY, relays=3, training_length=24)
    drawn = powers(net, 2, fading="fixed", source_tx_power=0.25, relay_tx_power=[4, 0, 1])
    assert drawn[0] == pytest.approx([4, 0, 1, 0.25], rel=1e-3)


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df", "ofdm-df"])
def test_a_node_without_power_is_silent(scheme):
    vary = {"source_tx_power": [1, 1, 1, 0], "relay_tx_power": [[1, 0], [0, 1], [0, 0], [1, 1]]}
    settings = {"vary": vary, "in_step": list(vary), "csi": ["estimated", "perfect"], "frames": 3}
    still = coop.Scenario(fading="fixed")
    result = coop.Sweep("ber", coop.Network(scheme), scenario=still, snr_db=25, **settings)
    assert list(result.run(workers=1)["fer"]) == [0, 0, 0, 0, 1, 1, 1, 1]


def test_the_flags(tmp_path):
    (tmp_path / "dead_law.py").write_text(
        "def dead(rng, shape):\n    return 0 * rng.random(shape)\n"
    )
    words = (
        f"sweep ber --snr 40 --frames 2 --workers 1 --first-hop-fading nakagami:m=9 --vary "
        f"second_hop_fading=rician:k_factor=50,{tmp_path}/dead_law.py:dead --relay-tx-power 2,0 "
        f"--out {tmp_path}/out.json"
    )
    assert main(words.split()) == 0
    points = json.loads((tmp_path / "out.json").read_text())["points"]
    assert [point["frame_errors"] for point in points] == [0, 2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fading": "weibull"}, "rayleigh, rician, fixed, nakagami"),
        ({"direct_fading": "nakagami:m=0.1"}, "m must be from 0.5"),
        ({"first_hop_fading": "rician:m=2"}, "k_factor"),
        ({"fading": "nakagami", "doppler": 1e-4}, "doppler needs"),
        ({"fading": lambda rng, shape: rng.random(3)}, "shape"),
        ({"fading": lambda rng, shape: np.full(shape, np.inf)}, "finite"),
        ({"relay_tx_power": -1}, "relay_tx_power"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        powers(frames=2, **settings)
