# SPDX-License-Identifier: GPL-3.0-or-later
"""When a sender that is no longer heard counts as off."""

from ...network import Network
from ...radios import DEFAULT_SYMBOL_RATE
from .status import Status

_SECONDS = 1.0
_FRAMES = 3  # so that a slow link is not off between two frames, nor after one lost


class Silence:
    """Time is counted in samples, so a recording gives the same answer at any speed."""

    def __init__(self, net: Network, network_rate: float | None) -> None:
        timing, self._rate = net.timing, network_rate
        second = network_rate or DEFAULT_SYMBOL_RATE * net.sps
        self._limit = max(_SECONDS * second, _FRAMES * max(timing.period, timing.turnaround))

    def is_over(self, samples: int) -> bool:
        return samples > self._limit

    def status(self, samples: int | None, in_last_frame: bool = True) -> Status:
        """Of a sender that was last heard `samples` ago, or never."""
        if samples is None:
            return {"active": False, "silent_for": None}
        return {
            "active": in_last_frame and not self.is_over(samples),
            "silent_for": self._rate and max(0, samples) / self._rate,
        }
