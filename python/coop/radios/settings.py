# SPDX-License-Identifier: GPL-3.0-or-later
"""What the user asks of a radio, and the refusals that need no device."""

import dataclasses
import math

from .._air import antenna_count
from .._install import system
from .._support.scalars import as_number
from .._support.units import with_prefix
from ..network import Network
from ..recordings import require_positive
from .addresses import Address
from .counting_drivers import own_streams
from .models import Model

DEFAULT_SYMBOL_RATE = 250e3
_LOCKED_PPM = 0.05
_DEFAULT_TURNAROUND = 0.02  # seconds
_DEFAULT_SLOT_GUARD = 0.25
_SHORTEST_LATENCY = 0.002


@dataclasses.dataclass(frozen=True)
class RadioSettings:
    """One direction of one radio. Rates and the frequency are in Hz, the gain in dB."""

    radio: str
    frequency: float
    symbol_rate: float = DEFAULT_SYMBOL_RATE
    sample_rate: float | None = None
    gain: float | None = None
    antenna: str | None = None
    clock_source: str | None = None
    ppm: float | None = None
    antennas: int = 1  # that receive
    trigger: bool = False  # HackRFs start together, by a wire

    def __post_init__(self) -> None:
        Address(self.radio)
        if not self.frequency:
            raise ValueError("a radio needs a frequency: choose one that you may use")
        require_positive("the frequency", self.frequency)
        require_positive("the symbol rate", self.symbol_rate or 0)
        require_positive("the sample rate", self.sample_rate)
        if self.ppm is not None and not as_number("ppm", self.ppm) >= 0:
            raise ValueError(f"ppm must not be negative: {self.ppm}")
        if antenna_count("antennas", self.antennas) > self.model.antennas:
            raise ValueError(
                f"antennas must be at most {self.model.antennas} on the {self.model.name}, not "
                f"{self.antennas}: a USRP, a LimeSDR-USB and a bladeRF 2.0 can receive with two"
            )

    @property
    def model(self) -> Model:
        return Address(self.radio).model

    @property
    def is_usrp(self) -> bool:
        return Address(self.radio).is_uhd

    @property
    def is_timed(self) -> bool:
        """Whether it can send at a stated time, with this build of gr-coop."""
        return self.is_usrp or (self.model.has_timestamps and own_streams() is not None)

    @property
    def has_outside_clock(self) -> bool:
        return (self.clock_source or "internal").lower() != "internal"

    @property
    def tolerance_ppm(self) -> float:
        if self.ppm is not None:
            return self.ppm
        return _LOCKED_PPM if self.has_outside_clock else self.model.ppm


def require_transmitter(settings: RadioSettings) -> None:
    if not settings.model.transmits:
        raise ValueError(f"the {settings.model.name} only receives: it can be the destination")


def require_timestamps(settings: RadioSettings, who: str) -> None:
    """`who` must send at stated times."""
    if settings.is_timed:
        return
    reason = "which only a USRP, a LimeSDR or a bladeRF can"
    if settings.model.has_timestamps:
        reason = (
            f"which the {settings.model.name} cannot, because this gr-coop was built without "
            f"SoapySDR's headers. Cure: {system.soapysdr_cure()}"
        )
    raise ValueError(f"{who} must send at stated times, {reason}")


def capture_range(net: Network, settings: RadioSettings) -> tuple[float, float]:
    """In Hz: how far apart two such radios can be, and how far a receiver looks."""
    apart = 2 * settings.tolerance_ppm / 1e6 * settings.frequency
    return apart, net.max_cfo * settings.symbol_rate * net.sps / net.timing.cfo_period


def require_capture_range(net: Network, settings: RadioSettings) -> None:
    apart, captured = capture_range(net, settings)
    if apart > captured:
        needed = math.ceil(settings.symbol_rate * apart / captured / 1e3) * 1e3
        raise ValueError(
            f"two oscillators of ±{settings.tolerance_ppm:g} ppm can be "
            f"{with_prefix(apart, 'Hz', 3)} apart at {with_prefix(settings.frequency, 'Hz')}, but "
            f"a receiver captures only ±{with_prefix(captured, 'Hz', 3)}: use a symbol rate of "
            f"{with_prefix(needed, 'Hz')} or more, a lower frequency or a shared clock, or state "
            "the radios' true ppm"
        )


def with_radio_timing(
    net: Network, symbol_rate: float, may_pipeline: bool, trigger: bool = False
) -> Network:
    """Lengthens a turnaround or slot guard of 0, which no host could keep, alike at all nodes."""
    if net._schedule.staggered or (trigger and net.relays):
        if net.slot_guard or net.turnaround:
            return net
        return dataclasses.replace(net, slot_guard=math.ceil(_DEFAULT_SLOT_GUARD * symbol_rate))
    if net.turnaround or not net.relays:
        return net
    turnaround = net.timing.turnaround // net.sps + math.ceil(_DEFAULT_TURNAROUND * symbol_rate)
    pipelined = may_pipeline and net.frames_per_turn == 1 and net.hops <= 2
    return dataclasses.replace(net, turnaround=turnaround, pipelined=pipelined)


def require_host_time(net: Network, symbol_rate: float, seconds: float = _SHORTEST_LATENCY) -> None:
    """The host needs this long between the end of a burst and its forwarding."""
    needed = math.ceil(net.timing.burst / net.sps + seconds * symbol_rate)
    if net.timing.turnaround < needed * net.sps:
        raise ValueError(
            f"the turnaround leaves the host less than {with_prefix(seconds, 's', 3)} to forward "
            f"a burst: set it to at least {needed} symbols, at every node"
        )
