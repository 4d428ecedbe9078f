# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives each node a signature that no other within two hops has."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def assign_signatures(amplitudes: Any, count: int) -> NDArray[np.int64]:
    """By node. `amplitudes` is a sparse matrix of the links, with a row for each sender.

    The nodes with the most others nearby choose first, and each takes the lowest free signature.
    If none of the `count` is free, it takes the one that its listeners hear least from others.
    """
    near = (amplitudes + amplitudes.T).sign()
    near = (near + near @ near).tocsr()
    harm = (amplitudes @ amplitudes.T).tocsr()
    chosen = np.full(near.shape[0], count)  # none yet
    for node in np.argsort(-np.diff(near.indptr), kind="stable"):
        cost = _by_signature(near, node, chosen, count)
        if cost.all():
            cost = _by_signature(harm, node, chosen, count)
        chosen[node] = np.argmin(cost)
    return chosen


def _by_signature(matrix: Any, node: int, chosen: NDArray[np.int64], count: int) -> NDArray[Any]:
    """The sums of the node's row over the nodes that have each signature."""
    row = slice(*matrix.indptr[node : node + 2])
    return np.bincount(chosen[matrix.indices[row]], matrix.data[row], count + 1)[:count]
