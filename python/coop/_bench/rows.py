# SPDX-License-Identifier: GPL-3.0-or-later
"""What is measured, against what, and each target."""

import dataclasses
import functools
import statistics
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._support.machine import cores, load_average
from ..network import Network
from ..sweeps import Sweep
from . import dense_baseline, latency, memory, ofdm_speed, scan
from .air import Air
from .timing import QUICK, SNR_DB, Speed
from .workloads import Workloads

_STOCK = "stock single-link chain"
_DECODERS = ("lmmse", "iterative")
_RIG = Air(steady=True)
_POOR_SNR_DB = 12  # where an uncoded frame is hardest: about half of them arrive
_LDPC = Network(fec="ldpc")
# The network, its air, the recording's oversampling, and the target.
_RX_CASES = {
    "rx, 25 dB": (Network(), _RIG, 1, 2),
    "rx, 25 dB, four times the rate": (Network(), _RIG, 4, 1.2),
    "rx, 12 dB, uncoded": (Network(), Air(_POOR_SNR_DB, steady=True), 1, None),
    "rx, 9 dB, uncoded": (Network(), Air(9, steady=True), 1, 0.6),
    "rx, 13 dB, df": (Network("df"), Air(13, steady=True), 1, None),
    "rx, 5 dB, ldpc": (_LDPC, Air(5, steady=True), 1, None),
    "rx, 3 dB, ldpc": (_LDPC, Air(3, steady=True), 1, 0.4),
    "rx, 25 dB, EVA and a tone": (Network(), Air(steady=True, harsh=True), 1, 0.7),
}


@dataclasses.dataclass(frozen=True)
class Row:
    what: str
    against: str
    measured: float
    unit: str = "x"
    at_least: float | None = None
    at_most: float | None = None
    details: dict[str, Any] = dataclasses.field(default_factory=dict)

    @property
    def met(self) -> bool | None:
        if self.at_least is not None:
            return bool(self.measured >= self.at_least)
        return None if self.at_most is None else bool(self.measured <= self.at_most)


def _compared(speed: Speed, baseline: Speed) -> dict[str, float]:
    return {
        "samples_per_cpu_second": speed.rate,
        "delivered": speed.delivered,
        "baseline_samples_per_cpu_second": baseline.rate,
        "baseline_delivered": baseline.delivered,
    }


def _faster(what: str, speed: Speed, against: str, baseline: Speed, target: float | None) -> Row:
    ratio = speed.rate / baseline.rate
    return Row(what, against, ratio, at_least=target, details=_compared(speed, baseline))


def _costlier(what: str, speed: Speed, against: str, baseline: Speed, target: float) -> Row:
    ratio = baseline.rate / speed.rate
    return Row(what, against, ratio, at_most=target, details=_compared(speed, baseline))


def _destination(work: Workloads) -> Iterator[Row]:
    for decoder, target in zip(_DECODERS, (1, 2), strict=True):
        speed = work.destination(Network(), decoder)
        yield _faster(f"destination, K = 2, {decoder}", speed, _STOCK, work.stock(), target)
    speed = work.destination(Network(), "iterative", _RIG)
    yield _faster("the same with steady links", speed, _STOCK, work.stock(), 3)


def _command(work: Workloads) -> Iterator[Row]:
    for what, (net, air, oversampling, target) in _RX_CASES.items():
        yield _faster(what, work.rx(net, air, oversampling), _STOCK, work.stock(), target)


def _scan(work: Workloads) -> Iterator[Row]:
    rough = work.roughly()
    for scheme in Network.choices()["scheme"]:
        if not Network(scheme)._traits.multicarrier:
            net, air = scan.slowest(rough, scan.networks(scheme, work.effort == QUICK))
            code = "uncoded" if net.fec == "none" else net.fec
            what = f"slowest {scheme}: {net.modulation}, {code}, {air.snr_db:g} dB"
            yield _faster(what, work.rx(net, air), _STOCK, work.stock(), None)


def _sustained(work: Workloads) -> Iterator[Row]:
    """What one core keeps up with, at the network's own sample rate."""
    net = Network()
    speeds = {
        "relay, 25 dB": work.relay(net),
        f"relay, {_POOR_SNR_DB} dB": work.relay(net, _POOR_SNR_DB),
        "destination, 25 dB": work.rx(net, _RIG, 1),
        f"destination, {_POOR_SNR_DB} dB": work.rx(net, Air(_POOR_SNR_DB, steady=True), 1),
    }
    for what, speed in speeds.items():
        yield Row(f"one core sustains: {what}", "", speed.rate / net.sps / 1e6, " Msymbol/s")


def _relay(work: Workloads) -> Iterator[Row]:
    yield _faster("relay", work.relay(Network()), _STOCK, work.stock(), 2)


def _noise(work: Workloads) -> Iterator[Row]:
    rate, baseline = work.listening(Network()), work.stock()
    details = {
        "samples_per_cpu_second": rate,
        "baseline_samples_per_cpu_second": baseline.rate,
        "baseline_delivered": baseline.delivered,
    }
    yield Row("destination on noise", _STOCK, rate / baseline.rate, at_least=2, details=details)


