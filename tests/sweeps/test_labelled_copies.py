# SPDX-License-Identifier: GPL-3.0-or-later
"""coop.simulate with payloads, slots and a direct path."""

import numpy as np
import pytest
from gnuradio import coop


def detected(burst):
    links = burst.gain, burst.cfo, burst.delay, burst.noise_var
    return coop.detect(burst.net, burst.samples, *links, "lmmse", lead=burst.lead, perfect=True)


def test_the_payloads_are_the_user_s():
    net, payloads = coop.Network(data_length=64), [b"one", b"", bytes(range(8))]
    frames = coop.simulate(net, snr_db=40, payloads=iter(payloads))
    assert [detected(frames.burst(row)).payload for row in range(3)] == payloads
    for row, payload in enumerate(payloads):
        assert frames.payloads[row, : frames.lengths[row]].tobytes() == payload
        assert np.array_equal(
            frames.symbols[row], coop.encode(net, payload, frames.sequences[row]).symbols
        )


@pytest.mark.parametrize(
    ("scheme", "access", "senders"),
    [
        ("df", "slotted", [[0], [1], [2]]),
        ("af", "slotted", [[0], [1], [2]]),
        ("dstbc", "simultaneous", [[0, 1], [2]]),
    ],
)
def test_each_copy_is_explained_by_its_senders(scheme, access, senders, tmp_path):
    net = coop.Network(scheme, access=access, direct=True, training_length=32, data_length=64)
    coop.simulate(net, 6, 25, coop.Scenario(fading="rician")).save(tmp_path / "frames.npz")
    frames = coop.Frames.load(tmp_path / "frames.npz")
    codes = [*coop.code_matrices(net), np.eye(64)]
    for copy, links in enumerate(senders):
        left = []
        for row in range(6):
            sent = np.hstack([frames.training, codes @ frames.symbols[row]])[links]
            truth = frames.gain[row, links], frames.cfo[row, links], frames.delay[row, links]
            rest = frames.samples[row, copy] - coop.signal_model(sent, *truth, lead=frames.lead)
            left.append(np.var(rest) / frames.noise_var[row, copy])
            assert np.var(detected(frames.burst(row, copy)).symbols - frames.symbols[row]) < 0.3
        assert np.mean(left) == pytest.approx(1, abs=0.2)


def test_the_copies_soft_bits_add_up_to_the_sweep_s_frames():
    net = coop.Network("df", access="slotted", direct=True, training_length=32, data_length=64)
    frames, delivered = coop.simulate(net, 30, 8), 0
    for row in range(30):
        bursts = [frames.burst(row, copy) for copy in range(3)]
        llrs = sum(detected(burst).llrs for burst in bursts if burst.gain.any())
        delivered += coop.deframe(net, llrs).crc_ok
    sweep = coop.Sweep("ber", net, snr_db=8, decoder="lmmse", csi="perfect", frames=30)
    assert 5 < delivered < 28
    assert delivered == pytest.approx(30 - sweep.run(workers=1)["frame_errors"][0], abs=1)
