# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs jobs in seeded batches.

A job's batches are added up in order, and it ends with the first that makes enough. Batches
that ran ahead of that one are dropped, so the result does not depend on the workers.
"""

import concurrent.futures
import functools
import os
import time
from collections.abc import Sequence
from concurrent.futures import Future

from . import ber, mse
from .algorithms import OwnFunction
from .cell import Cell, Job, Measure, Tally, add_to
from .checkpoint import Checkpoint, digest_of
from .workers import Workers, open_workers

MEASURES: dict[str, Measure] = {"ber": ber, "mse": mse}
_POLL_SECONDS = 1.0


def _measure_of(cell: Cell) -> Measure:
    return cell.own_measure or MEASURES[cell.kind]


def run_batch(cell: Cell, batch: int, frames: int) -> list[Tally]:
    return _measure_of(cell).run_batch(cell, batch, frames)


def _functions_of(jobs: Sequence[Job]) -> list[OwnFunction]:
    return list({id(own): own for job in jobs for own in job.cell.all_functions}.values())


class _Progress:
    """One job's batches so far."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.tallies: list[Tally] = [{} for _ in job.cell.curves]
        self.done = False
        self._measure = _measure_of(job.cell)
        self._size = self._measure.batch_frames(job.cell)
        self._digest = digest_of(job.cell)
        self._started = 0
        self._added = 0
        self._early: dict[int, list[Tally]] = {}

    @property
    def ahead(self) -> int:
        return self._started - self._added

    @property
    def can_start(self) -> bool:
        return not self.done and self._started * self._size < self.job.max_frames

    def start(self) -> tuple[int, int, str]:
        """The next batch's index, its frames, and its key in a checkpoint."""
        batch = self._started
        self._started += 1
        frames = min(self._size, self.job.max_frames - batch * self._size)
        return batch, frames, f"{self._digest}/{batch}/{frames}"

    def finish(self, batch: int, tallies: list[Tally]) -> None:
        self._early[batch] = tallies
        while not self.done and self._added in self._early:
            for total, tally in zip(self.tallies, self._early.pop(self._added), strict=True):
                add_to(total, tally)
            self._added += 1
            self.done = self.job.enough(self._measure, self.tallies)

    def share_done(self) -> float:
        if self.done or not self._added:
            return float(self.done)
        share = self._added * self._size / self.job.max_frames
        if self.job.errors is not None:
            errors = min(self._measure.independent_errors(self.job.cell, t) for t in self.tallies)
            share = max(share, errors / self.job.errors)
        return share


class _Dispatcher:
    def __init__(self, jobs: Sequence[Job], workers: Workers, checkpoint: Checkpoint) -> None:
        self.jobs = [_Progress(job) for job in jobs]
        for own in _functions_of(jobs):
            checkpoint.note(own)
        self._unfinished = list(self.jobs)
        self._workers = workers
        self._checkpoint = checkpoint
        self._running: dict[Future[list[Tally]], tuple[_Progress, int, str]] = {}
        self._capacity = 0
        self._capacity_time = -_POLL_SECONDS

    def step(self) -> bool:
        """Starts batches and waits a while for one. False once every job is done."""
        if time.monotonic() - self._capacity_time >= _POLL_SECONDS:
            self._capacity, self._capacity_time = self._workers.capacity(), time.monotonic()
        while len(self._running) < self._capacity and (job := self._next_job()):
            self._start(job)
        self._unfinished = [job for job in self._unfinished if not job.done]
        if self._unfinished:
            concurrent.futures.wait(self._running, _POLL_SECONDS, "FIRST_COMPLETED")
            self._collect()
        return bool(self._unfinished)

    def _next_job(self) -> _Progress | None:
        """A job that has nothing under way, for its next batch is sure to count."""
        startable = functools.partial(filter, lambda job: job.can_start, self._unfinished)
        idle: _Progress | None = next((job for job in startable() if not job.ahead), None)
        return idle or min(startable(), key=lambda job: job.ahead, default=None)

    def _start(self, job: _Progress) -> None:
        batch, frames, key = job.start()
        if (known := self._checkpoint.find(key)) is not None:
            job.finish(batch, known)
        else:
            future = self._workers.executor.submit(run_batch, job.job.cell, batch, frames)
            self._running[future] = job, batch, key

    def _collect(self) -> None:
        for future in [future for future in self._running if future.done()]:
            if future.cancelled():
                raise RuntimeError("the connection to the scheduler was lost")
            job, batch, key = self._running[future]
            self._checkpoint.record(key, future.result())
            del self._running[future]
            job.finish(batch, future.result())

    def keep_finished(self) -> None:
        for future, (_, _, key) in self._running.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                self._checkpoint.record(key, future.result())


def run_jobs(
    jobs: Sequence[Job],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: str | None = None,
) -> list[list[Tally]]:
    """By job and curve. `progress` is the title of a progress bar."""
    from tqdm import tqdm

    dispatcher = None
    try:
        with (
            open_workers(workers, scheduler, _functions_of(jobs)) as pool,
            tqdm(
                desc=progress,
                total=len(jobs),
                disable=progress is None,
                mininterval=0.2 if os.isatty(2) else 10,
                miniters=0,
                bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
            ) as bar,
        ):
            dispatcher = _Dispatcher(jobs, pool, Checkpoint(checkpoint))
            while dispatcher.step():
                if progress is not None:
                    bar.update(max(sum(job.share_done() for job in dispatcher.jobs) - bar.n, 0))
            bar.update(len(jobs) - bar.n)
    finally:
        if dispatcher is not None:
            dispatcher.keep_finished()  # closing the pool let the batches under way end
    return [job.tallies for job in dispatcher.jobs]
