# SPDX-License-Identifier: GPL-3.0-or-later
"""The direct path and the network without relays, on streams."""

import numpy as np
import pytest
from gnuradio import coop, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import signal_model as model
from support.block_rig import (
    as_pdu,
    collect,
    feed,
    payloads_of,
    random_bytes,
    receive,
    run,
    transmit,
)
from support.command_line import gr_coop, random_file
from support.streams import field

# A flood has no direct path of its own: its nodes hear any sender.
SCHEMES = [name for name in coop.Network.choices()["scheme"] if name != "flood"]
SETTINGS = [
    *({"scheme": scheme} for scheme in SCHEMES),
    {"scheme": "af", "access": "slotted"},
    {"scheme": "ofdm-df", "access": "slotted", "relays": 3},
    {"pipelined": True, "turnaround": 5000},
]


def by_numpy(net, links, variance=1e-3):
    """A frame each period. `links` has (gain, cfo, delay) of the source and of one DF relay."""
    timing, payloads = net.timing, random_bytes(net, len(links))
    stream = model.noise(np.random.default_rng(2), timing.period * len(links), variance)
    for number, (payload, pair) in enumerate(zip(payloads, links, strict=True)):
        data = model.frame_symbols(net, payload, number)
        for sender, link in enumerate(pair):
            indices = np.arange(-20, timing.burst)
            start = number * timing.period + timing.origin + sender * timing.turnaround
            sent = [field(net, sender - 1, data)]
            stream[start + indices] += model.received(indices, sent, *([x] for x in link))
    return payloads, stream


@pytest.mark.parametrize("changes", SETTINGS, ids=lambda s: "-".join(map(str, s.values())))
def test_either_path_suffices_and_a_payload_comes_once(changes):
    net = coop.Network(direct=True, **changes)
    payloads, last = random_bytes(net, 9), net.relays - 1
    hops = [{"gain": 0.4 ** (last - relay)} for relay in range(net.relays)]
    noiseless = {"snr_db": None, "fading": "fixed", "second_hop": hops, "first_hop": {"snr_db": 35}}
    relayed = transmit(net, payloads, coop.relay_network(net, direct_link={"gain": 0}, **noiseless))
    direct = transmit(net, payloads, coop.channel(net, gain=0.3, cfo_range=0.2, delay_range=0.5))
    length = min(len(relayed), len(direct))
    # By frame: both paths, the relays alone, the source alone.
    frame = np.arange(length) // net.timing.period
    sent_in = (np.arange(length) - net.timing.turnaround) // net.timing.period
    stream = direct[:length] * (frame % 3 != 1) + relayed[:length] * (sent_in % 3 != 2)
    stream += model.noise(np.random.default_rng(0), length, 1e-3)

    frames = receive(stream, coop.destination(net), "pdus")
    assert payloads_of(frames) == payloads
    assert [f["active"][-1] for f in frames] == [True, False, True] * 3
    assert [any(f["active"][:-1]) for f in frames] == [True, True, False] * 3


def test_each_path_has_its_own_offsets_and_noise():
    net = coop.Network("df", 1, direct=True)
    _, stream = by_numpy(net, [((0.2j, 0.31, 0.2), (1.5, -0.17, -0.1))])
    (frame,) = receive(stream, coop.destination(net), "pdus")
    assert frame["cfo"] == pytest.approx([-0.17, 0.31], abs=1e-4)
    assert frame["gain"] == pytest.approx([1.5, 0.2j], abs=0.02)
    assert frame["delay"] == pytest.approx([-0.1, 0.2], abs=0.03)
    assert frame["offset"] == net.timing.origin + net.timing.turnaround
    assert frame["direct_noise_var"] == pytest.approx(1e-3, rel=0.3)


def test_copies_that_fail_alone_pass_together():
    net = coop.Network("df", 1, direct=True)
    payloads, stream = by_numpy(net, [((1, 0.1, 0), (1, -0.3, 0.4))] * 12, variance=10**-0.8)
    together = payloads_of(receive(stream, coop.destination(net), "pdus"))
    alone = receive(stream, coop.destination(coop.Network("df", 1)), "pdus")
    # 800 bits at Q(sqrt(6.3)) and at Q(sqrt(12.6)) pass 1 % and 86 % of the time.
    assert len(alone) <= 1
    assert len(together) >= 8
    assert set(together) <= set(payloads)


def test_a_faint_burst_is_found_behind_a_loud_one():
    net = coop.Network("df", 1, direct=True)
    _, stream = by_numpy(net, [((30, 0.1, 0), (0.9, -0.3, 0))] * 4, variance=1)
    assert all(all(b["active"]) for b in receive(stream, coop.estimator(net), "bursts"))


