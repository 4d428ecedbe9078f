# SPDX-License-Identifier: GPL-3.0-or-later
"""Floods on an air of plain NumPy."""

import numpy as np
from gnuradio import coop
from reference import flood_frames
from reference.signal_model import noise
from support.streams import through

START = 700.3  # samples before a flood begins, which no node is told


def silence(net, periods=1):
    return np.zeros(int(START) + periods * net.timing.period + 1000, complex)


def add_slot(net, stream, at, senders, payload=b"flood", **header):
    """`senders` are (signature, gain, carrier offset), and may add a delay in samples."""
    symbols = flood_frames.frame_symbols(net, payload, **header)
    for signature, gain, cfo, *delay in senders:
        sent = flood_frames.field(net, signature, symbols)
        flood_frames.add_burst(net, stream, at + sum(delay), sent, gain, cfo)
    return stream


def noisy(stream, snr_db, seed=0):
    return stream + noise(np.random.default_rng(seed), len(stream), 10 ** (-snr_db / 10))


def node_output(net, stream, index=0, chunk=None):
    """What a node sends, cut to the input's length, and the frames that it delivers."""
    sent, delivered = through(coop.flood_node(net, index), stream, "pdus", chunk)
    return sent[: len(stream)], delivered
