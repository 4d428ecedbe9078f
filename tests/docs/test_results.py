# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's tables of results follow from the stored runs, and those from today's code.

If one of these fails, `scripts/record NAME` runs the experiment again, and `scripts/record
--redraw` makes the tables and plots from what is stored.
"""

import dataclasses
import re
import subprocess
import sys
from math import inf
from pathlib import Path

import pytest
from gnuradio import coop
from gnuradio.coop.experiments import DIFFERENCES, find_experiments, from_text

DOCS = Path(__file__).parents[2] / "docs"
KNOWN = find_experiments()
STORED = {path.stem: from_text(path.read_text("utf-8")) for path in DOCS.glob("results/*.json")}
PAPERS = ("dfaf-", "afsage-", "dstbc-", "ofdm-pn-", "ofdm-esprit-", "theory-")
PAGE = (DOCS / "reproduction.md").read_text("utf-8")


def test_the_generated_sections_are_up_to_date():
    subprocess.run(
        [sys.executable, DOCS.parent / "scripts/generate_manual.py", "--check"], check=True
    )


def test_the_page_has_every_claim_of_the_papers_with_a_figure():
    for name in KNOWN:
        for claim in KNOWN[name].claims if name.startswith(PAPERS) else ():
            assert f"| {claim.stated} |" in PAGE
            assert claim.verdict(STORED[name]) != "not reached", claim.stated


# The page's rules: the words of a claim that call for each, and the ranges that it allows.
RULES = {
    "close": ("close|little|slightly|So is LS|converges|Only", [(-inf, 2), (-2, 0)]),
    "far": ("far|poor|large|floor|greatly|much|only one", [(6, inf)]),
    "better": ("[Bb]etter|more|higher|least|fewest|beat|rise|improves", [(1, inf)]),
    "alike": ("alike|Like|as good|constant", [(-1, 1)]),
    "limit": ("under|always|above|converges", None),
    "dB": (r"\d dB|BER", None),
    "count": (r"\d|BER =", None),
    "rate": (r"\d", None),
}


@pytest.mark.parametrize("name", [name for name in KNOWN if name.startswith(PAPERS)])
def test_every_verdict_follows_the_pages_rule_for_its_words(name):
    for claim in KNOWN[name].claims:
        for figure in claim.checked:
            words, ranges = RULES[figure.rule]
            assert re.search(words, claim.stated), (claim.stated, figure.rule)
            assert ranges is None or (figure.low, figure.high) in ranges


def test_the_readmes_accuracy_is_that_of_the_stored_runs():
    readme = (DOCS.parent / "README.md").read_text("utf-8")
    lead = KNOWN["iterative-vs-mmse"].claims[0].ours(STORED["iterative-vs-mmse"])
    two, four, *_ = KNOWN["iterative-loss"].claims[0].checked
    losses = [figure(STORED["iterative-loss"]) for figure in (four, two)]
    assert f"BER 1e-4 at {lead} less SNR" in readme
    assert "receiver {} (four `dstbc` relays) to {} (two)".format(*losses) in readme


def test_the_list_of_differences_names_just_the_experiments_that_differ():
    differing = {
        name
        for name, results in STORED.items()
        if name.startswith(PAPERS)
        and any(claim.verdict(results) == "differs" for claim in KNOWN[name].claims)
    }
    assert set(DIFFERENCES) == differing


@pytest.mark.parametrize("name", sorted(STORED))
def test_a_stored_run_has_the_experiments_settings(name):
    stored = {key: coop.Sweep.from_dict(one.settings) for key, one in STORED[name].items()}
    assert {key: sweep._settings() for key, sweep in stored.items()} == {
        key: sweep._settings() for key, sweep in KNOWN[name].sweeps.items()
    }


@pytest.mark.parametrize(
    ("name", "sweep", "snr_db", "key"),
    [
        ("dfaf-fig7", "energy term", 30, "mse_delay"),
        ("dfaf-fig12", "sequence detection", 12, "ber"),
        ("dstbc-fig6", "exact relays", 14, "ber"),
        ("dstbc-fig7", "AF, 2 relays", 22, "ber"),
        ("ofdm-pn-fig7-11", "fitted", 20, "mse_phase"),
        ("ofdm-esprit-fig1", "expansion", 20, "mse_response"),
    ],
)
def test_a_stored_point_comes_out_again(name, sweep, snr_db, key):
    """Another processor's rounding may change a few frames."""
    again = dataclasses.replace(KNOWN[name].sweeps[sweep], snr_db=snr_db).run(workers=1)
    expected = [point[key] for point in STORED[name][sweep].select(snr_db=snr_db)]
    assert [point[key] for point in again.points] == pytest.approx(expected, rel=0.03)
