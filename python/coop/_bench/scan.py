# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches the two-relay single-carrier networks for the one on which `rx` is slowest."""

import itertools
import multiprocessing
from collections.abc import Iterator

from ..network import Network
from .air import Air
from .timing import TooFewFrames
from .workloads import Workloads

_HIGHEST_SNR_DB = 34  # where 64QAM arrives
_STEP_DB = 3


def networks(scheme: str, quick: bool) -> list[Network]:
    """Each constellation with each code."""
    if quick:
        return [Network(scheme)]
    choices = Network.choices()
    kinds = itertools.product(choices["modulation"], choices["fec"])
    return [Network(scheme, modulation=modulation, fec=fec) for modulation, fec in kinds]


def _rates(work: Workloads, net: Network) -> Iterator[tuple[float, Air]]:
    """Down to the SNR at which nothing arrives. Below it a frame is given up sooner."""
    for snr_db in range(_HIGHEST_SNR_DB, -10, -_STEP_DB):
        air = Air(snr_db, steady=True)
        try:
            speed = work.rx(net, air)
        except TooFewFrames:  # the relays have fallen silent
            return
        yield speed.rate, air
        if not speed.delivered:
            return


def _rates_in_a_child(work: Workloads, net: Network) -> list[tuple[float, Air]]:
    """GNU Radio never frees these flowgraphs' buffers, and a machine has only 4096."""
    context = multiprocessing.get_context("fork")
    results, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(list(_rates(work, net))))
    child.start()
    sender.close()
    try:
        return list(results.recv())
    except EOFError:
        raise RuntimeError(f"the scan of {net.scheme} with {net.modulation} failed") from None
    finally:
        child.join()


def slowest(work: Workloads, nets: list[Network]) -> tuple[Network, Air]:
    cases = [(rate, net, air) for net in nets for rate, air in _rates_in_a_child(work, net)]
    _, net, air = min(cases, key=lambda case: case[0])
    return net, air
