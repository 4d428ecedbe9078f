# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/signal-model.md and the frame of docs/formats.md, in plain NumPy."""

import struct
import zlib

import numpy as np

HALF_SPAN = 5
MASK = 2**64 - 1

_LEVELS = np.array([1, 3, -1, -3]) / np.sqrt(10)
_EIGHT_LEVELS = np.array([1, 3, 7, 5, -1, -3, -7, -5]) / np.sqrt(42)
CONSTELLATIONS = {
    "bpsk": np.array([1, -1], complex),
    "qpsk": np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2),
    "8psk": np.exp(2j * np.pi / 8 * np.array([0, 1, 3, 2, 7, 6, 4, 5])),
    "16qam": (_LEVELS[:, None] + 1j * _LEVELS).ravel(),
    "64qam": (_EIGHT_LEVELS[:, None] + 1j * _EIGHT_LEVELS).ravel(),
}


def _root_raised_cosine(t, rolloff):
    t = np.asarray(t, float)
    singular = (np.abs(t) < 1e-7) | (np.abs(np.abs(4 * rolloff * t) - 1) < 1e-7)
    t = t + 2e-7 * singular
    top = np.sin(np.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(np.pi * t * (1 + rolloff))
    return top / (np.pi * t * (1 - (4 * rolloff * t) ** 2))


def pulse(t, sps=2, rolloff=0.22):
    taps = _root_raised_cosine(np.arange(-HALF_SPAN * sps, HALF_SPAN * sps + 1) / sps, rolloff)
    return _root_raised_cosine(t, rolloff) * (np.abs(t) <= HALF_SPAN) / np.linalg.norm(taps)


def link_matrix(indices, symbols, cfo, delay, sps=2, rolloff=0.22):
    """Takes `symbols` symbols to the samples with these indices, at unit gain."""
    t = np.asarray(indices)[:, None] / sps
    return np.exp(2j * np.pi * cfo * t) * pulse(t - np.arange(symbols) - delay, sps, rolloff)


def received(indices, fields, gain, cfo, delay, sps=2, rolloff=0.22):
    """The noiseless sum over transmitters, each of which sends one row of `fields`."""
    return sum(
        g * (link_matrix(indices, len(x), v, d, sps, rolloff) @ x)
        for x, g, v, d in zip(fields, gain, cfo, delay, strict=True)
    )


def noise(rng, shape, variance=1.0):
    return np.sqrt(variance / 2) * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape))


def _mix(bits):
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & MASK
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & MASK
    return bits ^ bits >> 31


def draws(seed, stream):
    state = _mix(_mix(seed) + stream & MASK)
    while True:
        state = state + 0x9E3779B97F4A7C15 & MASK
        yield _mix(state)


def _uniform(source, count):
    return np.array([next(source) >> 11 for _ in range(count)]) / 2**53


def training(net, index):
    """Of relay `index`, or of the source for -1."""
    points = CONSTELLATIONS[net.training]
    source = draws(net.code_seed, 0x300 + index + 1)
    return points[[next(source) * len(points) >> 64 for _ in range(net.training_length)]]


def code_matrix(net, index):
    size = net.data_length
    source = draws(net.code_seed, 0x400 + index + 1)
    before = np.exp(2j * np.pi * _uniform(source, size))
    if net.code == "fft":
        after = np.exp(2j * np.pi * _uniform(source, size))
        return after[:, None] * np.fft.fft(np.diag(before), axis=0, norm="ortho")
    matrix = np.diag(before)
    for length in range(2, size + 1):
        radius, angle = _uniform(source, 2 * length).reshape(-1, 2).T
        normal = np.sqrt(-np.log(1 - radius)) * np.exp(2j * np.pi * angle)
        normal[0] *= 1 + np.linalg.norm(normal) / abs(normal[0])
        normal /= np.linalg.norm(normal)
        matrix[-length:] -= 2 * np.outer(normal, normal.conj() @ matrix[-length:])
    return matrix


def frame_symbols(net, payload, sequence):
    """The data symbols of an uncoded frame."""
    body = struct.pack(">HH", 1 << 13 | len(payload), sequence) + payload
    return with_crc_on_the_air(net, body)


def with_crc_on_the_air(net, body):
    """The data symbols for a frame's header and payload."""
    points = CONSTELLATIONS[net.modulation]
    width = len(points).bit_length() - 1
    bits = np.zeros(net.data_length * width, np.uint8)
    body = body.ljust(len(bits) // 8 - 4, b"\0")
    message = np.frombuffer(body + struct.pack(">I", zlib.crc32(body)), np.uint8)
    bits[: 8 * len(message)] = np.unpackbits(message)
    source = draws(net.code_seed, 0x100)
    bits ^= np.array([next(source) >> 63 for _ in bits], np.uint8)
    return points[bits.reshape(-1, width) @ (1 << np.arange(width)[::-1])]
