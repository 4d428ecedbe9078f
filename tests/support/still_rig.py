# SPDX-License-Identifier: GPL-3.0-or-later
"""A rig that stands still: our source and relays, joined by links in plain NumPy."""

import dataclasses

import numpy as np
from gnuradio import blocks, coop, gr
from reference import signal_model as model

from .block_rig import collect, random_bytes, transmit
from .streams import through


@dataclasses.dataclass
class Path:
    """One relay's two hops. Each receiver's noise is set against a burst of unit power."""

    first_snr_db: float = 40
    gain: complex = 1
    cfo: float = 0
    delay: float = 0  # symbols
    echo: complex = 0  # a path two symbols after the first, which gives up that much power


def with_noise(rng, samples, snr_db):
    return samples + model.noise(rng, len(samples), 10 ** (-snr_db / 10))


def carried(net, samples, path):
    phase = -2j * np.pi * np.fft.fftfreq(len(samples)) * net.sps
    response = np.sqrt(1 - abs(path.echo) ** 2) + path.echo * np.exp(2 * phase)
    arrived = np.fft.ifft(np.fft.fft(samples) * response * np.exp(phase * path.delay))
    turns = path.cfo * np.arange(len(samples)) / net.timing.cfo_period
    return path.gain * arrived * np.exp(2j * np.pi * turns)


def still_air(net, paths, frames, direct=None):
    """What the destination hears without its own noise, and each relay's reports."""
    rng = np.random.default_rng(1)
    sent = np.pad(transmit(net, random_bytes(net, frames)), (0, net.timing.period))
    air = carried(net, sent, direct) if direct else np.zeros(len(sent), complex)
    reports = []
    for index, path in enumerate(paths):
        heard = with_noise(rng, sent, path.first_snr_db)
        forwarded, said = through(coop.relay(net, index), heard, "reports")
        air += carried(net, forwarded[: len(sent)], path)
        reports.append(said)
    return air, reports


def listen(net, air, snr_db, port="pdus", seed=2, watch_bursts=False, **choices):
    """The messages of frames that passed, from a destination with noise of its own."""
    heard = with_noise(np.random.default_rng(seed), air, snr_db).astype(np.complex64)
    top, destination = gr.top_block(), coop.destination(net, **choices)
    top.connect(blocks.vector_source_c(heard), destination)
    messages = collect(top, destination, port)
    if watch_bursts:
        collect(top, destination, "bursts")
    top.run()
    return [message for message in messages if message["crc_ok"]]
