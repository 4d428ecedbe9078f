# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks and commands at work."""

import functools
import math
import pathlib
import statistics
import time
from collections.abc import Sequence
from typing import Any

import numpy.typing as npt
import pmt
from gnuradio import blocks, gr

from .. import blocks as ours
from ..network import Network
from . import command, stock_baseline
from .air import Air
from .timing import QUICK, SNR_DB, Effort, Speed, require_delivery, run_once, samples_per_cpu_second

_PAPERS_AIR = Air()
_CLEAR_SNR_DB = 40
_LEAST_HURRIED_PASSES = 10  # so that the unhurried start and end count little
_MOST_QUEUED = 8000  # a block drops messages beyond 8192
_LONG_PERIOD = 8000  # samples; longer frames are fewer, to keep the files small


class Workloads:
    """Makes each stream and each of our measurements once. Streams are files in `folder`."""

    def __init__(self, folder: pathlib.Path, effort: Effort, program: command.Program) -> None:
        self.effort = effort
        self._folder = folder
        self._program = program
        self._heard = functools.cache(self._record_network)
        self._stock_timer = functools.cache(self._prepare_stock)
        self.destination = functools.cache(self._destination)
        self.relay = functools.cache(self._relay)
        self.rx = functools.cache(self._rx)
        self.bursts = functools.cache(self._bursts)

    def roughly(self) -> "Workloads":
        """The same with short runs, for a search."""
        folder = self._folder / "rough"
        folder.mkdir(exist_ok=True)
        return Workloads(folder, QUICK, self._program)

    def stock(self, ofdm: bool = False) -> Speed:
        """Timed anew beside each row, since a shared machine's speed drifts."""
        return self._stock_timer(ofdm)()

    def _prepare_stock(self, ofdm: bool) -> stock_baseline.Timer:
        prepare = stock_baseline.ofdm if ofdm else stock_baseline.single_carrier
        return prepare(self._folder / f"stock_{prepare.__name__}.cf32", self.effort)

    def _frames(self, net: Network) -> int:
        return min(self.effort.frames, self.effort.frames * _LONG_PERIOD // net.timing.period)

    def heard(self, net: Network, air: Air = _PAPERS_AIR) -> pathlib.Path:
        """What the destination hears."""
        return self._heard(net, air)

    def _record_network(self, net: Network, air: Air) -> pathlib.Path:
        return self._record(f"{hash((net, air)):x}", net, air.block(net), air.antennas)

    def _record(self, name: str, net: Network, air: Any, antennas: int = 1) -> pathlib.Path:
        """Further antennas get files beside the first's: see `further_antenna`."""
        stream = self._folder / f"{name}.cf32"
        top, source = gr.top_block(), ours.source(net)
        paths = [stream, *(further_antenna(stream, index) for index in range(1, antennas))]
        writers = [blocks.file_sink(gr.sizeof_gr_complex, str(path)) for path in paths]
        top.msg_connect(ours.random_payloads(net, self._frames(net)), "pdus", source, "pdus")
        top.connect(source, air)
        for antenna, writer in enumerate(writers):
            # Whole periods, so that the stream can repeat.
            whole = blocks.head(gr.sizeof_gr_complex, self._frames(net) * net.timing.period)
            top.connect((air, antenna), whole, writer)
        top.run()
        for writer in writers:
            writer.close()
        return stream

    def _rx(self, net: Network, air: Air, oversampling: int = 1) -> Speed:
        clear = self.heard(net, Air(_CLEAR_SNR_DB, steady=True))
        recording = command.record(net, self.heard(net, air), clear, oversampling)
        return command.rx_speed(self._program, recording, self.effort)

    def hurried(self, net: Network, air: Air) -> float:
        """Samples per CPU second of a destination that is always behind its file."""

        def receiver(top: Any, source: Any) -> None:
            block = ours.destination(net, real_time=True, budget="quick")
            top.connect(source, block)
            top.msg_connect(block, "pdus", blocks.message_debug(), "store")

        stream = self.heard(net, air)
        return samples_per_cpu_second(stream, receiver, self.effort, _LEAST_HURRIED_PASSES)

    def _destination(
        self, net: Network, decoder: str | None = None, air: Air = _PAPERS_AIR
    ) -> Speed:
        def receiver(top: Any, source: Any, store: Any = None) -> None:
            block = ours.destination(net, decoder=decoder, antennas=air.antennas)
            top.connect(source, block)
            for antenna in range(1, air.antennas):
                path = str(further_antenna(self.heard(net, air), antenna))
                reader = blocks.file_source(gr.sizeof_gr_complex, path, repeat=True)
                top.connect(reader, (block, antenna))
            top.msg_connect(block, "pdus", store or blocks.message_debug(), "store")

        return self._speed(f"the {net.scheme} destination", net, self.heard(net, air), receiver)

    def _relay(self, net: Network, snr_db: float = SNR_DB) -> Speed:
        def receiver(top: Any, source: Any, store: Any = None) -> None:
            block = ours.relay(net)
            top.connect(source, block, blocks.null_sink(gr.sizeof_gr_complex))
            if store is not None:
                top.msg_connect(block, "reports", store, "store")

        carriers = net.timing.first_hop_cfo
        hop = ours.channel(
            net, snr_db=snr_db, fading="rayleigh", delay_range=0.5, cfo_range=carriers
        )
        return self._speed("the relay", net, self._record("hop", net, hop), receiver)

    def flood_node(self, net: Network) -> Speed:
        """One that hears two senders of the slot before, and sends their frame on."""

        def receiver(top: Any, source: Any, store: Any = None) -> None:
            block = ours.flood_node(net, index=1)
            top.connect(source, block, blocks.null_sink(gr.sizeof_gr_complex))
            top.msg_connect(block, "pdus", store or blocks.message_debug(), "store")

        stream = self.heard(net, Air(steady=True))
        return self._speed("the flood's node", net, stream, receiver)

    def listening(self, net: Network) -> float:
        """Samples per CPU second of a destination that hears only noise."""
        stream = self._record("noise", net, ours.channel(net, snr_db=SNR_DB, gain=0))
        return samples_per_cpu_second(
            stream, lambda top, source: top.connect(source, ours.destination(net)), self.effort
        )

    def _speed(self, name: str, net: Network, stream: pathlib.Path, receiver: Any) -> Speed:
        store = blocks.message_debug()
        run_once(stream, functools.partial(receiver, store=store))
        delivered = require_delivery(name, store.num_messages() / self._frames(net))
        return Speed(samples_per_cpu_second(stream, receiver, self.effort), delivered)

    def _bursts(self, net: Network) -> list[Any]:
        """The estimator's PDUs."""
        finder, store = ours.estimator(net), blocks.message_debug()

        def receiver(top: Any, source: Any) -> None:
            top.connect(source, finder)
            top.msg_connect(finder, "bursts", store, "store")

        run_once(self.heard(net), receiver)
        return [store.get_message(index) for index in range(store.num_messages())]

    def decoding(self, net: Network, method: str) -> float:
        """CPU seconds that the decoder block takes for a burst."""
        wanted = math.ceil(self.effort.seconds / self._decode(net, method)[0] / self._frames(net))
        passes = min(wanted, _MOST_QUEUED // len(self.bursts(net)))
        rounds = range(self.effort.rounds)
        return statistics.median(self._decode(net, method, passes)[0] for _ in rounds)

    def threaded(self, net: Network, method: str, apart: bool = False) -> tuple[float, float]:
        """Wall-clock seconds for a burst, with one decoder thread and with two.

        If `apart`, the two are decoders that share nothing.
        """
        passes = 2 * self.effort.rounds

        def with_two() -> float:
            if not apart:
                return self._decode(net, method, passes, threads=2)[1]
            bursts = self.bursts(net) * passes
            pair = [ours.decoder(net, method) for _ in range(2)]
            return run_on_messages(pair, "bursts", bursts, "pdus")[2] / (2 * len(bursts))

        # A shared machine's speed drifts, so the two take turns, and the median pair counts.
        rounds = range(3 * self.effort.rounds)
        turns = [[self._decode(net, method, passes)[1], with_two()] for _ in rounds]
        one, two = sorted(turns, key=lambda turn: turn[0] / turn[1])[len(turns) // 2]
        return one, two

    def _decode(
        self, net: Network, method: str, passes: int = 1, threads: int = 1
    ) -> tuple[float, float]:
        bursts = self.bursts(net) * passes
        block = ours.decoder(net, method, threads)
        pdus, cpu, wall = run_on_messages(block, "bursts", bursts, "pdus")
        require_delivery(f"decoder {method}", len(pdus) / passes / self._frames(net))
        return cpu / len(bursts), wall / len(bursts)


def further_antenna(stream: pathlib.Path, index: int) -> pathlib.Path:
    return stream.with_suffix(f".antenna{index}.cf32")


def run_on_messages(
    block: Any, inlet: str, messages: Sequence[Any], outlet: str
) -> tuple[list[Any], float, float]:
    """What `block` publishes for messages that all wait at its start; CPU and wall seconds.

    Of a list of blocks, each gets all the messages, and the first one's answers count.
    """
    top, port = gr.top_block(), pmt.intern(inlet)
    for one in reversed(block) if isinstance(block, list) else [block]:
        store = blocks.message_debug()
        top.msg_connect(one, outlet, store, "store")
        for message in messages:
            one._post(port, message)
        one._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    cpu, wall = time.process_time(), time.perf_counter()
    top.run()
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    return [store.get_message(index) for index in range(store.num_messages())], cpu, wall


def as_pdu(data: npt.NDArray[Any]) -> Any:
    return pmt.cons(pmt.make_dict(), pmt.init_c32vector(len(data), data))
