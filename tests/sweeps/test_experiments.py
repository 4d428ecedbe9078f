# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments of gr_coop reproduce: their readings, verdicts and stored form."""

import dataclasses

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.experiments import find_experiments, from_text, to_text
from gnuradio.coop.experiments.experiment import Claim
from gnuradio.coop.experiments.figures import above, times
from gnuradio.coop.experiments.single_carrier import crossing, each, excess, gap, value
from gnuradio.coop.sweeps import naming_keys, plots, run_together
from hypothesis import given, settings
from hypothesis import strategies as st


def curves():
    """A decade in 10 dB. The estimated one needs 3 dB more, and its error is 4 times its bound."""
    points = [
        {"snr_db": snr, "csi": csi, "ber": ber, "mse_cfo": 4 * ber, "bound_cfo": ber}
        for csi, late in (("estimated", 3), ("perfect", 0))
        for snr in (10, 20, 30)
        for ber in [10 ** ((late - snr) / 10)]
    ]
    return {"run": coop.SweepResult({"vary": {}}, points)}


LOSS = gap("run", 5e-3, {"csi": "estimated"}, {"csi": "perfect"})
AT_20 = [value("run", "ber", 20, csi=csi) for csi in ("estimated", "perfect")]
BEYOND = crossing("run", 1e-9, csi="perfect")


@pytest.mark.parametrize(
    ("reading", "text"),
    [
        (LOSS, "3.0 dB"),
        (crossing("run", 5e-3, csi="perfect"), "23.0 dB"),
        (BEYOND, "not reached"),
        (excess("run", (10, 28), "cfo", csi="perfect"), "+6.0 dB at 10 dB, +6.0 dB at 30 dB"),
        (value("run", "ber", 22, ".0%", csi="perfect"), "1% (at 20 dB)"),
        (each({"a": times(*AT_20), "b": above(*AT_20[::-1])}), "a: 2.0 times; b: -3.0 dB"),
    ],
)
def test_readings_of_known_curves(reading, text):
    assert reading(curves()) == text


@pytest.mark.parametrize(
    ("reading", "verdict"),
    [
        (LOSS, None),
        (LOSS.near_db(2, 2.6), "confirmed"),
        (LOSS.near_db(2, 2.4), "differs"),
        (LOSS.at_least(3.1), "differs"),
        (LOSS.near_count(2.6), "confirmed"),
        (AT_20[1].near_rate(0.021), "differs"),
        (each({"a": LOSS.at_most(4), "b": LOSS.at_most(2)}), "differs"),
        (each({"a": LOSS, "b": BEYOND}).at_most(4), "not reached"),
    ],
)
def test_a_claim_is_confirmed_only_if_every_figure_agrees(reading, verdict):
    assert Claim("stated", reading).verdict(curves()) == verdict


def test_a_table_marks_the_figure_that_differs():
    claim = Claim("Small", each({"a": LOSS.at_most(4), "b": LOSS.at_most(2)}))
    assert claim.ours(curves(), "**") == "a: 3.0 dB; b: **3.0 dB**"
    assert claim.ranges == "at most 4.0 dB; at most 2.0 dB"


@settings(max_examples=20)
@given(st.floats(1e-300, 1e300), st.floats(-50, 100), st.text(), st.integers(0, 10**12))
def test_a_stored_run_keeps_its_places_and_counts_exactly(ber, snr_db, name, bits):
    point = {"snr_db": snr_db, "estimator": name, "bits": bits, "ber_bound": None}
    result = coop.SweepResult({"vary": {}}, [point | {"ber": ber}])
    (read,) = from_text(to_text({name: result}))[name].points
    assert read == point | {"ber": pytest.approx(ber, rel=5e-4)}


def invented(sweep, result, rng):
    """The result's curves at all of the sweep's SNRs, with random measures. Error rates fall."""

    def measure(key, share):
        if key in ("ber", "ber_bound", "mse_bit", "fer"):
            return 10 ** (-(2 if key == "fer" else 7) * share) * rng.uniform(0.2, 0.9)
        return rng.uniform(100, 900)

    measures = [key for key in result.points[0] if key not in naming_keys(result.settings)]
    shares = np.linspace(0, 1, len(sweep.snr_db))
    points = [
        point | {key: measure(key, share) for key in measures} | {"snr_db": snr_db}
        for point in result.points
        for snr_db, share in zip(sweep.snr_db, shares, strict=True)
    ]
    return dataclasses.replace(result, points=points)


@pytest.mark.parametrize("experiment", find_experiments().values(), ids=lambda one: one.name)
def test_every_experiment_runs_draws_and_reads_its_claims(experiment):
    tiny = dataclasses.replace(experiment, quick_frames=1, quick_snr_step=1000).quick()
    results = dict(zip(tiny.sweeps, run_together(list(tiny.sweeps.values())), strict=True))
    assert all(axes.lines for axes in plots.draw(tiny.panels, results).axes)
    rng = np.random.default_rng(0)
    others = [
        {name: invented(experiment.sweeps[name], one, rng) for name, one in results.items()}
        for _ in range(4)
    ]
    for claim in experiment.claims:
        assert "nan" not in claim.ours(results).split(), claim.stated
        readings = {claim.ours(other) for other in others}
        assert not any("not reached" in reading for reading in readings), claim.stated
        assert len(readings) > 1 or "the model's SNR" in claim.stated, claim.stated
