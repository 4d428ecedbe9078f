# SPDX-License-Identifier: GPL-3.0-or-later
from .._native import ChannelSettings

MOST_RADIOS: int
BURST_RMS: float

class Path:
    def __init__(
        self,
        sender: int,
        gain: float,
        channel: ChannelSettings | None,
        frequency: float,
        needs_one_relay: bool,
        /,
    ) -> None: ...

class Radio:
    def __init__(
        self,
        model: str,
        folder: str,
        index: int,
        numbers: dict[str, float],
        arguments: dict[str, str],
        transmitter: ChannelSettings,
        paths: list[Path],
        /,
    ) -> None: ...

class Timeline:
    def __init__(self, folder: str, /) -> None: ...
    def time_of(self, radio: int, /) -> float: ...
    def is_streaming(self, radio: int, /) -> bool: ...
    def set_awaited(self, radio: int, awaited: bool, /) -> None: ...

def plug_in(radio: Radio, /) -> str: ...
def exclude_real_drivers(own_library: str, /) -> None: ...
def attach_hackrf(radio: Radio, /) -> str: ...
def attach_hackrf_for_all(radio: Radio, /) -> str: ...
