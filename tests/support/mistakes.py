# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes that are run one by one, so that NumPy can make mistakes between them."""

import dataclasses
import functools
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import coop
from scipy import signal
from support.command_line import gr_coop, link, read_samples, with_noise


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


FRAMES = 12
_CARRIERS = (0.0005, 0.0035)  # cycles a sample: 1.5 kHz apart at 500 kS/s


def summed(net, *parts, snr_db=40):
    """Of (samples, settings of a `link`). Each comes on a carrier of its own, unless it says."""
    length = max(len(samples) for samples, _ in parts) + net.timing.period
    scale = 0.3 if net.subcarriers else 1
    links = (
        link(samples, length, **{"cfo": scale * carrier} | settings)
        for (samples, settings), carrier in zip(parts, _CARRIERS, strict=False)
    )
    return with_noise(sum(links), snr_db)


def on_the_air(net, first=None, last=None, snr_db=40, **sent):
    """All of a network's relays. `first` and `last` are their links' settings."""
    usual = [{"gain": 0.5j, "delay": 2}, {}][-net.relays :]
    settings = [usual[0] | (first or {}), usual[-1] | (last or {})][-net.relays :]
    parts = [(relayed_by(net, k, FRAMES, **sent), each) for k, each in enumerate(settings)]
    return summed(net, *parts, snr_db=snr_db)


def _senders_with(**changes):
    return lambda net: on_the_air(dataclasses.replace(net, **changes))


def _too_weak(net):
    return on_the_air(net, snr_db=0 if net.subcarriers else 4)


def _deaf_relay(net):
    parts = [
        (relayed_by(net, k, FRAMES, snr_db=3 if k == 0 else 60), {}) for k in range(net.relays)
    ]
    return summed(net, *parts)


def _clipped(net):
    air = on_the_air(net)
    return np.clip(air.real, -0.1, 0.1) + 1j * np.clip(air.imag, -0.1, 0.1)


def _compressed(net):
    """Rapp's amplifier, far into saturation, before the receiver's noise."""
    air = on_the_air(net, snr_db=100)
    return with_noise(air / (1 + np.abs(air / 0.25) ** 4) ** 0.25, 50)


def _other_scheme(net):
    return on_the_air(coop.Network("df" if net.scheme in ("dstbc", "ofdm-df") else "dstbc"))


def _one_relay_of_another_scheme(net):
    other = relayed_by(coop.Network("af"), 1, FRAMES)
    return summed(net, (relayed_by(net, 0, FRAMES), {}), (other, {"gain": 0.8}))


def _same_id(apart, delay):
    def make(net):
        one = relayed_by(net, 0, FRAMES)
        return summed(net, (one, {"cfo": 0.01}), (one, {"cfo": 0.01 + apart, "delay": delay}))

    return make


def _cancelling(apart):
    same = {"delay": 0, "cfo": 0}
    return lambda net: on_the_air(net, same | {"gain": 1}, same | {"gain": -1, "cfo": apart})


def _late(symbols):
    def make(net):
        late = {"gain": 1, "delay": symbols * net.sps}
        return on_the_air(net, first=late)

    return make


def _off_carrier(net):
    cfo = 3 * net.max_cfo / net.timing.cfo_period
    return on_the_air(net, {"cfo": cfo}, {"cfo": 1.05 * cfo})


def _other_rate(up, down):
    return lambda net: with_noise(signal.resample_poly(on_the_air(net, snr_db=100), up, down), 40)


def _relay_with_a_longer_turnaround(net):
    slow = dataclasses.replace(net, turnaround=net.timing.turnaround // net.sps + 250)
    late = relayed_by(slow, 1, FRAMES, source=net)
    return summed(net, (relayed_by(net, 0, FRAMES), {}), (late, {}))


def _other_access(net):
    access = "simultaneous" if net.access == "slotted" else "slotted"
    return on_the_air(dataclasses.replace(net, access=access))


def _noise_in_the_band(net):
    air = on_the_air(net)
    taps = signal.firwin(129, 0.6)
    return air + signal.lfilter(taps, 1, with_noise(0 * air, 0, seed=5))


def _foreign_packets(net):
    air, random = on_the_air(net), np.random.default_rng(3)
    for start in random.integers(0, len(air) - 400, len(air) // 1200):
        air[start : start + 400] += 1j ** random.integers(0, 4, 200).repeat(2)
    return air


def _source_alone(net):
    return summed(net, (sent_by_source(net, FRAMES), {}))


DSTBC, AF, DF, OFDM_AF, OFDM_DF = map(coop.Network, ("dstbc", "af", "df", "ofdm-af", "ofdm-df"))
SLOTTED = coop.Network("df", access="slotted")
_ALL = (DSTBC, AF, DF, OFDM_AF, OFDM_DF)
_QAM = [dataclasses.replace(net, modulation="16qam", fec="none") for net in _ALL]
_NARROW = [dataclasses.replace(net, max_cfo=0.02) for net in (DSTBC, AF, DF)]

# By name: the cause, what the destination then hears, and the networks in which it is made.
MISTAKES = {
    "weak": ("too_weak", _too_weak, _ALL),
    "deaf relay": ("weak_first_hop", _deaf_relay, (DSTBC, AF, _QAM[3])),
    "clipped": ("clipped", _clipped, _QAM),
    "compressed": ("clipped", _compressed, _QAM),
    "modulation": ("other_settings", _senders_with(modulation="8psk"), _ALL),
    "fec": ("other_settings", _senders_with(fec="ldpc"), (DSTBC, DF, OFDM_DF)),
    "code": ("other_settings", _senders_with(code="dense"), (DSTBC,)),
    "seed": ("other_settings", _senders_with(code_seed=77), (DSTBC, OFDM_AF)),
    "length": ("other_settings", _senders_with(data_length=500), (DSTBC, AF)),
    "scheme": ("other_settings", _other_scheme, _ALL),
    "one af relay": ("other_settings", _one_relay_of_another_scheme, (DSTBC,)),
    "same id": ("same_id", _same_id(0.003, 0), (DSTBC, AF, DF, SLOTTED)),
    "same id, apart": ("same_id", _same_id(0.02, 5), (DSTBC, DF)),
    "beating": ("relays_cancel", _cancelling(0.002), (AF, DF)),
    "opposed": ("relays_cancel", _cancelling(0), (AF, DF)),
    "apart": ("relays_apart", _late(50), (DSTBC, AF, DF, OFDM_DF)),
    "carrier": ("carrier_offset", _off_carrier, (*_NARROW, OFDM_AF, OFDM_DF)),
    "slower": ("other_symbol_rate", _other_rate(5, 4), _ALL),
    "faster": ("other_symbol_rate", _other_rate(49, 50), (DSTBC, DF, OFDM_DF)),
    "turnaround": ("other_turnaround", _senders_with(turnaround=3000), (*_ALL, SLOTTED)),
    "access": ("other_access", _other_access, (DSTBC, DF, OFDM_DF, SLOTTED)),
    "late": ("late_relay", _late(300), (DSTBC, AF, DF, OFDM_DF, SLOTTED)),
    "a burst late": ("late_relay", _late(540), (DSTBC, DF)),
    "one turnaround": ("late_relay", _relay_with_a_longer_turnaround, (DSTBC,)),
    "jammer": ("interferer", _noise_in_the_band, _ALL),
    "packets": ("interferer", _foreign_packets, (DSTBC, DF, OFDM_DF)),
    "no relay": ("source_only", _source_alone, (DSTBC, OFDM_DF)),
    "noise": ("no_signal", lambda net: with_noise(np.zeros(30_000), 20), (DSTBC, OFDM_AF)),
}
