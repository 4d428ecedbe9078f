# SPDX-License-Identifier: GPL-3.0-or-later
"""A flood's topology: its file, the generated layouts, and the nodes' signatures."""

import collections
import itertools
import math

import pytest
from gnuradio import coop
from hypothesis import given
from hypothesis import strategies as st

LINKS = [("7", "12", -71.4), ("12", "7", -70.0), ("12", "hall", -88.25)]
CLEAN = "from,to,level_dbm\n7,12,-71.4\n12,7,-70\n12,hall,-88.25\n"


def load(tmp_path, contents):
    path = tmp_path / "links.csv"
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return coop.Topology.load(path)


@pytest.mark.parametrize(
    "contents",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Levels, second floor,\n,,\n" + CLEAN.replace("\n", "\n\n") + ",,\n# the end",
        CLEAN.replace("-", "\u2212").replace(",", " , "),
        'Level (dBm),note,To,FROM\n"-71,4",,12.0,07\n-70 dBm,"a, b",7,12\n-8.825E+01,,hall,12',
        CLEAN.replace("\n", ",,\n"),
    ],
    ids=range(9),
)
def test_a_file_as_spreadsheets_save_it_gives_the_same_links(tmp_path, contents):
    topology = load(tmp_path, contents)
    assert (topology.links, topology.first) == (LINKS, "7")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("3,4", "line 5 has no value for level_dbm"),
        (",4,-70", "line 5 has no value for from"),
        ("3,4,weak", "line 5: level_dbm must be a number, not 'weak'"),
        ("3,4,nan", "line 5: level_dbm must be a number"),
        ("3,4,-70,5", "line 5 has more values .* decimal comma"),
        ("3,4,70", "line 5: level_dbm must be from -200 to 20"),
        ("3,3,-70", "line 5 leads from node 3 to itself"),
        ("12,7,-60", "line 5 repeats line 3"),
        ('3,4,"' + "9" * 200_000, "line 5: field larger"),
    ],
    ids=range(9),
)
def test_a_wrong_row_is_named(tmp_path, row, words):
    with pytest.raises(ValueError, match=f"links.csv: {words}"):
        load(tmp_path, CLEAN + row)


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        ("", "no line names the columns"),
        (b"PK\x03\x04\x00\xff", "saved as CSV"),
        ("from,to,level_dbm\n", "needs a link"),
        ("from,to,to,level_dbm\n", "two columns are named to"),
    ],
)
def test_a_file_without_links_is_refused(tmp_path, contents, words):
    with pytest.raises(ValueError, match=words):
        load(tmp_path, contents)


def test_a_grid_has_the_levels_of_its_distances():
    heard = {to: level for sender, to, level in coop.Topology.grid(3, 4).links if sender == "0"}
    at = {"1": 1, "4": 1, "5": math.sqrt(2), "2": 2, "8": 2}
    assert heard == pytest.approx({to: -80 - 35 * math.log10(far) for to, far in at.items()})
    assert coop.Topology.line(5, level_dbm=-70).links[0] == ("0", "1", -70)


def test_a_random_layout_follows_its_seed():
    one, again, other = (coop.Topology.random(30, seed=seed) for seed in (1, 1, 2))
    assert one.links == again.links != other.links
    assert (len(one.nodes), one.first) == (30, "0")


def within_two_hops(topology):
    near = collections.defaultdict(set)
    for a, b, _ in topology.links:
        near[a] |= {a, b}
        near[b] |= {a, b}
    return {pair for group in near.values() for pair in itertools.combinations(sorted(group), 2)}


@given(st.sets(st.tuples(st.integers(0, 24), st.integers(25, 30)), min_size=1, max_size=60))
def test_signatures_are_unique_within_two_hops(pairs):
    topology = coop.Topology([(*(pair if sum(pair) % 2 else pair[::-1]), -80) for pair in pairs])
    signatures = topology.signatures()
    assert all(signatures[a] != signatures[b] for a, b in within_two_hops(topology))
    assert set(signatures.values()) == set(range(topology.network().relays))


def test_with_too_few_signatures_the_loudest_senders_keep_different_ones():
    topology = coop.Topology([("a", "x", -60), ("b", "x", -60), ("c", "x", -90)])
    signatures = topology.signatures(2)
    assert signatures["a"] != signatures["b"]
    assert set(signatures.values()) == {0, 1}
