# SPDX-License-Identifier: GPL-3.0-or-later
"""A short, seeded turn of what scripts/fuzz does to the parsers."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import fuzz_headers, fuzz_settings

FUZZERS = {name: fuzzer for fuzzer in (fuzz_headers, fuzz_settings) for name in fuzzer.TARGETS}
JUNK = st.binary(max_size=4) | st.sampled_from([b"\xff" * 4, b"\xff" * 8, bytes(8), b"9" * 25])
EDITS = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 8), JUNK), min_size=1, max_size=3)
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.just(10**400)
    | st.floats()
    | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("name"), inner),
    max_leaves=3,
)


@pytest.mark.parametrize("name", FUZZERS)
def test_damaged_bytes_are_refused_or_read(tmp_path, name):
    target, seeds = FUZZERS[name].TARGETS[name], FUZZERS[name].seeds()[name]
    assert all(target(tmp_path, seed) for seed in seeds)

    @settings(max_examples=40)
    @given(st.sampled_from(seeds), EDITS, st.booleans())
    def damage(data, edits, in_place):
        for place, removed, junk in edits:
            start = place % len(data)
            data = data[:start] + junk + data[start + (len(junk) if in_place else removed) :]
        target(tmp_path, data)

    damage()


def test_any_value_in_any_sigmf_field_is_refused_or_read(tmp_path):
    @settings(max_examples=150)
    @given(st.data(), VALUES)
    def damage(data, value):
        document = json.loads(fuzz_headers.seeds()["sigmf"][1])
        fields = document["global"]
        holders = [document, fields, fields["coop:network"], document["captures"][0]]
        holder, key = data.draw(st.sampled_from([(h, key) for h in holders for key in h]))
        holder[key] = value
        fuzz_headers.TARGETS["sigmf"](tmp_path, json.dumps(document).encode())

    damage()