@settings(max_examples=4, deadline=None, derandomize=True)
@given(
    st.integers(50, 3000), st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=5)
)
def test_any_chunks_and_any_silences_give_each_payload_once(chunk, heard):
    net = coop.Network("df", 1, direct=True)
    payloads, stream = by_numpy(net, [((a / 3, 0.2, 0.3), (b * 1.0, -0.4, 0)) for a, b in heard])
    stream[-3:] = np.nan
    frames = receive(stream, coop.destination(net), "pdus", chunk)
    assert payloads_of(frames) == [
        p for p, paths in zip(payloads, heard, strict=True) if any(paths)
    ]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_without_relays_the_source_waits_for_nobody(scheme):
    net = coop.Network(scheme, 0)
    assert net.timing.turnaround == 0
    assert (
        net.timing.period
        == coop.Network(scheme).timing.period - coop.Network(scheme).timing.turnaround
    )
    payloads = random_bytes(net, 4)
    frames = receive(
        transmit(net, payloads, coop.relay_network(net, 35, "fixed")), coop.destination(net)
    )
    assert payloads_of(frames) == payloads
    assert abs(frames[0]["gain"]) == pytest.approx([2**-1.35], rel=0.03)


@pytest.mark.parametrize("scheme", ["df", "ofdm-df"])
def test_a_burst_that_lacks_a_part_is_counted_and_skipped(scheme):
    net = coop.Network(scheme, 1, direct=True)
    stream = transmit(net, [b"x"], coop.relay_network(net, 35, "fixed"))
    (burst,) = receive(stream, coop.estimator(net), "bursts")
    damaged = [burst | {key: burst[key][:1]} for key in ("data", "gain")]
    damaged.append(burst | {"response": burst["response"][:0]})
    top, decoder = gr.top_block(), coop.decoder(net)
    frames = collect(top, decoder, "pdus")
    feed(decoder, "bursts", [as_pdu(one) for one in (*damaged, burst)])
    run(top)
    assert (decoder.malformed(), payloads_of(frames)) == (3, [b"x"])


def test_run_reports_the_direct_link_and_the_goodput(tmp_path):
    sent, record = random_file(tmp_path / "sent", 500), tmp_path / "heard.sigmf"
    flags = "--direct --direct-distance 3 --path-loss-exponent 2 --fading fixed --symbol-rate 1M"
    power = "--scheme df --relay-power total --relay-position 0.25,0.5 --second-hop-gain 1,0.3"
    summary = gr_coop(
        "run", sent, "--json", "--record", record, *flags.split(), *power.split()
    ).json
    gains = [1 / 2.25 / 2**0.5, 0.3 / 1.5 / 2**0.5, 1 / 3]
    for link, gain in zip([*summary["relays"], summary["direct"]], gains, strict=True):
        assert link["true"]["gain"] == pytest.approx(gain, rel=1e-3)
        assert link["estimated"] == pytest.approx(link["true"], abs=0.03)
    assert summary["goodput_bps"] == pytest.approx(1e6 * 92 * 8 / 1108, rel=0.01)

    heard = gr_coop("rx", record, "--out", tmp_path / "got", "--json").json
    assert (tmp_path / "got").read_bytes() == sent.read_bytes()
    assert heard["frames"] == heard["direct"]["frames"] == summary["frames"]
    assert heard["direct"]["snr_db"] == pytest.approx(28 - 20 * np.log10(3), abs=1.5)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: coop.relay(coop.Network(relays=0)), "no relay"),
        (lambda: coop.timing_correction(coop.Network(relays=0)), "no relay"),
        (lambda: coop.relay_network(coop.Network(), direct_link={"gain": 1}), "direct=True"),
        (lambda: coop.decoder(coop.Network("ofdm-af", 0), "map"), "only the decoder iterative"),
    ],
)
def test_what_has_no_meaning_is_refused(make, complaint):
    with pytest.raises(ValueError, match=complaint):
        make()


@pytest.mark.parametrize("changes", [{"scheme": "af"}, {"code": "alamouti"}, {"scheme": "ofdm-af"}])
def test_wild_samples_cost_only_their_own_frames(changes):
    net = coop.Network(direct=True, **changes)
    payloads = random_bytes(net, 8)
    stream = transmit(net, payloads, coop.relay_network(net, 30, "fixed"))
    for frame, value in enumerate([np.nan, np.inf, 1e30, 0]):
        start = frame * net.timing.period + 300
        stream[start : start + 200] = stream[start + net.timing.turnaround :][:200] = value
    arrived = payloads_of(receive(stream, coop.destination(net), "pdus"))
    assert arrived[-4:] == payloads[-4:]
    assert arrived == [payload for payload in payloads if payload in arrived]
