# SPDX-License-Identifier: GPL-3.0-or-later
"""What each kind of radio needs that its driver does not tell. Read from the drivers' sources."""

import dataclasses
import math
from collections.abc import Callable

LIME_FIFO = 1 << 17  # samples, in place of the 4 Mi that would hold two seconds
LIME_PACKET = 1020
BLADERF_MEMORY = 40_960  # samples; more than its FPGA and its USB chip hold
_HACKRF_BUFFER = 131072
_N210_MEMORY = 1 << 18


@dataclasses.dataclass(frozen=True)
class Buffers:
    """The samples that lie between a host and an antenna."""

    read: int  # arrive at a time
    tail: int  # zeros push out all before them; what still waits at a stop is thrown away
    overrun: int  # of those zeros may be sent before the stop
    empty: int = 0  # zeros are sent before the first that the host writes


def _usrp_buffers(rate: float) -> Buffers:
    tail = _N210_MEMORY + round(0.1 * rate)
    return Buffers(read=2048, tail=tail, overrun=tail)


def _hackrf_buffers(_rate: float) -> Buffers:
    # The driver queues 15 buffers and USB 4 more, which it fills before the host has written.
    size = _HACKRF_BUFFER
    return Buffers(read=size, tail=20 * size, overrun=2 * size, empty=4 * size)


def lime_transfer(rate: float) -> int:
    """The samples that cross USB together, by the driver's default."""
    return LIME_PACKET << math.ceil(math.log2((rate / 1e6 + 5) / 4))


def _lime_buffers(rate: float) -> Buffers:
    # Up to 16 transfers are under way and one is being filled. The FPGA holds a few packets.
    transfer = lime_transfer(rate)
    spare = transfer + 8 * LIME_PACKET
    return Buffers(read=transfer, tail=LIME_FIFO + 17 * transfer + spare, overrun=2 * spare)


def _bladerf_buffers(_rate: float) -> Buffers:
    # The driver queues 32 buffers.
    return Buffers(read=4096, tail=33 * 4096 + BLADERF_MEMORY, overrun=4096 + BLADERF_MEMORY)


def _pluto_buffers(rate: float) -> Buffers:
    # The kernel queues four. Older drivers send 4096 samples at a time, whatever the rate.
    size = 1 << (round(rate / 60) - 1).bit_length()
    tail = 5 * max(size, 4096)
    return Buffers(read=size, tail=tail, overrun=tail - 4 * min(size, 4096))


def _unknown_buffers(rate: float) -> Buffers:
    tail = max(2 * _HACKRF_BUFFER, round(0.1 * rate))
    return Buffers(read=_HACKRF_BUFFER, tail=tail, overrun=tail)


@dataclasses.dataclass(frozen=True)
class Model:
    name: str
    driver: str = ""  # SoapySDR's name for it
    buffers: Callable[[float], Buffers] = _unknown_buffers  # at a sample rate
    ppm: float = 20.0
    bits: int = 12
    advised_rates: tuple[float, float] = (0, math.inf)
    transmits: bool = True
    has_timestamps: bool = False
    antennas: int = 1  # the most that we can receive with; a device may have fewer


USRP = Model("USRP", buffers=_usrp_buffers, ppm=2.0, has_timestamps=True, antennas=4)
HACKRF = Model("HackRF", "hackrf", _hackrf_buffers, bits=8, advised_rates=(8e6, math.inf))
# At the lowest advised rates, a Lime's packet and a bladeRF's buffer take a millisecond.
LIME = Model(
    "LimeSDR", "lime", _lime_buffers, advised_rates=(1e6, math.inf), has_timestamps=True, antennas=2
)
BLADERF = Model(
    "bladeRF",
    "bladerf",
    _bladerf_buffers,
    advised_rates=(2e6, math.inf),
    has_timestamps=True,
    antennas=2,
)
PLUTO = Model("PlutoSDR", "plutosdr", _pluto_buffers, ppm=25.0)
RTLSDR = Model("RTL-SDR", "rtlsdr", ppm=50.0, bits=8, advised_rates=(0, 2.4e6), transmits=False)
OTHER = Model("SoapySDR radio")

# By the word before the colon in --radio.
MODELS = {
    "uhd": USRP,
    "hackrf": HACKRF,
    "lime": LIME,
    "bladerf": BLADERF,
    "pluto": PLUTO,
    "rtlsdr": RTLSDR,
}
