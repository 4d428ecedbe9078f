# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop flood, against closed forms and a model of its links in plain NumPy."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.floods import runs
from support.command_line import gr_coop

BUILDING = Path(__file__).parents[3] / "shared" / "channels" / "grenoble.csv"
STEADY = coop.Scenario(fading="fixed")


def chain(*levels):
    return coop.Topology((k, k + 1, level) for k, level in enumerate(levels))


def point_of(topology, network=None, **settings):
    settings = {"noise_dbm": -100, "floods": 10, "receiver": "sum"} | settings
    return coop.FloodSweep(topology, network, **settings).run(workers=1).points[0]


def test_a_flood_takes_a_slot_for_each_link_and_stops_at_a_weak_one():
    point = point_of(chain(-80, -80, -80, -110, -80), scenario=STEADY)
    assert [point[key] for key in ("reached", "reached_all", "slots", "transmissions")] == [
        pytest.approx(3 / 5),
        0,
        3,
        4,
    ]


@pytest.mark.parametrize(
    ("settings", "reached", "transmissions"),
    [({"hops": 2}, 2, 2), ({"forwards": 2, "hops": 9}, 4, 9)],
)
def test_the_network_limits_the_hops_and_repeats_the_frame(settings, reached, transmissions):
    topology = chain(-80, -80, -80, -80)
    point = point_of(topology, topology.network(**settings), scenario=STEADY, floods=2)
    assert (4 * point["reached"], point["transmissions"]) == (reached, transmissions)


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_link_is_lost_as_often_as_it_fades_below_what_a_frame_needs(antennas):
    """Rate 1/2 QPSK needs 0.2 dB by Shannon, and no more than 5 dB on our own estimates."""
    scenario = coop.Scenario(antennas=antennas)
    point = point_of(chain(-94), scenario=scenario, floods=300)
    best, worst = (10 ** ((needed - 6) / 10) for needed in (0.2, 5))
    passing = [np.exp(-x) * (1 + x * (antennas - 1)) for x in (worst, best)]
    assert passing[0] < point["reached"] < passing[1]
    assert point["reached_low"] < point["reached"] < point["reached_high"]


def test_equal_senders_add_their_powers_where_capture_fails():
    ranks = [["start"], "abcd", ["end"]]
    links = [
        (a, b, level)
        for (senders, receivers), level in zip(itertools.pairwise(ranks), (-70, -96), strict=True)
        for a, b in itertools.product(senders, receivers)
    ]
    sweep = coop.FloodSweep(coop.Topology(links), scenario=STEADY, noise_dbm=-100, floods=20)
    summed, captured = sweep.run(workers=1)["reached_all"]
    assert summed >= 0.9
    assert captured <= 0.1


def link_model(topology, noise_dbm, needed_db, floods=400):
    """The share of nodes reached, if a frame arrives once its senders' powers add up to enough."""
    index = {name: k for k, name in enumerate(topology.nodes)}
    mean = np.zeros((len(index), len(index)))
    for sender, receiver, level in topology.links:
        mean[index[sender], index[receiver]] = 10 ** ((level - noise_dbm - needed_db) / 10)
    powers = mean * np.random.default_rng(0).exponential(size=(floods, *mean.shape))
    sending = np.zeros((floods, len(index)), bool)
    sending[:, index[topology.first]] = True
    reached = sending.copy()
    while sending.any():
        sending = (np.einsum("fs,fsr->fr", sending, powers) > 1) & ~reached
        reached |= sending
    return (reached.sum(axis=1).mean() - 1) / (len(index) - 1)


@pytest.mark.parametrize("layout", ["grid", "building"])
def test_floods_reach_as_many_nodes_as_a_model_of_the_links(layout):
    if layout == "building" and not BUILDING.exists():
        pytest.skip("the measured links of a building are not beside the project")
    topology, noise_dbm = coop.Topology.grid(4, 4), -84
    if layout == "building":
        topology, noise_dbm = coop.Topology.load(BUILDING), -94
    point = point_of(topology, noise_dbm=noise_dbm, floods=30)
    assert point["reached_high"] > link_model(topology, noise_dbm, needed_db=5)
    assert point["reached_low"] < link_model(topology, noise_dbm, needed_db=0.2)


def test_the_common_time_holds_over_eight_hops():
    point = point_of(chain(*[-85] * 8), scenario=STEADY, floods=20)
    assert point["reached"] == 1
    assert 0.005 < point["time_error_low"] < point["time_error"] < point["time_error_high"] < 0.1


def test_the_result_depends_neither_on_the_workers_nor_on_the_order_of_the_rows():
    links = coop.Topology.grid(3, 3).links
    one, other = (
        coop.FloodSweep(coop.Topology(rows), noise_dbm=-88, floods=12, start=4).run(workers=workers)
        for rows, workers in ((links, 1), (links[::-1], 3))
    )
    assert one == other
    assert 0 < one["reached"][1] < one["reached"][0]


def test_the_command_reports_stores_draws_and_resumes(tmp_path, monkeypatch):
    links = tmp_path / "links.csv"
    links.write_text("From;To;Level_dBm\n$a$;=b;-70\n=b;c;-75,5\n")
    flags = ["flood", links, "--noise-dbm", "-100,-60", "--floods", 4, "--fading", "fixed"]
    flags += ["--checkpoint", tmp_path / "journal"]
    outputs = ["--out", tmp_path / "flood.json", "--plot", tmp_path / "flood.svg"]
    said = gr_coop(*flags, *outputs, "--json")
    assert "3 nodes, 2 links and 3 signatures. Node $a$ starts." in said.err
    assert [point["reached"] for point in said.json["points"]] == [1, 1, 0, 0]
    assert said.json["points"][2]["time_error"] is None
    assert coop.SweepResult.load(tmp_path / "flood.json").points == said.json["points"]
    assert "2 of 2 nodes in 2 slots" in (tmp_path / "flood.svg").read_text()
    gr_coop("sweep", "show", tmp_path / "flood.json", "--plot", tmp_path / "curves.png")

    monkeypatch.setattr(runs, "run_batch", None)
    assert gr_coop(*flags, "--json").json == said.json


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("grid:10", "like line:10, grid:10x10"),
        ("line:1", "nodes must be from 2"),
        ("grid:999x999", "rows times columns must be"),
        ("none.csv", "none.csv: No such file"),
        ("line:3 --start 3", "no node '3'"),
        ("line:3 --noise-dbm 97", "noise_dbm must be from -200 to 0"),
        ("line:3 --scheme df", "--scheme must be flood"),
        ("line:3 --receiver best", "receiver must be"),
        ("line:3 --fading nakagami", "a flood's fading must be"),
        ("line:3 --ppm 1,2,3", "one tolerance"),
    ],
)
def test_bad_input_is_named(flags, words):
    assert words in gr_coop("flood", *flags.split(), expect=2).err
