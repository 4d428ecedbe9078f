# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._network import Algorithm, Network

# Symbols, soft bits, phase and iterations.
_Detection: TypeAlias = tuple[NDArray[np.complex64], NDArray[np.float32], NDArray[np.float32], int]

class OfdmNoise:
    def __init__(
        self,
        noise_var: float,
        forwarded_var: float,
        interference: list[complex],
        phase_noise: float,
        digital: bool,
    ) -> None: ...

class OfdmComb:
    def __init__(self, pilots: ArrayLike, data: list[int], amplitude: float) -> None: ...

def ofdm_frame_format(
    net: Network, /
) -> tuple[
    list[list[complex]], list[list[complex]], NDArray[np.complex64], NDArray[np.int32], float, int
]: ...
def ofdm_estimate_link(
    samples: ArrayLike, training: ArrayLike, first_tap: int, taps: int, max_cfo: float, /
) -> dict[str, Any]: ...
def ofdm_estimate_af(
    samples: ArrayLike,
    spectra: ArrayLike,
    taps: tuple[int, int],
    max_cfo: tuple[float, float],
    choice: Algorithm,
    noise: OfdmNoise,
    /,
) -> dict[str, Any]: ...
def ofdm_detect_af(
    samples: ArrayLike,
    training: ArrayLike,
    carriers: OfdmComb,
    modulation: str,
    response: ArrayLike,
    second_hop: list[complex],
    cfo: float,
    taps: int,
    choice: Algorithm,
    noise: OfdmNoise,
    /,
) -> _Detection: ...
def ofdm_estimate_df(
    samples: ArrayLike, pilot: ArrayLike, taps: int, max_cfo: float, choice: Algorithm, /
) -> tuple[NDArray[np.float64], NDArray[np.complex128], float, int]: ...
def ofdm_expand_basis(
    received: ArrayLike, pilot: ArrayLike, taps: int, functions: int, /
) -> list[NDArray[np.complex64]]: ...
def ofdm_detect_df(
    samples: ArrayLike,
    carriers: OfdmComb,
    modulation: str,
    responses: ArrayLike,
    cfo: list[float],
    noise_var: float,
    cancels: bool,
    /,
) -> _Detection: ...
