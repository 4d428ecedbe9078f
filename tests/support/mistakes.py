# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes that are run one by one, so that NumPy can make mistakes between them."""

import functools
import tempfile
from pathlib import Path

import numpy as np
from support.command_line import gr_coop, read_samples, with_noise


def _output_of(command, net, contents, *flags):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        net.save(folder / "net.toml")
        (folder / "in.cf32").write_bytes(contents)
        files = [folder / "in.cf32", "--out", folder / "out.cf32", "--network", folder / "net.toml"]
        gr_coop(command, *files, *flags)
        return read_samples(folder / "out.cf32")


@functools.cache
def sent_by_source(net, frames):
    payloads = np.random.default_rng(frames).bytes(frames * net.payload_bytes)
    return _output_of("tx", net, payloads, "--raw")


@functools.cache
def relayed_by(net, index, frames, source=None, snr_db=60):
    """`source` is the source's network, where that is another."""
    heard = with_noise(sent_by_source(source or net, frames), snr_db, seed=100 + index)
    return _output_of("relay", net, heard.astype(np.complex64).tobytes(), "--id", index)
