# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the points that a rig's journal lacks, with as few starts of the nodes as possible."""

import argparse
import contextlib
import os
from collections.abc import Sequence
from typing import Any

from ..io.standard_streams import say
from .axes import Point
from .journal import Journal
from .plan import network_of
from .result import faults_of
from .rig_file import Rig
from .running import Measurement, RunningRig
from .simulated import virtual_air


class Experiment:
    def __init__(
        self, rig: Rig, points: Sequence[Point], journal: Journal, args: argparse.Namespace
    ) -> None:
        self._rig, self._points, self._journal, self._args = rig, points, journal, args
        self._measurements = [journal.find(number) for number in range(len(points))]

    def so_far(self) -> list[tuple[Point, Measurement]]:
        return [(p, m) for p, m in zip(self._points, self._measurements, strict=True) if m]

    def measure(self) -> list[Measurement]:
        from tqdm import tqdm

        args, kept = self._args, len(self.so_far())
        if kept:
            say(f"Resuming after {kept} of {len(self._points)} points; --restart forgets them.")
        by_set_up: dict[str, list[int]] = {}
        for number, point in enumerate(self._points):
            if self._measurements[number] is None:
                by_set_up.setdefault(point.set_up, []).append(number)
        self._bar: Any = tqdm(
            desc="rehearsal" if args.rehearse else "rig",
            total=len(self._points) * args.frames,
            initial=kept * args.frames,
            unit=" frames",
            disable=True if args.quiet else None,
            leave=False,
        )
        with self._bar:
            for numbers in by_set_up.values():
                self._measure_set_up(numbers)
        return [measurement for _, measurement in self.so_far()]

    def _warn(self, text: str) -> None:
        self._bar.clear()
        say(f"gr_coop: warning: {text}")

    def _measure_set_up(self, numbers: Sequence[int]) -> None:
        rigs, args = [self._points[number].rig for number in numbers], self._args
        with contextlib.ExitStack() as stack:
            environment = dict(os.environ)
            if args.rehearse:
                air = stack.enter_context(virtual_air(rigs[0], self._rig, args.seed))
                environment |= air.environment
            running = stack.enter_context(RunningRig(self._warn))
            running.start(rigs[0], environment, local=args.rehearse)
            running.check_gains(rigs)
            for number in numbers:
                self._measure_point(running, number)

    def _measure_point(self, running: RunningRig, number: int) -> None:
        point, frames = self._points[number], self._args.frames
        before = len(self.so_far()) * frames

        def on_progress(sent: int) -> None:
            self._bar.update(before + sent - self._bar.n)

        with self._journal.writing_rows(number) as write:
            on_row = write if self._args.log else None
            measurement = running.measure(
                point.rig, network_of(point.rig), frames, on_row, on_progress
            )
        self._journal.record(number, measurement)
        self._measurements[number] = measurement
        if faults := faults_of(measurement):
            counts = ", ".join(f"{name} {count}" for name, count in faults.items())
            self._warn(f"at {point.name}: {counts}")
