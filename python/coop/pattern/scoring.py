# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit and frame errors of the test pattern, from a decoder's frames alone."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..network import Network
from .payloads import Pattern, Run


def merit_of_copy(errors: int, crc_ok: bool) -> tuple[bool, int]:
    """Of several copies of one frame, the one with the greatest counts."""
    return bool(crc_ok) and not errors, -errors


@dataclasses.dataclass
class RunScore:
    """As in a sweep, a frame that was never found is lost, and half of its bits are wrong."""

    run: Run
    bits_per_frame: int
    delivered: int = 0
    found: int = 0
    # How many of the frames that were found had each number of bit errors.
    found_by_errors: dict[int, int] = dataclasses.field(default_factory=dict)
    # Of the last frame that was found.
    index: int = -1
    offset: int = 0
    last_errors: int = 0
    last_delivered: bool = False

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "RunScore":
        """From its fields as JSON has kept them. Other keys are ignored."""
        fields = {field.name: stored[field.name] for field in dataclasses.fields(cls)}
        fields["run"] = Run(*stored["run"])
        fields["found_by_errors"] = {int(k): n for k, n in stored["found_by_errors"].items()}
        return cls(**fields)

    @property
    def missed(self) -> int:
        return self.run.frames - self.found

    @property
    def lost(self) -> int:
        return self.run.frames - self.delivered

    @property
    def is_complete(self) -> bool:
        return self.index == self.run.frames - 1 and self.last_delivered

    @property
    def errors_if_missed(self) -> int:
        return self.bits_per_frame // 2

    @property
    def bit_errors(self) -> int:
        found = sum(errors * count for errors, count in self.found_by_errors.items())
        return found + self.missed * self.errors_if_missed

    def errors_by_frame(self) -> NDArray[np.int32]:
        """Of every frame of the run, in no order."""
        errors = np.array([*self.found_by_errors, self.errors_if_missed], np.int32)
        return np.repeat(errors, [*self.found_by_errors.values(), self.missed])

    def add(self, index: int, offset: int, errors: int, crc_ok: bool) -> None:
        merit = merit_of_copy(errors, crc_ok)
        if index == self.index:  # another copy of the last frame
            if merit <= merit_of_copy(self.last_errors, self.last_delivered):
                return
            self._count(-1)
        self.index, self.offset = index, offset
        self.last_errors, self.last_delivered = errors, merit[0]
        self._count(1)

    def _count(self, sign: int) -> None:
        """The last frame."""
        self.found += sign
        self.delivered += sign * self.last_delivered
        counts = self.found_by_errors
        counts[self.last_errors] = counts.get(self.last_errors, 0) + sign


class Scorer:
    """Follows a source from run to run. With `expected`, that run counts even if none is heard.

    With `any_data` the source may send something else. After a good frame of that, no payload is
    searched for a label until one looks like the pattern again.
    """

    def __init__(
        self, net: Network, expected: Run | None = None, *, any_data: bool = False
    ) -> None:
        self._any_data, self._hears_other_data = any_data, False
        self._pattern, self._spacing = Pattern(net.payload_bytes), net.timing.spacing
        self._earlier = dict.fromkeys(("frames", "lost", "missed", "bit_errors"), 0)
        self._is_fixed = expected is not None
        self.score = None if expected is None else RunScore(expected, 8 * self._pattern.size)
        self.unexpected = 0  # frames that passed the CRC, but are not of the pattern or the run

    def add(self, payload: bytes, meta: dict[str, Any]) -> tuple[int, int] | None:
        """Returns the frame's index and bit errors, unless it cannot be placed."""
        crc_ok, offset = bool(meta["crc_ok"]), int(meta.get("offset", 0))
        if self._any_data and crc_ok:
            self._hears_other_data = not self._pattern.may_be_exact(payload)
        index = None if self._hears_other_data else self._place(payload, crc_ok, offset)
        if index is None or self.score is None:
            self.unexpected += crc_ok
            return None
        errors = self._pattern.bit_errors(payload, self.score.run, index)
        self.score.add(index, offset, errors, crc_ok)
        return index, errors

    def _place(self, payload: bytes, crc_ok: bool, offset: int) -> int | None:
        score = self.score
        if score and payload == self._pattern.payload(score.run, score.index + 1):
            return score.index + 1
        if (label := self._pattern.read(payload)) is None:
            if crc_ok or score is None:
                return None
            first = score.index + (not self._is_copy(score, offset))
            # A source sends at most one frame in each spacing, by a clock that is nearly ours.
            reach = score.index + 2 + int(1.01 * (offset - score.offset) / self._spacing)
            end = min(reach, score.run.frames) if score.found else score.run.frames
            return self._pattern.nearest(payload, score.run, first, end)
        run, index = label
        if score and run == score.run and index + self._is_copy(score, offset) > score.index:
            return index
        if self._is_fixed:
            return None
        self._earlier = self._totals()
        self.score = RunScore(run, 8 * self._pattern.size)
        return index

    def _is_copy(self, score: RunScore, offset: int) -> bool:
        return score.found > 0 and offset - score.offset < self._spacing

    def _totals(self) -> dict[str, int]:
        if (score := self.score) is None:
            return self._earlier
        own = {
            "frames": score.run.frames,
            "lost": score.lost,
            "missed": score.missed,
            "bit_errors": score.bit_errors,
        }
        return {key: count + own[key] for key, count in self._earlier.items()}

    def counts(self, so_far: bool = False) -> dict[str, Any]:
        """With `so_far`, the frames that follow the last one found are not yet lost."""
        totals, bits = dict(self._totals()), 8 * self._pattern.size
        due = self.score.run.frames - self.score.index - 1 if self.score and so_far else 0
        for key, each in (("frames", 1), ("lost", 1), ("missed", 1), ("bit_errors", bits // 2)):
            totals[key] -= due * each
        frames = totals["frames"]
        return totals | {
            "bits": frames * bits,
            "unexpected": self.unexpected,
            "ber": totals["bit_errors"] / (frames * bits) if frames else None,
            "fer": totals["lost"] / frames if frames else None,
        }


def describe_counts(counts: dict[str, Any]) -> str:
    if not counts["frames"]:
        return "No frame of the test pattern was found, so the error rates are unknown."
    return (
        "{frames} frames were sent and {lost} lost ({missed} never found): "
        "FER {fer:.3g}. {bit_errors} of {bits} bits were wrong: BER {ber:.3g}."
    ).format(**counts)
