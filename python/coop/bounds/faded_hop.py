# SPDX-License-Identifier: GPL-3.0-or-later
"""The distribution of a flat link's SNR, after maximum-ratio combining of its antennas."""

import dataclasses

import numpy as np

from .links import Complexes, Reals

LAWS = ("fixed", "rayleigh", "rician", "nakagami")


@dataclasses.dataclass(frozen=True)
class FadedHop:
    law: str
    snr: float
    """The mean at each antenna, as a ratio. The antennas fade independently."""
    antennas: int = 1
    k_factor: float = 0
    """Counts for rician."""
    nakagami_m: float = 1
    """Counts for nakagami."""

    @property
    def _shape(self) -> float:
        return self.antennas * (self.nakagami_m if self.law == "nakagami" else 1)

    @property
    def _direct(self) -> float:
        """The power that does not fade, over that which does at one antenna."""
        return self.antennas * self.k_factor if self.law == "rician" else 0

    @property
    def scale(self) -> float:
        """The SNR over this is a gamma variable, with an offset under Rician fading."""
        return self.snr * self.antennas / (self._shape + self._direct)

    def transform(self, s: Reals) -> Reals:
        """The mean of exp(-s SNR)."""
        return np.exp(self.log_transform(s))

    def log_transform(self, s: Reals) -> Reals:
        if self.law == "fixed":
            return -s * self.snr * self.antennas
        scaled = s * self.scale
        return np.asarray(-self._shape * np.log1p(scaled) - self._direct * scaled / (1 + scaled))

    def draw_tilted(self, rng: np.random.Generator, s: Reals) -> Complexes:
        """Gains of unit mean power at s = 0: a row for each s, and a column for each antenna.

        Their density is the law's, times exp(-s SNR) / transform(s). The law must fade.
        """
        shape, shrunk = (len(s), self.antennas), 1 / (1 + s[:, None] * self.scale)
        scattered = shrunk * self.antennas / (self._shape + self._direct)
        powers = rng.gamma(self._shape / self.antennas, scattered, shape)
        direct = shrunk * np.sqrt(self._direct / (self._shape + self._direct))
        return np.asarray(direct + np.sqrt(powers) * np.exp(2j * np.pi * rng.random(shape)))

    def _quantile(self, chance: Reals) -> Reals:
        from scipy.special import gammaincinv

        if self._direct:
            from scipy.stats import ncx2

            return np.asarray(ncx2.ppf(chance, 2 * self._shape, 2 * self._direct) * self.scale / 2)
        return np.asarray(gammaincinv(self._shape, chance) * self.scale)

    def quadrature(self, step: float) -> tuple[Reals, Reals]:
        """SNRs and their weights, for the mean of a smooth function.

        They are evenly spaced in the logarithm of the odds, so fades as rare as 1e-30 count.
        """
        if self.law == "fixed":
            return np.array([self.snr * self.antennas]), np.ones(1)
        odds = np.exp(np.arange(-70, 20, step))
        return self._quantile(odds / (1 + odds)), step * odds / (1 + odds) ** 2
