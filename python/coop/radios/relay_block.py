# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole relay on a radio, as one block."""

import dataclasses
import queue
import threading
import time
from typing import Any

import pmt
from gnuradio import gr

from .. import _native
from .._block_arguments import native_network, relay_index
from .._support.scalars import as_flag, number_within
from ..arrays import Interference
from ..blocks import Hierarchy, message_sink
from ..network import Network
from .device import Device
from .drivers import streams
from .relay_node import relay_on_radio, require_relay_radio
from .relaying import Report
from .settings import DEFAULT_SYMBOL_RATE, RadioSettings, with_radio_timing
from .transceiver import NodeRun

_ENDLESS = 1 << 62
_MOST_REPORTS = 4096  # that wait for a slow subscriber; the radio must not wait for it
_PATIENCE = 0.05  # seconds to wait for a report before the flowgraph may stop
_GRACE = 10.0  # seconds for the last bursts to leave
_WARNING_INTERVAL = 1.0
_HARMLESS = ("heard", "forwarded", "clipped_out")


class radio_relay(Hierarchy):
    """Relay number `index` on a radio of its own, as `gr_coop relay --radio` runs it.

    A USRP, a LimeSDR or a bladeRF forwards at stated times, and a HackRF with `trigger` when its
    wire fires. Any other relay needs slotted access. `delay` (s) is what `gr_coop calibrate`
    prints or, for a radio without timestamps, its time to turn round. The other settings are
    those of `radio_source` and `radio_sink`.

    It has no streams. Message out "reports": as a `relay`'s. If nothing takes those, add the
    block to its flowgraph with `connect(block)`.
    """

    def __init__(
        self,
        net: Network,
        radio: str,
        frequency: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        *,
        index: int = 0,
        sample_rate: float | None = None,
        rx_gain: float | None = None,
        tx_gain: float | None = None,
        rx_antenna: str | None = None,
        tx_antenna: str | None = None,
        clock_source: str | None = None,
        ppm: float | None = None,
        delay: float | None = None,
        antennas: int = 1,
        trigger: bool = False,
    ) -> None:
        super().__init__("coop_radio_relay", streams(0), streams(0))
        native_network(net)
        index, trigger = relay_index(net, index), as_flag("trigger", trigger)
        if delay is not None:
            delay = number_within("delay, in seconds,", delay, -1, 1)
        hearing = RadioSettings(
            radio, frequency, symbol_rate, sample_rate, rx_gain, rx_antenna, clock_source, ppm
        )
        hearing = dataclasses.replace(hearing, antennas=antennas, trigger=trigger)
        sending = dataclasses.replace(hearing, gain=tx_gain, antenna=tx_antenna)
        if sending.is_timed or trigger or net._schedule.staggered:
            _require_radio_timing(net, symbol_rate, trigger)
        require_relay_radio(net, sending)
        self._node = _Node(Device(net, hearing, transmit=False), sending, index, delay)
        block = _native.NodeBlock("coop_radio_relay_node", self._node)
        self.message_port_register_hier_out("reports")
        self.msg_connect(block, "reports", self, "reports")
        self.msg_connect(block, "running", message_sink(lambda _: None), "in")

    def set_rx_gain(self, gain: float | None) -> None:
        """In dB, also while it runs; None is the default. ValueError if it is out of range."""
        self._node.set_gain(self._node.radio.receiver, gain)
        self._node.relay.forget_level()

    def set_tx_gain(self, gain: float | None) -> None:
        """As `set_rx_gain`."""
        self._node.set_gain(self._node.radio.transmitter, gain)

    def set_frequency(self, frequency: float) -> None:
        """In Hz, also while it runs. After a ValueError the radio stays where it was."""
        self._node.set_frequency(frequency)

    def counts(self) -> dict[str, int]:
        """Bursts `heard` and `forwarded`, and the radio's faults, since the flowgraph started."""
        return self._node.counts()

    def interference(self, or_earlier: bool = False) -> list[Interference]:
        """What it removes from its input, as `cleaner.interference` tells it."""
        return self._node.relay.interference(or_earlier)


