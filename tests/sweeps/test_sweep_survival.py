# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep beside its twin, inside a pool, without workers, and resumed by another process."""

import argparse
import multiprocessing
import os
import subprocess
import sys

import pytest
from gnuradio import coop
from gnuradio.coop.cli.io.sweep_runner import resumable
from gnuradio.coop.sweeps import workers
from gnuradio.coop.sweeps.checkpoint import Checkpoint

SWEEP = coop.Sweep("mse", snr_db=20, frames=2)


def test_a_journal_stays_until_the_last_equal_sweep_has_finished(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    args = argparse.Namespace(checkpoint=None, workers=1, scheduler=None)
    with resumable(args, [SWEEP]) as slow:
        with resumable(args, [SWEEP]) as quick:
            Checkpoint(quick["checkpoint"]).record("key", [{"frames": 1}])
        assert Checkpoint(slow["checkpoint"]).find("key") == [{"frames": 1}]
    assert not slow["checkpoint"].exists()


def test_a_journal_that_was_deleted_meanwhile_starts_again(tmp_path):
    journal = Checkpoint(tmp_path / "journal")
    (tmp_path / "journal").unlink()
    journal.record("key", [{"frames": 1}])
    assert Checkpoint(tmp_path / "journal").find("key") == [{"frames": 1}]


def test_stored_files_have_limits(tmp_path):
    Checkpoint(path := tmp_path / "journal")
    os.truncate(path, 1 << 30)
    with pytest.raises(ValueError, match="a checkpoint may have"):
        Checkpoint(path)
    with pytest.raises(ValueError, match="too large"):
        coop.SweepResult.load(path)
    path.write_text("[" + "{}," * 2_000_000 + "0]")
    with pytest.raises(ValueError, match="values"):
        coop.SweepResult.load(path)


def own_sweep(count):
    def mine(samples, training):
        return coop.estimate(samples, training)

    return coop.Sweep("mse", estimator=mine, snr_db=20, frames=2).run(workers=count)


def test_an_own_function_runs_in_a_pools_worker():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(own_sweep, [2]).get(120) == own_sweep(1)


def test_a_cluster_without_workers_ends_the_sweep(monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    monkeypatch.setattr(workers, "_WORKER_SECONDS", 0.5)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        with workers.open_workers(None, cluster.scheduler_address) as pool:
            assert pool.capacity() > 0
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
        with pytest.raises(RuntimeError, match=r"no worker for 0\.5 s"):
            SWEEP.run(scheduler=cluster.scheduler_address)


IDEAS = """
import dataclasses, enum, functools
import numpy as np
import helper

class Kind(enum.Enum):
    A = 1

@dataclasses.dataclass
class Filter:
    names: frozenset = frozenset({"a", "b", "c"})
    @functools.cached_property
    def taps(self):
        return np.fft.fft(np.ones(2))

FILTER = Filter()

@functools.cache
def table():
    return helper.VALUE

def mine(samples, training):
    import late
    return FILTER.taps, Kind.A, table(), late.VALUE
"""
FINGERPRINTS = """
import importlib, pathlib, ideas, helper
from gnuradio.coop.sweeps.algorithms.snapshot import fingerprint_of
print(fingerprint_of(ideas.mine))
helper.VALUE = 2
print(fingerprint_of(ideas.mine))
pathlib.Path("late.py").write_text("VALUE = 2")
print(fingerprint_of(ideas.mine))
"""


def test_a_fingerprint_is_the_same_in_another_process_until_a_module_changes(tmp_path):
    def fingerprints(seed):
        for name, text in {"ideas": IDEAS, "helper": "VALUE = 1", "late": "VALUE = 1"}.items():
            (tmp_path / f"{name}.py").write_text(text)
        environment = os.environ | {"PYTHONHASHSEED": seed}
        command = [sys.executable, "-c", FINGERPRINTS]
        return subprocess.check_output(command, cwd=tmp_path, env=environment).split()

    first = fingerprints("1")
    assert first == fingerprints("2")
    assert len(set(first)) == 3
