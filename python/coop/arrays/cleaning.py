# SPDX-License-Identifier: GPL-3.0-or-later
"""Interference: what is found in a stream, and the stream without it."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..network import Network
from . import checks


@dataclasses.dataclass(frozen=True)
class Interference:
    """One thing on the air that is not the network's."""

    kind: str  #: "tone", "neighbour" (a band of noise), "impulses" or "jammer"
    frequency: float  #: of a tone, or of a neighbour's middle, in cycles per sample
    bandwidth: float  #: of a neighbour, in cycles per sample
    rate: float  #: impulses per sample
    power: float  #: mean |x|²; for impulses, the mean energy of one
    noise_var: float  #: per sample, of the floor that it stands on
    duty: float = 0  #: of a jammer, which only several antennas find: the share of bursts it met
    signature: tuple[complex, ...] = ()  #: a jammer's gain at each antenna, of unit mean power

    @property
    def over_noise_db(self) -> float:
        return 10 * math.log10(self.power / self.noise_var) if self.noise_var else math.inf

    @classmethod
    def _from_native(
        cls, found: Iterable[_native.InterferenceFinding], level: float = 1
    ) -> list["Interference"]:
        gain = level * level
        return [
            cls(
                x.kind,
                x.frequency,
                x.bandwidth,
                x.rate,
                x.power * gain,
                x.noise_var * gain,
                x.duty,
                tuple(x.signature),
            )
            for x in found
        ]


@dataclasses.dataclass(frozen=True, eq=False)
class Cleaned:
    """What `clean` made and found."""

    samples: NDArray[np.complex64]
    interference: list[Interference]  #: what is there at the end


def clean(net: Network, samples: ArrayLike) -> Cleaned:
    """Remove tones, noise-like neighbours and impulses, as relays and destinations do.

    `samples` is what a node hears, at `net.sps` samples a symbol. The network tells what to
    keep: the band, the length and the pilots of its bursts. Samples keep their indices, and
    their values while there is nothing to remove.
    """
    if not isinstance(net, Network):
        raise ValueError(f"net must be a coop.Network, not {net!r}")
    heard = checks.finite_array("samples", samples, complex, 1)
    # A power of two changes no bit of what passes through.
    exponent = math.frexp(checks.level_of(heard))[1]
    if not -100 < exponent < 100:
        raise ValueError("samples must have their peak between 1e-30 and 1e30")
    level = 2.0**exponent
    cleaned, found = _native.clean(net._to_native(), heard / level)
    return Cleaned(cleaned * np.float32(level), Interference._from_native(found, level))
