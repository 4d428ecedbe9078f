# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from numpy.typing import ArrayLike, NDArray

def shape_rows(
    symbols: ArrayLike, delays: ArrayLike, sps: int, rolloff: float, derivative: int
) -> NDArray[np.complex64]: ...
