# SPDX-License-Identifier: GPL-3.0-or-later
"""Users spread work over multiprocessing's pools."""

import itertools
import multiprocessing
import os
import pickle
import threading

import pytest
from gnuradio import coop
from gnuradio.coop import _native


def test_timing_and_counts_can_be_pickled():
    net = coop.Network(access="slotted")
    for value in (net.timing, coop.error_counter(net).counts()):
        assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


def simulate_another(number):
    """It needs a new FFT plan and a new table of the pulse, each made under a lock."""
    coop.simulate(
        coop.Network(data_length=101 + number, rolloff=0.1 + number % 800 / 1e3), frames=1
    )


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_inherits_no_lock_from_a_busy_thread():
    simulate_another(0)
    enough = threading.Event()

    def keep_busy():
        for number in itertools.takewhile(lambda _: not enough.is_set(), itertools.count(1)):
            simulate_another(number % 8000)

    thread = threading.Thread(target=keep_busy)
    thread.start()
    try:
        for _ in range(30):
            child = multiprocessing.get_context("fork").Process(target=simulate_another, args=[0])
            child.start()
            child.join(60)
            child.kill()
            assert child.exitcode == 0
    finally:
        enough.set()
        thread.join()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_reads_a_property_that_a_thread_was_computing_at_the_fork(monkeypatch):
    capacity_of, parent = _native.payload_capacity, os.getpid()
    began, may_end = threading.Event(), threading.Event()

    def slow_in_the_parent(net):
        if os.getpid() == parent:
            began.set()
            may_end.wait()
        return capacity_of(net)

    def read():
        assert coop.Network().payload_bytes == 92

    monkeypatch.setattr(_native, "payload_capacity", slow_in_the_parent)
    thread = threading.Thread(target=read)
    thread.start()
    began.wait()
    child = multiprocessing.get_context("fork").Process(target=read)
    child.start()
    may_end.set()
    thread.join()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