def _solve(work: Workloads) -> Iterator[Row]:
    net = Network()
    own = work.decoding(net, "lmmse")
    dense = dense_baseline.seconds_per_frame(net, work.bursts(net)[: 4 * work.effort.rounds])
    details = {"cpu_seconds": own, "baseline_cpu_seconds": dense}
    yield Row("lmmse on one frame", "dense NumPy solve", dense / own, at_least=100, details=details)


def _estimators(work: Workloads) -> Iterator[Row]:
    names = ["joint", "sage", "de", "ls"]
    sweep = Sweep("mse", snr_db=SNR_DB, estimator=names, frames=work.effort.frames, timed=True)
    joint, *rivals = sweep.run(workers=1).points
    for rival in rivals:
        seconds = {
            "cpu_seconds": joint["cpu_seconds"],
            "baseline_cpu_seconds": rival["cpu_seconds"],
        }
        ratio = rival["cpu_seconds"] / joint["cpu_seconds"]
        yield Row("joint's speed", rival["estimator"], ratio, at_least=1, details=seconds)
    errors = ("mse_gain", "mse_cfo", "mse_delay")
    worst = max(statistics.mean(joint[key] / rival[key] for key in errors) for rival in rivals)
    # Estimators that find the same optimum differ by their stopping rules.
    yield Row("joint's squared error", "the best of them", worst, at_most=1.05)


def _relays(work: Workloads) -> Iterator[Row]:
    for decoder in _DECODERS:
        two = work.destination(Network(), decoder)
        for relays, target in ((4, 3), (8, 8)):
            speed = work.destination(Network(relays=relays), decoder)
            yield _costlier(f"cost at K = {relays}, {decoder}", speed, "K = 2", two, target)


def _length(work: Workloads) -> Iterator[Row]:
    short = Network()
    long = Network(training_length=10 * short.training_length, data_length=10 * short.data_length)
    against = "the default frame"
    # A period holds two frames and their guards, which do not grow with the frame.
    scale = long.timing.period / short.timing.period / 10
    for decoder in _DECODERS:
        speed, baseline = (work.destination(net, decoder) for net in (long, short))
        row = _costlier(f"10x frame: time per symbol, {decoder}", speed, against, baseline, 1.5)
        yield dataclasses.replace(row, measured=scale * row.measured)
    small, large = (memory.peak_bytes(net, "iterative", work.heard(net)) for net in (short, long))
    sizes = {"bytes": large, "baseline_bytes": small}
    yield Row(
        "10x frame: memory per symbol", against, large / small / 10, at_most=1.5, details=sizes
    )


def _threads(work: Workloads) -> Iterator[Row]:
    one, two = work.threaded(Network(), "iterative")
    details = {
        "seconds": two,
        "baseline_seconds": one,
        "cores": cores(),
        "load_average": load_average(),
    }
    yield Row("two decoder threads", "one (wall clock)", one / two, at_least=1.7, details=details)


def _latencies(work: Workloads) -> Iterator[Row]:
    net = Network()
    seconds = latency.seconds(net, work.heard(net), work.effort.frames)
    details = {
        "frames": len(seconds),
        "sample_rate": latency.SAMPLE_RATE,
        "packet": latency.PACKET,
    }
    for name, share in (("median", 0.5), ("99th percentile", 0.99)):
        milliseconds = 1e3 * float(np.quantile(seconds, share))
        yield Row(f"latency, {name}", "", milliseconds, "ms", details=details)


def _ofdm(scheme: str, target: float, work: Workloads) -> Iterator[Row]:
    speed = work.destination(Network(scheme))
    yield _faster(f"destination, {scheme}", speed, "digital.ofdm_rx", work.stock(ofdm=True), target)


def _ofdm_paper(work: Workloads) -> Iterator[Row]:
    own, paper = ofdm_speed.seconds_per_frame(2 * work.effort.rounds, SNR_DB)
    details = {"cpu_seconds": own, "baseline_cpu_seconds": paper}
    what, against = "ofdm-af's estimator and detector", "the paper's, in NumPy"
    yield Row(what, against, paper / own, at_least=50, details=details)


def _ofdm_size(work: Workloads) -> Iterator[Row]:
    small, large = (work.destination(ofdm_speed.scaled_network(size)) for size in (64, 1024))
    yield _costlier("ofdm-af's cost per sample, N = 1024", large, "N = 64", small, 2)


GROUPS: dict[str, Callable[[Workloads], Iterator[Row]]] = {
    "destination": _destination,
    "rx": _command,
    "relay": _relay,
    "noise": _noise,
    "solve": _solve,
    "estimators": _estimators,
    "relays": _relays,
    "length": _length,
    "threads": _threads,
    "latency": _latencies,
    "ofdm-af": functools.partial(_ofdm, "ofdm-af", 0.5),
    "ofdm-df": functools.partial(_ofdm, "ofdm-df", 3),
    "ofdm-paper": _ofdm_paper,
    "ofdm-size": _ofdm_size,
    "sustained": _sustained,
    "scan": _scan,
}
