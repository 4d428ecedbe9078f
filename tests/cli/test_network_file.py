# SPDX-License-Identifier: GPL-3.0-or-later
"""Network files: as editors save them, as earlier releases wrote them, and broken."""

import codecs
import contextlib
import re
from pathlib import Path

import pytest
from gnuradio import coop
from gnuradio.coop._support.atomic import atomic_output
from gnuradio.coop._support.toml import read_toml
from hypothesis import given
from hypothesis import strategies as st

FIXTURE = Path(__file__).parents[1] / "fixtures/network-v1.toml"
NETWORK = coop.Network(
    "af", 3, modulation="16qam", fec="ldpc", rolloff=0.35, pipelined=True, turnaround=5000
)
TEXT = "# Réseau du labo\n" + FIXTURE.read_text()

SAVED_AS = {
    "utf-8 with a mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "utf-32": TEXT.encode("utf-32"),
    "windows": TEXT.replace("\n", "\r\n").encode("cp1252"),
    "old mac": TEXT.replace("\n", "\r").encode("mac-roman"),
    "upper case": TEXT.upper().encode(),
    "title case": TEXT.title().encode(),
    "no-break spaces": TEXT.replace(" ", "\u00a0").encode(),
    "curly quotes": re.sub(r'"(.*)"', "\u201c\\1\u201d", TEXT).encode(),
}


def load(folder, content):
    (folder / "net.toml").write_bytes(content)
    return coop.Network.load(folder / "net.toml")


def test_the_first_format_still_loads():
    assert coop.Network.load(FIXTURE) == NETWORK


@pytest.mark.parametrize("form", SAVED_AS)
def test_any_editors_file_reads_the_same(tmp_path, form):
    assert load(tmp_path, SAVED_AS[form]) == NETWORK


def test_keys_are_folded_and_text_is_kept(tmp_path):
    text = "[Radio] # it's 1.........\n'Serial' = \"3A#B.........\"\nOn = TRUE\nDir = '''A\nB'''"
    (tmp_path / "any.toml").write_text(text)
    wanted = {"radio": {"serial": "3A#B.........", "on": True, "dir": "A\nB"}}
    assert read_toml(tmp_path / "any.toml", "file") == wanted


@pytest.mark.parametrize(
    "net",
    [coop.Network(scheme) for scheme in coop.Network.choices()["scheme"]]
    + [coop.Network(relays=1, training_length=16, training_symbols=[[1j] * 16, [1, -1] * 8])],
)
def test_what_is_saved_loads(tmp_path, net):
    net.save(tmp_path / "net.toml")
    assert coop.Network.load(tmp_path / "net.toml") == net


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no settings"),
        ("relay = 2", "unknown setting 'relay'; the nearest is 'relays'"),
        ("version = 2", "only version = 1, not 2"),
        ('relays = "2"', "relays must be a number"),
        ("relays = 2\nRelays = 3", "not a TOML network file.*line 2|not a TOML.*end of document"),
        ("rolloff = 0,35", "not a TOML network file.*line 1"),
        ("rolloff = nan", "rolloff"),
        pytest.param("a = " + "[" * 5000, "nested more than 8", id="deep"),
        pytest.param("a = " + "[" * 9 + "]" * 9, "nested more than 8", id="nested"),
        pytest.param("a" + ".a" * 30_000 + " = 1", "nested more than 8", id="dotted"),
        pytest.param("[" + '"a".' * 30_000 + "a]", "nested more than 8", id="dotted table"),
        pytest.param("[[a.b.c]]\n" * 20_000, "more than 10000 keys", id="tables"),
        ('relays = 2\n"Relays" = 3', "differ only in letter case"),
        pytest.param("#" * 5_000_000, "too large", id="large"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"net.toml: .*({message})"):
        load(tmp_path, text.encode())


@given(
    key=st.sampled_from(["version", *NETWORK.to_dict()]),
    value=st.sampled_from(["[[]]", "[1, [2]]", "{a = 1}", "1979-05-27", "-inf", "9" * 400, "true"])
    | st.text(max_size=8),
)
def test_no_value_raises_anything_but_value_error(tmp_path_factory, key, value):
    with contextlib.suppress(ValueError):
        net = load(tmp_path_factory.mktemp("net"), f"{key} = {value}".encode())
        assert net.timing.period > 0


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path):
    path = tmp_path / "net.toml"
    path.write_text("old")
    with contextlib.suppress(OSError), atomic_output(path) as scratch:
        scratch.write_text("half")
        raise OSError("No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("net.toml", "old")]
