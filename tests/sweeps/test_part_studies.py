# SPDX-License-Identifier: GPL-3.0-or-later
"""The studies of a user's relay and of a tracker, on fewer frames."""

import re
import runpy
from pathlib import Path

import pytest
from gnuradio import coop

STUDIES = Path(__file__).parents[2] / "examples" / "studies"


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(name):
        text = (STUDIES / f"{name}.py").read_text()
        assert len(text.splitlines()) <= 80
        assert set(re.findall(r"coop\.(\w+)", text)) <= set(coop.__all__)
        assert not re.search(r"\._[a-z]", text)
        return runpy.run_path(str(STUDIES / f"{name}.py"))

    return load


def test_the_relays_lie_where_theory_puts_them(study, tmp_path):
    names = study("own_relay")
    result = names["main"](frames=700, snr_db=[6], workers=1)
    ber = dict(zip(result["relay"], result["ber"], strict=True))
    decoding, amplifying, bound = (rates[0] for rates in names["closed_forms"]([6]).values())
    assert 0.8 * decoding < ber["scheme"] < 1.6 * decoding
    assert 0.8 * amplifying < ber["amplify"] < 1.6 * amplifying
    assert bound < ber["hybrid"] < ber["scheme"]
    assert bound < ber["estimate-and-forward"] < ber["threshold:snr_db=5"]
    assert (tmp_path / "own_relay.png").stat().st_size > 10_000


def test_the_tracker_meets_the_wiener_filter(study, tmp_path):
    names = study("tracking")
    result = names["main"](runs=4, run_length=200, snr_db=[0], workers=1)
    alone, tracked = result["mse_gain"]
    assert alone == pytest.approx(result["bound_gain"][0], rel=0.1)
    assert tracked == pytest.approx(names["closed_form"](0, 200), rel=0.25)
    assert tracked < alone / 4
    assert (tmp_path / "tracking.png").stat().st_size > 10_000