def _require_radio_timing(net: Network, symbol_rate: float, trigger: bool) -> None:
    """A block cannot lengthen the network's timing as a command does: other nodes have it too."""
    usual = with_radio_timing(net, symbol_rate, may_pipeline=True, trigger=trigger)
    names = ("turnaround", "pipelined", "slot_guard")
    if changed := [name for name in names if getattr(usual, name) != getattr(net, name)]:
        raise ValueError(
            "the network leaves a radio no time to forward. At every node, set what the commands "
            "do: " + ", ".join(f"{name} = {getattr(usual, name)}" for name in changed)
        )


class _Node:
    """What a NodeBlock runs. Apart from the block, which would else never be freed."""

    def __init__(
        self, receiver: Device, sending: RadioSettings, index: int, delay: float | None
    ) -> None:
        self._receiver, self._sending, self._index, self._delay = receiver, sending, index, delay
        self._log = gr.logger("coop_radio_relay")
        self._lock = threading.Lock()  # for the valves
        self._thread: threading.Thread | None = None
        self._prepare()

    def _prepare(self) -> None:
        """A transceiver serves one run."""
        receiver = self._receiver
        self._converters = [receiver.rates.inwards() for _ in range(receiver.settings.antennas)]
        self._valves: list[Any] = []
        self._is_ending = False
        self._failure: Exception | None = None
        self._reports: queue.Queue[Report] = queue.Queue(_MOST_REPORTS)
        self._bursts = {"heard": 0, "forwarded": 0}
        self._warned_of: dict[str, int] = {}
        self._warned_at = 0.0
        self.radio, self.relay = relay_on_radio(
            receiver,
            self._sending,
            self._index,
            self._add_report,
            listen=self._listen,
            delay=self._delay,
            on_fault=self._log.warn,
        )

    def _listen(self, graph: Any) -> list[Any]:
        from gnuradio import blocks

        with self._lock:
            length = 0 if self._is_ending else _ENDLESS
            self._valves = [blocks.head(gr.sizeof_gr_complex, length) for _ in self._converters]
        for antenna, chain in enumerate(zip(self._converters, self._valves, strict=True)):
            graph.connect((self._receiver.block, antenna), *chain)
        return self._valves

    def _add_report(self, report: Report) -> None:
        self._bursts["heard"] += 1
        self._bursts["forwarded"] += bool(report["forwarded"])
        if not self._reports.full():
            self._reports.put(report)

    def set_gain(self, device: Device, gain: float | None) -> None:
        device.set_gain(device.default_gain() if gain is None else gain)
        if device is not self._receiver:  # the next run opens its transmitter anew
            self._sending = dataclasses.replace(self._sending, gain=gain)

    def set_frequency(self, frequency: float) -> None:
        former = self._sending.frequency
        self._receiver.set_frequency(frequency)
        try:
            self.radio.transmitter.set_frequency(frequency)
        except ValueError:
            self._receiver.set_frequency(former)
            raise
        self._sending = dataclasses.replace(self._sending, frequency=frequency)

    def counts(self) -> dict[str, int]:
        heard = {
            "overflows": self._converters[0].overflows(),
            "clipped": sum(converter.clipped() for converter in self._converters),
        }
        return self._bursts | heard | self.radio.counts() | self.relay.counts()

    def start(self) -> None:
        if self._thread:
            self._prepare()
        self._thread = threading.Thread(target=self._run, name="coop_radio_relay", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        try:
            NodeRun(self.radio, self.relay).run()
        except Exception as error:  # the block's thread raises it
            self._failure = error

    def next_report(self, wanted: bool) -> Any:
        self._warn_of_faults()
        has_ended = self._thread is None or not self._thread.is_alive()
        try:
            report = self._reports.get(timeout=_PATIENCE)
        except queue.Empty:
            if self._failure:
                raise self._failure from None
            return False if has_ended else None
        return pmt.to_pmt(report) if wanted else None

    def _warn_of_faults(self) -> None:
        if time.monotonic() < self._warned_at + _WARNING_INTERVAL:
            return
        self._warned_at = time.monotonic()
        faults = {name: n for name, n in self.counts().items() if n and name not in _HARMLESS}
        if faults != self._warned_of:
            self._warned_of = faults
            self._log.warn(", ".join(f"{name} {count}" for name, count in faults.items()))

    def stop(self) -> None:
        if self._thread is None:
            return
        with self._lock:
            self._is_ending = True
            for valve in self._valves:
                valve.set_length(0)
        self._thread.join(_GRACE)
        if self._thread.is_alive():
            self.radio.abort()
            self._thread.join()
