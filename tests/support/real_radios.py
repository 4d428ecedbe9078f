# SPDX-License-Identifier: GPL-3.0-or-later
"""A network whose transmitters have real ones' faults, and other systems' packets, in NumPy.

A fault is a function of a burst's samples and of their times, in samples since its sample 0.
"""

import numpy as np
import scipy.fft
from gnuradio.coop import _native
from reference import signal_model as model

SAMPLE_RATE = 500e3


def perfect(burst, time):
    return burst


def late(samples):
    """An amplifier that comes up this long after the burst's sample 0."""
    return lambda burst, time: burst * (time >= samples)


def ramp(seconds):
    return lambda burst, time: burst * np.clip((time - time[0]) / SAMPLE_RATE / seconds, 0, 1)


def settling(hertz, seconds):
    """A carrier that starts this far off, and settles with this time constant."""

    def fault(burst, time):
        offset = hertz * np.exp(-(time - time[0]) / SAMPLE_RATE / seconds)
        return burst * np.exp(2j * np.pi * np.cumsum(offset) / SAMPLE_RATE)

    return fault


def leak(decibels):
    """The carrier, at this level against the burst's power."""
    return lambda burst, time: burst + 10 ** (decibels / 20) * np.std(burst) * np.exp(1j)


def relay_output(net, index, samples):
    """What a relay sends, and the index of each burst's sample 0 in it."""
    relay = _native.RelayKernel(net._to_native(), index)
    reports = relay.push(np.asarray(samples, np.complex64))
    return relay.pull(len(samples)), [sent_at for _, sent_at in reports]


def heard_by_destination(net, samples):
    """For each burst that the destination finds, whether its CRC passed."""
    default = _native.Algorithm()
    destination = _native.DestinationKernel(net._to_native(), default, default)
    destination.push(np.asarray(samples, np.complex64))
    destination.finish()
    return [destination.decode()[0] is not None for _ in iter(destination.next, None)]


def air_of(net, frames, snr_db, *, source=perfect, relays=perfect, delays=None, seed=0):
    """What the destination hears. Links have unit gain, and carriers that lie well apart."""
    rng = np.random.default_rng(seed)
    timing = net.timing
    size = scipy.fft.next_fast_len((frames + 2) * timing.period)
    time = np.arange(timing.burst) - timing.ramp

    def noise():
        return model.noise(rng, size, 10 ** (-snr_db / 10))

    def hop(sent, starts, fault, cfo, delay):
        keyed = np.zeros(size, complex)
        for start in starts:
            keyed[start + time] = fault(sent[start + time], time)
        shift = np.exp(-2j * np.pi * np.fft.fftfreq(size) * delay * net.sps)
        turns = cfo * np.arange(size) / timing.cfo_period + rng.random()
        return np.fft.ifft(np.fft.fft(keyed) * shift) * np.exp(2j * np.pi * turns)

    sent = np.zeros(size, complex)
    starts = timing.period // 2 + timing.period * np.arange(frames)
    modulator = _native.SourceKernel(net._to_native())
    for sequence, start in enumerate(starts):
        sent[start + time] = modulator.modulate(rng.bytes(net.payload_bytes), sequence)
    if net.relays == 0:
        return hop(sent, starts, source, 0.11, 0.3) + noise()
    air = noise()
    for k in range(net.relays):
        heard = hop(sent, starts, source, rng.uniform(-0.02, 0.02), 0.2) + noise()
        cfo = 0.13 * (k - (net.relays - 1) / 2) + rng.uniform(-0.02, 0.02)
        delay = rng.uniform(-0.5, 0.5) + (0 if delays is None else delays[k])
        air += hop(*relay_output(net, k, heard), relays, cfo, delay)
    return air


def on_off_keyed(rng, length):
    chips = rng.integers(0, 2, length)[np.arange(length) // rng.integers(8, 200)]
    return chips * np.exp(2j * np.pi * rng.uniform(-0.2, 0.2) * np.arange(length))


def frequency_keyed(rng, length):
    chips = rng.choice([-1, 1], length)[np.arange(length) // rng.integers(4, 100)]
    frequency = rng.uniform(-0.1, 0.1) + rng.uniform(0.005, 0.1) * chips
    return np.exp(2j * np.pi * np.cumsum(frequency))


def like_wifi(rng, length):
    """Ten periods of 16 samples, two and a half of 64, then OFDM blocks of 52 subcarriers."""

    def block(step=1):
        spectrum = np.zeros(64, complex)
        used = [k for k in range(-26, 27) if k and k % step == 0]
        spectrum[used] = 1j ** rng.integers(0, 4, len(used))
        return np.fft.ifft(spectrum) * 64 / np.sqrt(len(used))

    data = [np.resize(block(), 80) for _ in range(length // 80)]
    return np.concatenate([np.resize(block(4), 160), np.resize(block(), 160), *data])[:length]


def foreign_traffic(rng, packet, size):
    """Packets from 0 to 50 dB over the noise, about half of the time."""
    air = model.noise(rng, size, 1e-5)
    start = 0
    while (start := start + rng.integers(200, 6000)) < size - 6000:
        length = rng.integers(400, 6000)
        air[start : start + length] += 10 ** rng.uniform(-2.5, 0) * packet(rng, length)
        start += length
    return air
