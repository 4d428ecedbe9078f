# SPDX-License-Identifier: GPL-3.0-or-later
"""What is measured, against what, and each target."""

import dataclasses
import functools
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import _native
from .._support.machine import cores, load_average
from ..network import Network
from ..sweeps import Sweep
from . import dense_baseline, flood_scaling, latency, memory, ofdm_speed, scan, virtual_relay
from .air import Air
from .timing import QUICK, SNR_DB, Speed
from .workloads import Workloads

_STOCK = "stock single-link chain"
_STOCK_OFDM = "digital.ofdm_rx"
_MSYMBOLS = " Msymbol/s"
_DECODERS = ("lmmse", "iterative")
_RIG = Air(steady=True)
_POOR_SNR_DB = 12  # where an uncoded frame is hardest: about half of them arrive
_LDPC = Network(fec="ldpc")
_RETIMED = 3
_FLOORS = {2: 1, 4: 0.5}  # by the number of relays
_RADIO_SYMBOL_RATE = 5  # Msymbol/s
# The network, its air, the recording's oversampling, and the target.
_RX_CASES = {
    "rx, 25 dB": (Network(), _RIG, 1, 4),
    "rx, 25 dB, four times the rate": (Network(), _RIG, 4, 2.5),
    "rx, 12 dB": (Network(), Air(_POOR_SNR_DB, steady=True), 1, 1),
    "rx, 9 dB": (Network(), Air(9, steady=True), 1, 1),
    "rx, 25 dB, df": (Network("df"), _RIG, 1, 3),
    "rx, 13 dB, df": (Network("df"), Air(13, steady=True), 1, 1),
    "rx, 15 dB, af": (Network("af"), Air(15, steady=True), 1, 1),
    "rx, 19 dB, 16qam": (Network(modulation="16qam"), Air(19, steady=True), 1, 1),
    "rx, 6 dB, ldpc": (_LDPC, Air(6, steady=True), 1, 1),
    "rx, 3 dB, ldpc": (_LDPC, Air(3, steady=True), 1, 1),
    "rx, 12 dB, four relays": (Network(relays=4), Air(_POOR_SNR_DB, steady=True), 1, 0.5),
    "rx, 25 dB, EVA and a tone": (Network(), Air(steady=True, harsh=True), 1, 1),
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


def _here(target: float) -> float:
    """A processor without AVX-512 has two thirds of a target for `rx`."""
    return target if _native.simd_level() == "avx512" else round(target * 2 / 3, 2)


def _command(work: Workloads) -> Iterator[Row]:
    for what, (net, air, oversampling, target) in _RX_CASES.items():
        yield _faster(what, work.rx(net, air, oversampling), _STOCK, work.stock(), _here(target))


def _scan(work: Workloads) -> Iterator[Row]:
    """Each scheme's slowest case, timed in full. Its details list all that seem below the floor."""
    for nets in scan.families(work.effort == QUICK):
        cases = scan.cases(work.roughly(), nets)
        # Short runs err by up to a half, so several are timed again.
        slowest = min(cases[:_RETIMED], key=lambda case: work.rx(case.net, case.air).rate)
        ofdm = nets[0]._traits.multicarrier
        floor, baseline = _here(_FLOORS[max(2, nets[0].relays)]), work.stock(ofdm)
        speed, against = work.rx(slowest.net, slowest.air), _STOCK_OFDM if ofdm else _STOCK
        row = _faster(f"slowest: {slowest}", speed, against, baseline, floor)
        ratios = {str(case): case.rate / baseline.rate for case in cases}
        short = {name: ratio for name, ratio in ratios.items() if ratio < floor}
        found = {"cases": len(cases), "below_floor": short}
        yield dataclasses.replace(row, details=row.details | found)


def _haste(work: Workloads) -> Iterator[Row]:
    """The symbol rate that one core keeps up with on a radio, where it is hardest."""
    for nets in scan.families(work.effort == QUICK):
        if nets[0].relays == 2 and not nets[0]._traits.multicarrier:
            slowest = scan.cases(work.roughly(), nets, hurried=True)[0]
            rate = work.hurried(slowest.net, slowest.air) / slowest.net.sps / 1e6
            yield Row(f"hurried: {slowest}", "", rate, _MSYMBOLS, _here(_RADIO_SYMBOL_RATE))


def _antennas(work: Workloads) -> Iterator[Row]:
    one, two = (work.destination(Network(), None, Air(antennas=count)) for count in (1, 2))
    yield _costlier("cost of two antennas", two, "one", one, 2)


def _flood(work: Workloads) -> Iterator[Row]:
    speed = work.flood_node(Network("flood", fec="ldpc", hops=3))
    yield _faster("a flood's node", speed, _STOCK, work.stock(), None)
    floods = 2 * work.effort.rounds
    small, large = (flood_scaling.grid_cost(*grid, floods) for grid in ((10, 10), (25, 40)))
    for what, key, ours, theirs in zip(
        ("time", "memory"), ("cpu_seconds", "bytes"), large, small, strict=True
    ):
        details = {key: ours, f"baseline_{key}": theirs}
        ratio = ours / max(theirs, 1e-9)
        yield Row(f"floods of 1000 nodes: {what}", "100 nodes", ratio, at_most=12, details=details)


def _virtual_radios(work: Workloads) -> Iterator[Row]:
    for radio in ("uhd", "hackrf"):
        if found := virtual_relay.cpu_share(radio, 3 * work.effort.seconds):
            share, rate = found
            what = f"relay on a virtual {radio}, {rate / 1e6:g} MS/s"
            yield Row(what, "real time on one core", 1 / share, at_least=1)


def _sweeps(work: Workloads) -> Iterator[Row]:
    for scheme in Network.choices()["scheme"]:
        frames, begun = work.effort.frames, time.process_time()
        Sweep("ber", Network(scheme), snr_db=20, frames=frames, bound=False).run(workers=1)
        rate = frames / (time.process_time() - begun)
        yield Row(f"one core sweeps: {scheme}, 20 dB", "", rate, " frames/s")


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
        yield Row(f"one core sustains: {what}", "", speed.rate / net.sps / 1e6, _MSYMBOLS)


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
    machine = {"cores": cores(), "load_average": load_average()}
    for what, apart, target in (("decoder threads", False, 1.8), ("separate decoders", True, None)):
        one, two = work.threaded(Network(), "iterative", apart)
        details = {"seconds": two, "baseline_seconds": one} | machine
        yield Row(f"two {what}", "one (wall clock)", one / two, at_least=target, details=details)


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
    yield _faster(f"destination, {scheme}", speed, _STOCK_OFDM, work.stock(ofdm=True), target)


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
    "antennas": _antennas,
    "flood": _flood,
    "radio": _virtual_radios,
    "sweeps": _sweeps,
    "scan": _scan,
    "haste": _haste,
}
