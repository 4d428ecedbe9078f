# SPDX-License-Identifier: GPL-3.0-or-later
"""Classes with state, and the continuous channels on which they run."""

import dataclasses
from typing import ClassVar

import numpy as np
import pytest
from gnuradio import coop
from scipy.special import j0

SHORT = coop.Network("df", training_length=16, data_length=64)
ALIGNED = dataclasses.replace(SHORT, max_cfo=0, max_delay=0)
PERIOD = SHORT.timing.period / SHORT.sps


class Smoother:
    def __init__(self, memory=0.5, max_cfo=None):
        self.memory, self.max_cfo, self.gain = memory, max_cfo, 0

    def __call__(self, samples, training):
        now = coop.estimate(samples, training, max_cfo=self.max_cfo, max_delay=0)
        self.gain = self.memory * self.gain + (1 - self.memory) * now.gain
        return coop.Estimate(self.gain, now.cfo, now.delay)


@pytest.fixture
def spies():
    """An estimator, a decoder and a relay, whose instances each keep a list in `made`."""

    class Spy:
        made: ClassVar = []

        def __init__(self):
            self.made.append(seen := [])
            self.seen = seen

    class Estimator(Spy):
        made: ClassVar = []

        def __call__(self, samples, training, time, senders, **settings):
            self.seen.append((time, senders))
            return coop.estimate(samples, training, **settings)

    class Decoder(Spy):
        made: ClassVar = []

        def __call__(self, burst):
            self.seen.append((burst.time, burst.gain))
            return np.zeros(burst.net.data_length, complex)

    class Relay(Spy):
        made: ClassVar = []

        def __call__(self, heard):
            self.seen.append((heard.time, heard.relay))
            return heard.decoded

    return Estimator, Decoder, Relay


def test_each_run_has_an_instance_for_each_relay_or_slot(spies):
    estimator, decoder, relay = spies
    net = dataclasses.replace(SHORT, access="slotted", direct=True)
    parts = {"estimator": estimator, "decoder": decoder, "relay": relay}
    still = coop.Scenario(fading="fixed")
    coop.Sweep("ber", net, scenario=still, snr_db=30, frames=10, run_length=5, **parts).run(
        workers=1
    )
    assert [len(spy.made) for spy in spies] == [6, 6, 4]
    for seen in [*estimator.made, *decoder.made, *relay.made]:
        times = np.array([time for time, _ in seen])
        assert times // (net.timing.period / net.sps) == pytest.approx(range(5))
    for spy, senders in ((estimator, [(-1,), (0,), (1,)]), (relay, [0, 1])):
        assert sorted({who for _, who in seen}.pop() for seen in spy.made) == sorted(senders * 2)


def test_results_depend_on_neither_the_order_nor_the_workers():
    def errors(snr_db, workers):
        moving = coop.Scenario(fading="rayleigh", doppler=1e-4)
        settings = {"snr_db": snr_db, "frames": 24, "run_length": 8}
        vary = {"estimator.memory": [0, 0.5]}
        sweep = coop.Sweep(
            "mse", ALIGNED, scenario=moving, estimator=Smoother, vary=vary, **settings
        )
        return sweep.run(workers=workers)["mse_gain"].reshape(2, 2)

    rising = errors([0, 10], 1)
    assert np.array_equal(errors([10, 0], 2)[:, ::-1], rising)
    assert len(set(rising.flat)) == 4


def test_a_sweep_s_fading_runs_on_for_as_long_as_asked(spies):
    """The run is several times what the simulation holds in memory."""
    net, decoder = dataclasses.replace(ALIGNED, relays=0, guard=3000), spies[1]
    step = 0.01  # cycles from frame to frame
    moving = coop.Scenario(doppler=step * net.sps / net.timing.period, direct_distance=1)
    settings = {"csi": "perfect", "snr_db": 20, "frames": 400, "run_length": 400}
    coop.Sweep("ber", net, scenario=moving, decoder=decoder, **settings).run(workers=1)
    [seen] = decoder.made
    gains = np.array([gain[0] for _, gain in seen])
    assert len(gains) == 400
    assert abs(np.diff(gains, 2)).max() < 3 * (2 * np.pi * step) ** 2
    assert np.mean(abs(np.diff(gains)) ** 2) == pytest.approx(2 - 2 * j0(2 * np.pi * step), rel=0.6)


def test_a_long_run_keeps_its_true_links_in_step():
    net = coop.Network("af", relays=1, training_length=16, data_length=64, guard=3000)
    moving = coop.Scenario(fading="rician", k_factor=30, doppler=1e-5, phase_noise=1e-5)
    both = ["estimated", "perfect"]
    sweep = coop.Sweep("ber", net, scenario=moving, snr_db=30, csi=both, frames=100, run_length=100)
    assert list(sweep.run(workers=1)["frame_errors"]) == [0, 0]


def test_doppler_in_an_mse_sweep_follows_clarke_s_model():
    gains, step = [], 0.05

    def keep(samples, training):
        gains.append((found := coop.estimate(samples, training, max_cfo=0, max_delay=0)).gain)
        return found

    moving = coop.Scenario(fading="rayleigh", doppler=step / PERIOD)
    settings = {"snr_db": 60, "frames": 800, "run_length": 200, "bound": False}
    result = coop.Sweep("mse", ALIGNED, scenario=moving, estimator=keep, **settings).run(workers=1)
    runs = np.reshape(gains, (4, 200, 2))
    for lag in (1, 4, 8):
        alike = np.mean(runs[:, lag:] * runs[:, :-lag].conj()) / np.mean(abs(runs) ** 2)
        assert alike == pytest.approx(j0(2 * np.pi * step * lag), abs=0.1)
    # The estimate is the gain in the middle of the training, and the truth that at its start.
    assert result["mse_gain"][0] == pytest.approx(2 * (np.pi * step / PERIOD * 8) ** 2, rel=0.4)


@pytest.mark.parametrize(
    ("scheme", "error"), [("ofdm-af", "mse_phase"), ("ofdm-df", "mse_response")]
)
def test_doppler_costs_the_ofdm_estimators(scheme, error):
    vary = {"doppler": [0, 1e-6, 0.1]}
    settings = {"scenario": coop.Scenario(taps=2), "snr_db": 50, "frames": 24, "bound": False}
    result = coop.Sweep("mse", coop.Network(scheme), vary=vary, **settings).run(workers=1)
    still, slow, fast = result[error]
    assert slow < 10 * still
    assert fast > 10 * max(still, slow)


def test_a_failure_shows_the_user_s_own_lines():
    with pytest.raises(RuntimeError, match=r"(?s)'Smoother' failed.*__call__") as failure:
        coop.Sweep(
            "mse",
            SHORT,
            estimator=type("Smoother", (Smoother,), {"__init__": lambda self: None}),
            frames=1,
        ).run(workers=1)
    assert "own_function.py" not in str(failure.value)
    with pytest.raises(ValueError, match="cannot be called"):
        coop.Sweep("mse", SHORT, estimator=Smoother, vary={"estimator.speed": 1}).run(workers=1)
