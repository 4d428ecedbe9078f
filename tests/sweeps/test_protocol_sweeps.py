# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps of a script's function, and the two studies that use them."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.cli import main
from gnuradio.coop.sweeps.means import add_run, means_of
from scipy import stats

STUDIES = Path(__file__).parents[2] / "examples" / "studies"
NET = coop.Network("df", 0, training_length=32, data_length=64)


def one_frame(sim, weight=1):
    sim.source.send(b"x", weight=weight)
    sim.step()
    heard = sim.destination.receive()
    link = heard.links.get(sim.source)
    return {"arrived": heard.payload == b"x", "snr": link and link.snr_db}


def sweep_of(protocol, **settings):
    return coop.ProtocolSweep(protocol, NET, **{"snr_db": 20, "runs": 10} | settings)


def test_the_intervals_are_those_of_the_textbooks():
    seen = []

    def draws(sim):
        seen.append(sim.random.normal())
        return {"value": seen[-1], "positive": seen[-1] > 0, "large": seen[-1] > 0 or None}

    (point,) = sweep_of(draws, runs=30).run(workers=1).points
    assert len(set(seen)) == point["runs"] == 30
    student = stats.t.interval(0.95, 29, np.mean(seen), stats.sem(seen))
    exact = stats.binomtest(sum(x > 0 for x in seen), 30).proportion_ci()
    assert (point["value_low"], point["value_high"]) == pytest.approx(student)
    assert (point["positive_low"], point["positive_high"]) == pytest.approx(tuple(exact))
    assert point["large"] == 1


def test_a_ratios_interval_holds_its_coverage():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        tally = {}
        for slots in rng.geometric(0.4, 60):
            add_run(tally, "rate", rng.binomial(slots, 0.3), slots)
        means = means_of(tally)
        covered += means["rate_low"] < 0.3 < means["rate_high"]
    assert 0.92 < covered / 400 < 0.98


def test_axes_reach_the_network_the_channels_and_the_function():
    def report(sim, extra):
        sim.feed_back(0)
        sim.step()
        snr_db = sim.true_link(sim.source, sim.destination).snr_db
        return {"sum": snr_db + extra, "length": sim.slot_length, "told": len(sim.feedback())}

    vary = {"extra": [0, 100], "direct_distance": [1, 10], "guard": [32, 42]}
    vary["feedback_delay"] = [1, 2]
    steady = coop.Scenario(fading="fixed")
    sweep = sweep_of(report, scenario=steady, vary=vary, in_step=list(vary), runs=2)
    result = sweep.run(workers=1)
    assert result["sum"] == pytest.approx([20, 20 - 27 + 100])
    assert (np.diff(result["length"]), list(result["told"])) == (10, [1, 0])


def test_a_result_is_the_same_on_any_workers_and_is_stored(tmp_path, capsys):
    protocols = {"loud": one_frame, "quiet": lambda sim: one_frame(sim, 0.3)}
    sweep = sweep_of(protocols, snr_db=[12, 24])
    result = sweep.run(workers=1)
    assert result == sweep.run(workers=2, checkpoint=tmp_path / "journal")
    assert result.points[0]["arrived"] < result.points[2]["arrived"]

    result.save(tmp_path / "r.json")
    assert coop.SweepResult.load(tmp_path / "r.json") == result
    assert main(["sweep", "show", str(tmp_path / "r.json")]) == 0
    assert "arrived_high" in capsys.readouterr().out
    axes = result.plot().axes
    assert [one.get_ylabel() for one in axes] == ["arrived", "snr"]
    assert [text.get_text() for text in axes[1].get_legend().get_texts()] == ["loud", "quiet"]


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (3, "dict"),
        ({"a": np.nan}, "finite"),
        ({"a": [1, 2]}, "a pair"),
        ({"snr_db": 1}, "name of an axis"),
        ({"a_low": 1}, "interval"),
    ],
)
def test_a_bad_result_is_named(returned, message):
    with pytest.raises(ValueError, match=message):
        sweep_of(lambda sim: returned).run(workers=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"vary": {"wieght": [1]}}, "nearest is 'weight'"),
        ({"vary": {"weight": [1j]}}, "a number, a name or None"),
        ({"vary": {"coherence": [1, 0]}}, "coherence"),
        ({"runs": 0}, "runs"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        sweep_of(one_frame, **settings).run(workers=1)


def test_an_axis_that_could_mean_two_things_is_refused():
    with pytest.raises(ValueError, match="both a setting and an argument"):
        sweep_of(lambda sim, delay: {}, vary={"delay": [1]})


def study(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    text = (STUDIES / f"{name}.py").read_text()
    assert len(text.splitlines()) <= 80
    assert "._" not in text
    return runpy.run_path(str(STUDIES / f"{name}.py"))


def test_incremental_relaying_has_the_throughput_of_its_closed_form(monkeypatch, tmp_path):
    harq = study("harq", monkeypatch, tmp_path)
    result = harq["main"](runs=80, snr_db=[14], helpers=["relay"], workers=1)
    assert result["throughput"] == pytest.approx(result["throughput_theory"], rel=0.05)
    assert (tmp_path / "harq.png").exists()
    others = harq["main"](runs=16, snr_db=[14], helpers=["nobody", "source"], workers=1)
    for point in others.points:
        assert point["throughput_low"] < point["throughput_theory"] < point["throughput_high"]
        assert point["loss"] > result.points[0]["loss_high"]


def test_four_relays_come_within_1_db_of_the_ideal_beamforming_gain(monkeypatch, tmp_path):
    beamforming = study("beamforming", monkeypatch, tmp_path)
    result = beamforming["main"](runs=6, snr_db=[10], delays=[8, 100], workers=1)
    fed_back, never_told = 10 * np.log10(result["share_of_ideal"])
    assert -1 < fed_back < 0.3
    assert never_told < -4
    assert (tmp_path / "beamforming.png").exists()
