# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame format's interleaver and LDPC matrix, from their description."""

import numpy as np

from .signal_model import draws


def _draws(seed, stream):
    """A function that draws an integer below its argument."""
    source = draws(seed, stream)
    return lambda count: int((next(source) >> 11) / 2**53 * count)


def interleaver(bits, code_seed):
    """Where each coded bit lies in the burst."""
    below = _draws(code_seed, 0x200)
    place = list(range(bits))
    for i in range(bits - 1, 0, -1):
        j = below(i + 1)
        place[i], place[j] = place[j], place[i]
    return np.array(place)


def parity_check_matrix(length):
    k = length // 2
    m = length - k
    matrix = np.zeros((m, length), np.uint8)
    matrix[:, k:] = np.eye(m) + np.eye(m, k=-1)
    below = _draws(0, 0)
    deck = [card % m for card in range(4 * k + 32)]
    for bit in range(k):
        for _ in range(100):
            held = np.flatnonzero(matrix[:, bit])
            if len(held) == 4:
                break
            i = below(len(deck))
            if not (matrix[held] & matrix[deck[i]]).any():
                matrix[deck[i], bit] = 1
                deck[i] = deck[-1]
                deck.pop()
    return matrix


def alist(matrix):
    """MacKay's text format."""
    columns, rows = ([np.flatnonzero(line) + 1 for line in side] for side in (matrix.T, matrix))
    weights = [[len(line) for line in side] for side in (columns, rows)]
    lines = [matrix.T.shape, [max(side) for side in weights], *weights, *columns, *rows]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
