# SPDX-License-Identifier: GPL-3.0-or-later
"""The short cuts that a strong, steady link allows must cost nothing on another."""

import numpy as np
import pytest
from gnuradio import coop
from reference import signal_model as model
from support.streams import receive, relayed

LINKS = (np.array([1, 0.9j]), np.array([0.11, -0.07]), np.array([0.2, -0.1]))
LEAD = 80


@pytest.mark.parametrize("scheme", ["dstbc", "df"])
@pytest.mark.parametrize("phase_noise", [0, 3e-4])
def test_payloads_only_loses_no_frame_that_the_full_effort_gets(scheme, phase_noise):
    """This phase noise turns a link by half a radian over a frame."""
    full, hasty = (
        coop.Sweep(
            "ber",
            coop.Network(scheme),
            scenario=coop.Scenario(phase_noise=phase_noise),
            snr_db=25,
            decoder=["iterative", "iterative:payloads_only=1"],
            frames=128,
        )
        .run(workers=1)
        .points
    )
    assert hasty["frame_errors"] <= full["frame_errors"] < 32


def steady_stream(net, bursts):
    padded = [np.pad(burst, (0, net.timing.period - len(burst))) for burst in bursts]
    clean = np.concatenate([np.zeros(2000), *padded])
    return clean + model.noise(np.random.default_rng(0), len(clean), 0.003)


def test_followed_links_are_estimated_better_than_one_training_allows():
    net, count = coop.Network(), 100
    stream = steady_stream(net, [relayed(net, b"x", *LINKS, LEAD)] * count)
    frames = receive(net, stream, decoder="lmmse")
    assert len(frames) == count
    errors = np.array([meta["cfo"] - LINKS[1] for _, meta in frames])
    # Of a lone tone, over the 78 symbols that no data reaches.
    bound = 6 * 0.003 / (abs(LINKS[0]) ** 2 * (2 * np.pi) ** 2 * 78**3)
    # The mean of n estimates has 1 / n of that, but the first two stand alone.
    expected = (0.5 + sum(1 / n for n in range(1, count + 1))) / count
    assert expected / 3 < np.mean(errors**2 / bound) < 3 * expected


@pytest.mark.parametrize("flat_bursts", [17, 20])
def test_an_echo_that_appears_on_a_steady_link_shows_at_once(flat_bursts):
    net = coop.Network()
    flat = relayed(net, b"x", *LINKS, LEAD)
    echoing = flat + 0.3 * np.roll(flat, 3 * net.sps)
    stream = steady_stream(net, [flat] * flat_bursts + [echoing] * 4 + [flat] * 2)
    seen = ["echoes" in meta for _, meta in receive(net, stream, decoder="lmmse")]
    assert seen == [False] * flat_bursts + [True] * 4 + [False] * 2
