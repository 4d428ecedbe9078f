# SPDX-License-Identifier: GPL-3.0-or-later
"""A HackRF with a trigger wire: it listens to a turn, arms, and sends when the source fires it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..recordings import Samples
from .device import Device
from .slotted import DEFAULT_DELAY, after_silence, require_slot_guard
from .transceiver import Listen, Reception, Transceiver
from .trigger_driver import USUAL_START, TriggeredHackRf, TurnTimes, libhackrf, open_port

if TYPE_CHECKING:
    from ._hackrf import Port

WIRING = (
    "join the source's trigger output (P28 pin 15) to this radio's input (P28 pin 16), and "
    "their grounds (P28 pin 2), and give the source --trigger too"
)
# Seconds before and after the source's stop in which its edge may come. It is early by the
# silence with which its stream begins. A relay that waits in vain still hears the next turn.
_EARLY, _LATE = 0.02, 0.15
_SPARE = 0.02
_FIRST_BURST = 64  # samples after the lead, which leaves room for a stagger and a filter's tail
_EDGE_PATIENCE = 10.0  # seconds; longer than a turn of the most frames


def port_of(device: Device) -> "Port":
    assert isinstance(device._driver, TriggeredHackRf)
    return device._driver.port


def trigger_guard_time(device: Device, delay: float) -> float:
    """The seconds that a relay needs after a slot, if it turns round in `delay`."""
    # A burst waits in one transfer, another is read meanwhile, and a third is in doubt.
    to_arm = 3 * device.buffers.read / device.sample_rate + delay + _SPARE
    return float(to_arm + _EARLY + USUAL_START + libhackrf().LEAD_TIME)


class TriggeredTransceiver(Transceiver):
    """`send` takes the bursts of the one turn that `expect_edge` has named.

    `on_fault` is told, once, that no edge came although the radio was armed in time.
    """

    def __init__(
        self,
        receiver: Device,
        transmitter: Device,
        listen: Listen | None = None,
        delay: float = DEFAULT_DELAY,
        on_fault: Callable[[str], object] = lambda _: None,
    ) -> None:
        super().__init__(receiver, transmitter, listen)
        net = receiver.rates.net
        require_slot_guard(net, receiver, trigger_guard_time(receiver, delay))
        self._port, self._on_fault = port_of(receiver), on_fault
        self._stop = TurnTimes.of(net, receiver.settings.symbol_rate).stop
        self._turnaround = net.timing.turnaround / self.rate
        self._converter = transmitter.rates.outwards(limited=True)
        self._late = self._untriggered = self._heard = self._earlier_overflows = 0
        self._turn_start = self._clock_error = 0.0
        self._time_zero: float | None = None  # by the port's clock
        self._listens = False

    def receive(self) -> Reception | None:
        if not self._listens:
            now = self._port.now()
            self._time_zero = now if self._time_zero is None else self._time_zero
            self.listening_since = now - self._time_zero
            self._listens, self._heard = True, 0
            self._earlier_overflows = self._port.overflows()
            self._start(self._listening_graph())
        samples = self._tap.take()
        time = self.listening_since + self._heard / self.rate
        self._heard += len(samples)
        return Reception(samples, time) if len(samples) else None

    def expect_edge(self, turn_start: float, clock_error: float) -> None:
        """The one that follows the turn whose first place began at this time.

        The source's samples last longer than this radio's by the share `clock_error`.
        """
        self._turn_start, self._clock_error = turn_start, clock_error

    def send(self, bursts: Sequence[Samples], when: Sequence[float]) -> None:
        port = self._port
        stop = port.receiving_since() + self._turn_start - self.listening_since + self._stop
        self._stop_listening()
        if self._aborted:
            return
        if port.now() > stop + USUAL_START:
            self._late += len(bursts)
            return
        try:
            port.arm_transmitter(stop - _EARLY, stop + _LATE)
            was_in_time = port.now() < stop - _EARLY
            self._write(bursts, when)
        finally:
            port.stop()
        if port.has_started() or self._aborted:
            return
        # Lost samples may have put the edge's time off, and the wire is then not to blame.
        if not was_in_time or port.overflows() > self._earlier_overflows:
            self._late += len(bursts)
            return
        if not self._untriggered:
            self._on_fault(f"no edge came on the trigger wire, so the relay was silent: {WIRING}")
        self._untriggered += len(bursts)

    def counts(self) -> dict[str, int]:
        return {
            "late": self._late,
            "untriggered": self._untriggered,
            "underflows": self._port.underflows(),
            "overflows": self._port.overflows(),
            "clipped_out": self._converter.clipped(),
        }

    def finish(self) -> None:
        self._stop_listening()

    def _stop_listening(self) -> None:
        if self._listens:
            self._listens = False
            self._port.stop()
            self._tap.close()
            self._wait()

    def _write(self, bursts: Sequence[Samples], when: Sequence[float]) -> None:
        early = (self._converter.burst_padding() - _FIRST_BURST) / self.rate
        seconds = np.subtract(when, self._turn_start + self._turnaround + early)
        # By their own crystals, two relays' leads could differ by 1.6 µs.
        seconds += self._clock_error * libhackrf().LEAD_TIME
        starts = np.rint(seconds * self.transmitter.sample_rate).astype(int)
        converted = map(self._converter.convert_burst, bursts)
        for chunk in after_silence(zip(starts, converted, strict=True)):
            written = 0
            while written < len(chunk) and not self._aborted:
                written += self._port.write(chunk[written:])
        while not (self._aborted or self._port.drain()):
            pass


def hears_an_edge(device: Device, source: str | None) -> bool:
    """Whether an edge reaches this radio: from `source`, or else from a source that runs.

    Both radios only receive.
    """
    port, firing = port_of(device), None
    if source:
        firing, _ = open_port(source)
        if firing is port:
            raise ValueError("--trigger names the source's radio, and --radio the relay's")
        firing.set_rate(device.sample_rate)
        firing.set_frequency(device.settings.frequency)
    now = port.now()
    try:
        port.arm_receiver(now, now + (1 if firing else _EDGE_PATIENCE))
        if firing:
            firing.start_receiving()
        while port.wait_for_samples():
            pass
    finally:
        for each in filter(None, (port, firing)):
            each.stop()
    return port.has_started()
