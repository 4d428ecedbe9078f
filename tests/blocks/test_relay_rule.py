# SPDX-License-Identifier: GPL-3.0-or-later
"""The Relay block with the function that a sweep takes."""

import numpy as np
import pytest
from gnuradio import coop
from support.block_rig import payloads_of, random_bytes, receive, transmit

NET = coop.Network(relays=1, data_length=100)
PAYLOADS = random_bytes(NET, 6)


class EveryOther:
    def __init__(self):
        self.count = 0

    def __call__(self, heard):
        self.count += 1
        return heard.decoded if self.count % 2 else None


def through(rule, chunk=None):
    hop = coop.channel(NET, snr_db=25, fading="fixed", seed=1, cfo=0.1, delay=0.3)
    return transmit(NET, PAYLOADS, hop, coop.relay(NET, rule=rule), chunk=chunk)


@pytest.mark.parametrize(
    ("rule", "arriving"),
    [
        ("estimate-and-forward", PAYLOADS),
        ("threshold:snr_db=20", PAYLOADS),
        ("threshold:snr_db=30", []),
        (lambda heard: 1j * heard.symbols, PAYLOADS),
        (EveryOther, PAYLOADS[::2]),
    ],
)
def test_the_destination_gets_what_the_rule_sends(rule, arriving):
    sent = through(rule)
    noise = np.random.default_rng(0).normal(scale=0.02, size=(len(sent), 2)) @ [1, 1j]
    frames = receive(sent + noise, coop.destination(NET))
    assert payloads_of(frame for frame in frames if frame["crc_ok"]) == arriving


def test_chunks_do_not_matter():
    assert np.array_equal(through(EveryOther, chunk=97), through(EveryOther))


def test_a_bad_rule_is_refused_at_once():
    with pytest.raises(ValueError, match="estimate-and-forward"):
        coop.relay(NET, rule="estimate")
    with pytest.raises(ValueError, match="dstbc, af or df"):
        coop.relay(coop.Network("ofdm-af"), rule=EveryOther)
