# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._network import Network

def encode_bits(net: Network, bits: int, message: ArrayLike) -> NDArray[np.uint8]: ...
def decode_bits(net: Network, llrs: ArrayLike) -> NDArray[np.uint8]: ...
