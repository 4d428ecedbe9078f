# SPDX-License-Identifier: GPL-3.0-or-later
"""The sweep engine: settings, stopping, intervals, resuming and stored results."""

import csv
import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.sweeps import ber, engine
from gnuradio.coop.sweeps.cell import add_to
from hypothesis import given, settings
from hypothesis import strategies as st

SHORT = coop.Network(training_length=32, data_length=100)
STORED = Path(__file__).parents[1] / "fixtures" / "sweep-v1.json"


def ber_sweep(**changes):
    defaults = {"snr_db": [10, 20], "decoder": ["lmmse", "zf"], "errors": 40, "bound": False}
    return coop.Sweep("ber", SHORT, **defaults | changes)


@pytest.fixture(scope="module")
def result():
    return ber_sweep().run(workers=1)


@pytest.fixture
def batches(monkeypatch):
    """The batches that the engine runs, as (SNR, index)."""
    seen, run = [], engine.run_batch

    def note(cell, batch, frames):
        seen.append((cell.snr_db, batch))
        return run(cell, batch, frames)

    monkeypatch.setattr(engine, "run_batch", note)
    return seen


def test_the_result_does_not_depend_on_the_workers(result):
    assert ber_sweep().run(workers=5) == result
    mse = coop.Sweep("mse", SHORT, snr_db=15, estimator=["joint", "sage"], errors=150)
    assert mse.run(workers=1) == mse.run(workers=4)


def test_the_seed_changes_the_result(result):
    assert ber_sweep(seed=1, snr_db=10).run().points != result.select(snr_db=10)


def test_a_point_stops_at_enough_errors_or_at_max_frames(result):
    low, high = (result.select(snr_db=snr)[0]["frames"] for snr in (10, 20))
    assert low < high < result.settings["max_frames"]
    (clean,) = ber_sweep(snr_db=70, decoder="lmmse", max_frames=150).run().points
    assert (clean["frames"], clean["errors"], clean["ber_low"]) == (150, 0, 0)
    assert clean["ber_high"] == pytest.approx(-np.log(0.025) / 150 / 2)


def test_frames_is_exact_and_curves_share_their_channels():
    exact = {"frames": 131, "errors": None, "snr_db": 12}
    together = ber_sweep(csi=["estimated", "perfect"], **exact).run()
    assert [point["bits"] for point in together.points] == [131 * 8 * SHORT.payload_bytes] * 4
    for curve in ({"decoder": "zf", "csi": "estimated"}, {"decoder": "lmmse", "csi": "perfect"}):
        assert ber_sweep(**curve, **exact).run().points == together.select(**curve)


def test_the_bound_does_not_need_a_perfect_curve():
    one = {"frames": 20, "errors": None, "snr_db": 8, "decoder": "lmmse", "bound": True}
    estimated, perfect = (
        ber_sweep(csi=csi, **one).run().points[0] for csi in ("estimated", "perfect")
    )
    assert 0 < estimated["ber_bound"] == perfect["ber_bound"] < estimated["ber"]


def test_an_axis_is_the_same_as_changing_the_setting():
    vary = {"relays": [1, 3], "second-hop-distance": [1, 2], "estimator.cycles": [1, 3]}
    common = {"snr_db": 25, "frames": 8}
    varied = coop.Sweep("mse", SHORT, estimator="ls", vary=vary, **common).run()
    (alone,) = (
        coop.Sweep(
            "mse",
            dataclasses.replace(SHORT, relays=3),
            scenario=coop.Scenario(second_hop_distance=2),
            estimator="ls:cycles=1",
            **common,
        )
        .run()
        .points
    )
    (point,) = varied.select(relays=3, second_hop_distance=2, **{"estimator.cycles": 1})
    assert point["mse_cfo"] == alone["mse_cfo"]
    assert len({point["mse_cfo"] for point in varied.points}) == 8


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df"])
def test_the_trials_of_each_scheme_meet_its_bound(scheme):
    places = coop.Scenario(first_hop_distance=[0.8, 1], second_hop_distance=[1.2, 1])
    sweep = coop.Sweep("mse", coop.Network(scheme), scenario=places, snr_db=20, frames=256)
    (point,) = sweep.run().points
    for quantity in ("gain", "cfo", "delay"):
        assert point[f"mse_{quantity}"] == pytest.approx(point[f"bound_{quantity}"], rel=0.25)


