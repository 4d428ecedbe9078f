# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: in threads, in processes or on a Dask cluster.

The kernels release the GIL, so threads will do unless a sweep calls Python functions.
"""

import contextlib
import dataclasses
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor

from .._support.machine import cores
from .._support.scalars import integer_within
from .algorithms import OwnFunction

MOST_WORKERS = 1024
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60  # for the first to come, and for another once the last has gone
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclasses.dataclass(frozen=True)
class Workers:
    executor: Executor
    capacity: Callable[[], int]
    """How many batches to keep under way."""


def open_workers(
    count: int | None, scheduler: str | None, functions: Sequence[OwnFunction] = ()
) -> contextlib.AbstractContextManager[Workers]:
    if scheduler is not None and count is not None:
        raise ValueError("give workers or a scheduler, not both")
    count = min(cores(), MOST_WORKERS) if count is None else count
    count = integer_within("workers", count, 1, MOST_WORKERS)
    if functions and multiprocessing.current_process().daemon:
        count = 1  # a Pool's worker may start no process, and its siblings use the other cores
    if scheduler is None and (count == 1 or not functions):
        return _threads(count)
    for own in functions:
        _ = own.packed  # refused here, and not from within a pool
    return _processes(count) if scheduler is None else _cluster(scheduler)


@contextlib.contextmanager
def _threads(count: int) -> Iterator[Workers]:
    executor = ThreadPoolExecutor(count, thread_name_prefix="sweep")
    try:
        yield Workers(executor, lambda: count)
    finally:
        executor.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Workers]:
    """Loky's neither fork, which threads make unsafe, nor run the user's script again."""
    from joblib.externals.loky import ProcessPoolExecutor

    limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
    executor = ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(),), env=limits)
    try:
        yield Workers(executor, lambda: count)
    finally:
        executor.shutdown(kill_workers=True)  # a user's function may never return


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C and a closed terminal to its parent, and does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    for number in (signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT)):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise ValueError("a scheduler needs Dask: install gr-coop's 'cluster' extra") from None
    if not address.strip():
        raise ValueError("scheduler must be an address, like tcp://127.0.0.1:8786")

    connect: Callable[..., distributed.Client] = distributed.Client
    with connect(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        threads_by_worker: Callable[[], dict[str, int]] = client.nthreads
        get_executor: Callable[..., Executor] = client.get_executor
        last_seen = time.monotonic()

        def capacity() -> int:
            """Workers come and go. A second batch for each thread hides the round trip."""
            nonlocal last_seen
            if threads := sum(threads_by_worker().values()):
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _WORKER_SECONDS:
                raise RuntimeError(f"the cluster has had no worker for {_WORKER_SECONDS} s")
            return 2 * max(threads, 1)

        try:
            yield Workers(get_executor(pure=False), capacity)
        except (ImportError, distributed.KilledWorker) as error:
            raise RuntimeError(f"the cluster cannot run gr-coop's batches: {error}") from error
