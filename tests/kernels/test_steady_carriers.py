# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver averages carriers that stay the same from burst to burst, and no others."""

import numpy as np
import pytest
from gnuradio import blocks, coop, gr
from reference import signal_model as model
from support import real_radios
from support.interference import sent

NET = coop.Network(relays=0)
FRAMES, SNR = 150, 10
ONE_TRAINING = np.sqrt(1.5 / (SNR * NET.training_length**3)) / np.pi  # the Cramer-Rao bound


def estimates(carriers):
    """The estimator's error for each burst, and the deviation that it claims."""
    period = NET.timing.period
    stream = sent(NET, FRAMES)[: FRAMES * period]
    stream = stream * np.exp(2j * np.pi * np.cumsum(np.repeat(carriers, period)) / NET.sps)
    stream += model.noise(np.random.default_rng(0), len(stream), 1 / SNR)
    top, finder, found = gr.top_block(), coop.estimator(NET), []
    top.connect(blocks.vector_source_c(stream.astype(np.complex64)), finder)
    top.msg_connect(finder, "bursts", coop.message_sink(found.append), "in")
    top.run()
    assert len(found) == FRAMES
    cfo, claimed = (np.array([each[key][0] for each in found]) for key in ("cfo", "cfo_deviation"))
    return (cfo - carriers) / ONE_TRAINING, claimed / ONE_TRAINING


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_a_steady_carrier_is_known_far_better_than_one_training_tells():
    errors, claimed = estimates(np.full(FRAMES, 0.2))
    assert rms(errors[50:]) < 0.25
    assert 0.1 < np.median(claimed[50:]) < 0.2


def test_random_carriers_are_left_as_each_training_shows_them():
    errors, claimed = estimates(np.random.default_rng(1).uniform(-0.4, 0.4, FRAMES))
    assert rms(errors) == pytest.approx(1, abs=0.2)
    assert not claimed.any()


@pytest.mark.parametrize(
    "change",
    [
        0.02 * np.arange(FRAMES),
        0.2 * np.arange(FRAMES),
        2 * np.arange(FRAMES),
        3.0 * (np.arange(FRAMES) // 50),
        50.0 * (np.arange(FRAMES) // 20 % 2),
    ],
    ids=["creeping", "drifting", "running", "small steps", "two senders"],
)
def test_a_carrier_that_moves_is_estimated_no_worse_for_it(change):
    errors, _ = estimates(0.2 + change * ONE_TRAINING)
    assert rms(errors) < 1.15


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df"])
@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
def test_the_quick_budget_still_finds_carriers_that_always_settle_alike(scheme, modulation):
    """Every training then shows the same carrier, which is not that of the data."""
    net, fault = coop.Network(scheme, modulation=modulation), real_radios.settling(300, 2e-4)
    stream = real_radios.air_of(net, 20, 30, source=fault, relays=fault)
    top, destination = gr.top_block(), coop.destination(net, budget="quick")
    arrived = blocks.message_debug()
    top.connect(blocks.vector_source_c(stream.astype(np.complex64)), destination)
    top.msg_connect(destination, "pdus", arrived, "store")
    top.run()
    assert arrived.num_messages() >= 19


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df"])
@pytest.mark.parametrize("settling", [(300, 2e-4), (1000, 1e-4)], ids=["slow", "fast"])
def test_relays_equalise_a_source_whose_carrier_always_settles_alike(scheme, settling):
    def source(burst, time):
        sent = real_radios.settling(*settling)(burst, time)
        return sent + 0.5j * np.roll(sent, 3)

    net = coop.Network(scheme)
    stream = real_radios.air_of(net, 20, 25, source=source)
    assert sum(real_radios.heard_by_destination(net, stream)) >= 19
