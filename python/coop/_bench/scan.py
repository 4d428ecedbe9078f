# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches constellations, codes and SNRs for those at which a destination is slowest."""

import itertools
import multiprocessing
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..network import Network
from .air import Air
from .timing import TooFewFrames
from .workloads import Workloads

_HIGHEST_SNR_DB = {"bpsk": 18, "qpsk": 22, "8psk": 26, "16qam": 28, "64qam": 34}
_CODING_GAIN_DB = 10  # or more
_STEP_DB = 2


class Case(NamedTuple):
    rate: float  # samples per CPU second
    net: Network
    air: Air

    def __str__(self) -> str:
        net, code = self.net, "uncoded" if self.net.fec == "none" else self.net.fec
        return f"{net.scheme}, K = {net.relays}, {net.modulation}, {code}, {self.air.snr_db:g} dB"


def families(quick: bool) -> Iterator[list[Network]]:
    """Each scheme with each constellation and code; without OFDM, with four relays too."""
    choices = Network.choices()
    kinds = list(itertools.product(choices["modulation"], choices["fec"]))
    for scheme in choices["scheme"]:
        usual = Network(scheme)
        # A flood's later slots would be silent, and count as work done.
        shared: dict[str, Any] = {"hops": 2} if usual._traits.floods else {}
        for relays in [usual.relays] if usual._traits.multicarrier else [2, 4]:
            yield [
                Network(scheme, relays=relays, modulation=modulation, fec=fec, **shared)
                for modulation, fec in ([(usual.modulation, usual.fec)] if quick else kinds)
            ]


def _over_snr(work: Workloads, net: Network, hurried: bool) -> Iterator[Case]:
    """From where frames arrive with ease, down to where none does and the speed rises again."""
    highest = _HIGHEST_SNR_DB[net.modulation] - (_CODING_GAIN_DB if net.fec != "none" else 0)
    before = 0.0
    for snr_db in range(highest, -10, -_STEP_DB):
        air = Air(snr_db, steady=True)
        if hurried:  # it may deliver nothing at any SNR, so all are tried
            yield Case(work.hurried(net, air), net, air)
            continue
        try:
            speed = work.rx(net, air)
        except TooFewFrames:  # the relays have fallen silent, or the bursts are not found
            return
        yield Case(speed.rate, net, air)
        if not speed.delivered and speed.rate > before:
            return
        before = speed.rate


def _in_a_child(work: Workloads, net: Network, hurried: bool) -> list[Case]:
    """GNU Radio never frees these flowgraphs' buffers, and a machine has only 4096."""
    context = multiprocessing.get_context("fork")
    results, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(list(_over_snr(work, net, hurried))))
    child.start()
    sender.close()
    try:
        return list(results.recv())
    except EOFError:
        raise RuntimeError(f"the scan of {net.scheme} with {net.modulation} failed") from None
    finally:
        child.join()


def cases(work: Workloads, nets: list[Network], hurried: bool = False) -> list[Case]:
    """The slowest first."""
    found = [case for net in nets for case in _in_a_child(work, net, hurried)]
    return sorted(found, key=lambda case: case.rate)
