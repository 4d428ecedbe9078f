# SPDX-License-Identifier: GPL-3.0-or-later
"""Who sends a frame when, as lib/core/schedule.h derives it from a network's settings."""

from typing import NamedTuple

from . import _native


class Slot(NamedTuple):
    """A relay is named by its index, the source by -1 and the destination by -2."""

    start: int  # samples from the source's sample 0
    senders: list[int]
    listeners: list[int]
    frames: int


class Schedule(NamedTuple):
    slots: list[Slot]  # in the order of time
    links: list[int]  # the sender of each entry in a destination's lists
    staggered: bool  # the relays' slots are timed one by one, and need no common clock
    hears_source: bool
    has_lone_copy: bool  # the destination hears one burst of each frame
    most_senders: int  # at once
    spread: int  # samples from the start of the relays' first slot to that of their last

    def start_of(self, sender: int) -> int:
        """Samples from the source's sample 0 to this node's."""
        return next(slot.start for slot in self.slots if sender in slot.senders)


def schedule_of(native: _native.Network) -> Schedule:
    fields = _native.describe_schedule(native)
    fields["slots"] = [Slot(*slot) for slot in fields["slots"]]
    return Schedule(**fields)
