# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames and bursts of docs/formats.md, in plain NumPy."""

import functools
import struct

import numpy as np

from . import signal_model as model

SOURCE = 0xFFFF


def frame_symbols(net, payload, sequence=0, origin=SOURCE, hop=0):
    """The data symbols of an uncoded frame of version 2."""
    header = struct.pack(">HHHH", 2 << 13 | len(payload), sequence, origin, hop)
    return model.with_crc_on_the_air(net, header + payload)


@functools.cache
def _signature(net, index):
    return model.training(net, index), model.code_matrix(net, index)


def field(net, signature, symbols):
    """The training and the coded data that a node with this signature sends."""
    training, matrix = _signature(net, signature)
    return np.concatenate([training, matrix @ symbols])


def add_burst(net, stream, at, sent, gain=1.0, cfo=0.0):
    """Adds the field `sent` to `stream`, with its first symbol's peak at sample `at`."""
    whole, span = int(at), model.HALF_SPAN * net.sps + 1
    taps = model.pulse((np.arange(-span, span + 1) - (at - whole)) / net.sps, net.sps, net.rolloff)
    spaced = np.zeros(len(sent) * net.sps, complex)
    spaced[:: net.sps] = sent
    burst = np.convolve(spaced, taps)
    index = whole - span + np.arange(len(burst))
    stream[index] += gain * np.exp(2j * np.pi * cfo * index / net.sps) * burst
