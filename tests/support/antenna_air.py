# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes with several antennas, and the air between them in plain NumPy.

Streams are arrays by antenna, period and sample. Every link is drawn anew for each period.
"""

import dataclasses
from collections.abc import Callable

import numpy as np
from gnuradio import blocks, coop, gr
from support.interference import payloads, sent


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def steering(antennas, degrees):
    """The gains of antennas in a line, half a wavelength apart."""
    return np.exp(1j * np.pi * np.arange(antennas) * np.sin(np.radians(degrees)))


def jammer(level_db, duty=1, burst=600, degrees=35):
    """White noise, that far above the bursts. It is on for `burst` samples on average.

    Without `degrees`, its gains have new phases in each period.
    """

    def jam(rng, shape, power):
        antennas, periods, period = shape
        noise = gaussian(rng, periods, period) * np.sqrt(power * 10 ** (level_db / 10))
        if duty < 1:
            lengths = rng.exponential([burst / duty - burst, burst], (periods * period // burst, 2))
            edges = np.searchsorted(np.cumsum(lengths), np.arange(noise.size))
            noise *= edges.reshape(noise.shape) % 2
        if degrees is None:
            return np.exp(2j * np.pi * rng.random((antennas, periods, 1))) * noise
        return steering(antennas, degrees)[:, None, None] * noise

    return jam


@dataclasses.dataclass(frozen=True)
class Hop:
    """What lies between the senders and one node. Each link has unit mean power at each antenna."""

    antennas: int = 1
    snr_db: float = 25
    fading: bool = True
    echoes: tuple[float, ...] = (0,)  #: the delays of equally strong paths, in symbols
    jam: Callable | None = None
    front_end: Callable | None = None  #: takes the generator and the stream, and changes it

    def heard(self, net, senders, seed, cfo=0.2):
        """An antenna's draws do not depend on how many follow it."""
        rng = np.random.default_rng(seed)
        each = [np.random.default_rng([*seed, antenna]) for antenna in range(self.antennas)]
        periods, period = senders[0].shape
        stream = np.array([gaussian(own, periods, period) for own in each])
        stream *= 10 ** (-self.snr_db / 20)
        for samples in senders:
            delay = rng.uniform(-0.5, 0.5, (periods, 1))
            frequency = rng.uniform(-cfo, cfo, (periods, 1)) / net.timing.cfo_period
            carrier = np.exp(2j * np.pi * frequency * np.arange(period))
            spectrum = np.fft.fft(samples)
            for echo in self.echoes:
                shift = np.exp(-2j * np.pi * np.fft.fftfreq(period) * (delay + echo) * net.sps)
                gains = np.array([gaussian(own, periods, 1) for own in each])
                gains /= (1 if self.fading else abs(gains)) * np.sqrt(len(self.echoes))
                stream += gains * (np.fft.ifft(spectrum * shift) * carrier)
        if self.jam:
            stream += self.jam(rng, stream.shape, len(senders) / net.sps)
        return self.front_end(rng, stream) if self.front_end else stream


def feed(top, stream, block):
    for antenna, samples in enumerate(stream):
        top.connect(blocks.vector_source_c(samples.ravel().astype(np.complex64)), (block, antenna))


def source_periods(net, frames):
    return sent(net, frames)[: frames * net.timing.period].reshape(frames, -1)


def relay_periods(net, index, stream):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    relay = coop.relay(net, index, antennas=len(stream))
    feed(top, stream, relay)
    top.connect(relay, sink)
    top.run()
    return np.array(sink.data()[: stream[0].size], np.complex64).reshape(stream[0].shape)


def at_destination(net, frames, first, second, seed=0):
    """What the destination hears of so many frames."""
    senders = [source_periods(net, frames)]
    if net.relays:
        heard = [first.heard(net, senders, (seed, k), cfo=0.02) for k in range(net.relays)]
        senders = [relay_periods(net, k, stream) for k, stream in enumerate(heard)]
    return second.heard(net, senders, (seed, 99))


def frames_in(net, stream, chunk=None, **choices):
    """The (payload, metadata) of each burst that a destination finds, and that block."""
    top = gr.top_block()
    destination = coop.destination(net, antennas=len(stream), **choices)
    found = []
    sink = coop.payload_sink(lambda payload, meta: found.append((payload, meta)))
    feed(top, stream, destination)
    top.msg_connect(destination, "frames", sink, "pdus")
    top.run(*([chunk] if chunk else []))
    return found, destination


def delivered(net, stream, **choices):
    """The share of the frames that arrive."""
    wanted = payloads(net, stream.shape[1])
    found, _ = frames_in(net, stream, **choices)
    return len({payload for payload, meta in found if meta["crc_ok"]} & set(wanted)) / len(wanted)