@pytest.mark.parametrize(
    ("scheme", "noise"), [("df", 1), ("af", 1 + 1.5**-2.7 / (0.5**-2.7 + 0.01))]
)
def test_path_loss_and_forwarded_noise_set_the_bound(scheme, noise):
    places = coop.Scenario(first_hop_distance=0.5, second_hop_distance=1.5)
    sweep = coop.Sweep("mse", coop.Network(scheme, 1), scenario=places, snr_db=20, frames=32)
    tone_bound = 6 * 0.01 * noise / 1.5**-2.7 / (4 * np.pi**2 * 80**3)
    assert sweep.run().points[0]["bound_cfo"] == pytest.approx(tone_bound, rel=0.04)


def faded_errors(rng, frames, hold):
    """Errors of 800-bit BPSK frames at a mean SNR of 20 dB, with a fade every `hold` frames."""
    from scipy.special import erfc

    snr = 100 * rng.exponential(size=frames // hold).repeat(hold)
    return rng.binomial(800, erfc(np.sqrt(snr)) / 2)


@pytest.mark.parametrize(("batches", "hold"), [(2, 1), (100, 1), (100, 32)])
def test_the_interval_covers_the_truth_although_errors_come_in_frames(batches, hold):
    rng, truth = np.random.default_rng(1), (1 - np.sqrt(100 / 101)) / 2
    intervals = []
    for _ in range(150):
        tally = {"frames": 32 * batches, "bits": 32 * batches * 800}
        for errors in faded_errors(rng, 32 * batches, hold).reshape(batches, 32):
            add_to(tally, ber.tally_errors(errors, together=hold > 1))
        intervals.append(ber.error_rate_interval(tally, fading=True))
    low, high = np.array(intervals).T
    assert np.mean((low <= truth) & (truth <= high)) >= 0.93
    if (batches, hold) == (100, 1):
        assert np.median(high / low) < 2.2


def test_with_independent_errors_the_interval_is_poissons():
    errors = np.zeros(10_000, int)
    errors[:10] = 1
    tally = {"frames": 10_000, "bits": 1e7} | ber.tally_errors(errors, together=False)
    assert ber.error_rate_interval(tally, fading=False) == pytest.approx((4.795e-7, 18.39e-7), 1e-3)


def test_an_interrupted_sweep_repeats_no_finished_batch(result, tmp_path, batches, monkeypatch):
    journal, note = tmp_path / "journal", engine.run_batch

    def interrupt_the_fourth(*batch):
        if len(batches) == 3:
            raise KeyboardInterrupt
        return note(*batch)

    with monkeypatch.context() as patch:
        patch.setattr(engine, "run_batch", interrupt_the_fourth)
        with pytest.raises(KeyboardInterrupt):
            ber_sweep().run(workers=1, checkpoint=journal)
    with journal.open("ab") as file:
        file.write(b'\n["a line cut sh')
    assert ber_sweep().run(workers=1, checkpoint=journal) == result
    assert len(batches) == len(set(batches)) > 3

    batches.clear()
    assert ber_sweep().run(workers=1, checkpoint=journal) == result
    assert not batches
    ber_sweep(seed=1, snr_db=10).run(workers=1, checkpoint=journal)
    assert batches


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    notes = tmp_path / "notes"
    notes.write_text("mine")
    with pytest.raises(ValueError, match="not a checkpoint"):
        ber_sweep().run(checkpoint=notes)
    assert notes.read_text() == "mine"


def test_json_and_csv_hold_the_same_points(result, tmp_path):
    result.save(tmp_path / "r.json")
    result.save(tmp_path / "r.CSV")
    loaded = coop.SweepResult.load(tmp_path / "r.json")
    assert loaded == result
    assert coop.Sweep.from_dict(loaded.settings)._jobs() == ber_sweep()._jobs()
    with open(tmp_path / "r.CSV", newline="") as file:
        rows = [(row["decoder"], float(row["ber"])) for row in csv.DictReader(file)]
    assert rows == [(point["decoder"], point["ber"]) for point in result.points]


def test_a_result_loads_when_only_some_points_have_a_measurement(tmp_path):
    names = ["esprit", "bem-esprit"]
    mixed = coop.Sweep("mse", coop.Network("ofdm-df"), snr_db=20, estimator=names, frames=4)
    mixed.run(workers=1).save(tmp_path / "r.json")
    loaded = coop.SweepResult.load(tmp_path / "r.json")
    assert [point["mse_expansion"] is None for point in loaded.points] == [True, False]
    assert "MSE of the expansion" in [axes.get_ylabel() for axes in loaded.plot().axes]


def test_a_result_of_format_1_still_loads_and_runs_again():
    stored = coop.SweepResult.load(STORED)
    again = coop.Sweep.from_dict(stored.settings).run()
    for old, new in zip(stored.points, again.points, strict=True):
        assert set(old) <= set(new)
        assert new["bits"] == old["bits"]
        assert old["ber_low"] <= new["ber"] <= old["ber_high"]


def test_the_plot_shows_each_curve_and_the_bound():
    stored = coop.SweepResult.load(STORED)
    lines = {line.get_label(): list(line.get_ydata()) for line in stored.plot().axes[0].lines}
    assert lines["joint, zf"] == [
        point["ber"] for point in stored.select(decoder="zf", csi="estimated")
    ]
    bound = [point["ber_bound"] for point in stored.select(decoder="zf", csi="perfect")]
    assert lines["matched-filter bound"] == bound


def test_stored_text_stays_text(tmp_path):
    stored = coop.SweepResult.load(STORED)
    stored.points[0]["decoder"] = r"=$\oops$"
    stored.save(tmp_path / "r.csv")
    stored.save(tmp_path / "r.svg")
    assert r",'=$\oops$," in (tmp_path / "r.csv").read_text()


@pytest.mark.parametrize(
    "damage",
    [{"version": 2}, {"format": "other"}, {"points": []}, {"points": [{}]}, {"settings": 1}],
    ids=str,
)
def test_other_files_are_refused(tmp_path, damage):
    (tmp_path / "r.json").write_text(json.dumps(json.loads(STORED.read_text()) | damage))
    with pytest.raises(ValueError, match=r"r\.json"):
        coop.SweepResult.load(tmp_path / "r.json")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"snr_db": []}, "snr_db"),
        ({"snr_db": float("nan")}, "snr_db"),
        ({"snr_db": range(10**12)}, "at most 10000"),
        ({"snr_db": range(100), "vary": {"code_seed": range(100)}}, "at most 10000 points"),
        ({"frames": 10}, "leave out errors"),
        ({"max_frames": 10**9}, "max_frames"),
        ({"decoder": "ml"}, "lmmse"),
        ({"estimator": "de:scale"}, "NAME=NUMBER"),
        ({"estimator": "de:speed=1"}, "speed"),
        ({"csi": "psychic"}, "estimated, perfect"),
        ({"vary": {"relais": [1]}}, "relays"),
        ({"vary": {"relays": [1, 99]}}, "relays"),
        ({"vary": {"estimator.cycles": [1, 0]}, "estimator": "ls"}, "cycles"),
        ({"vary": {"turnaround": [10**8]}}, "period"),
        ({"vary": {"relays": [3]}, "scenario": coop.Scenario(cfo=[0, 0.1])}, "cfo has 2 values"),
    ],
    ids=str,
)
def test_bad_settings_are_refused_before_any_work(changes, message, batches):
    with pytest.raises(ValueError, match=message):
        ber_sweep(**changes).run()
    assert not batches


ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.complex_numbers()
    | st.text("1j.e-x ", max_size=4),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=4,
)


@settings(max_examples=150)
@given(st.sampled_from([field.name for field in dataclasses.fields(coop.Scenario)]), ANYTHING)
def test_a_scenario_is_refused_or_survives_json(name, value):
    try:
        scenario = coop.Scenario(**{name: value})
    except ValueError as error:
        refusal = str(error)
    else:
        refusal = name
        assert coop.Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario
    assert name in refusal
