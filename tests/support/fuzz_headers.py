# SPDX-License-Identifier: GPL-3.0-or-later
"""Any bytes into each parser that is written in Python. scripts/fuzz runs it under Atheris.

A target raises unless the input is refused with a message or read consistently.
"""

import contextlib
import functools
import hashlib
import io
import json
import struct
import tarfile
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from gnuradio import coop
from gnuradio.coop.recordings.antennas import open_antennas
from gnuradio.coop.recordings.blocks import rates_of
from gnuradio.coop.recordings.formats.tool_names import described_by_name
from gnuradio.coop.recordings.reader import open_channels
from gnuradio.coop.transfer import wire
from gnuradio.coop.transfer.receiver import FileReceiver
from support.fuzzing import fuzz
from support.recording_rig import save_file_meta, sdriq_bytes

SAMPLES = 0.5 * np.exp(1j * np.arange(12))
RAW = SAMPLES.astype("c8").tobytes()
NETWORK = coop.Network()


def read_recording(path):
    try:
        channels = open_channels(str(path), None, None)
    except (ValueError, OSError):  # the command prints either as one line
        return False
    if len(channels) > 1:
        with contextlib.suppress(ValueError):
            channels = open_antennas([str(path)])
    return all(map(read_channel, channels[:2]))


def read_channel(recording):
    try:
        stated = recording.description.network
        net = coop.Network.from_dict(stated) if stated else NETWORK
        rates_of(net, recording, None, None, None)
    except (ValueError, OSError):
        return False
    try:
        count = sum(map(len, recording.chunks(lambda _: None)))
    except OSError:
        assert recording.contents, "only unpacking may fail halfway"
        return False
    # A zip file may promise more than it holds, which gives a warning.
    assert count == recording.length() or (recording.contents and count < recording.length())
    return True


def recording_named(name, beside=None):
    def target(folder, data):
        if beside and not (folder / beside).exists():
            (folder / beside).write_bytes(RAW)
        (folder / name).write_bytes(data)
        return read_recording(folder / name)

    return target


def tar_archive(folder, data):
    """The first header gets a right checksum, so that damage to it is not simply refused."""
    blank = data[:148] + b" " * 8 + data[156:512]
    sealed = data[:148] + b"%06o\0 " % sum(blank) + data[156:]
    return recording_named("a.sigmf")(folder, sealed)


def collection(folder, data):
    for name, contents in _antennas().items():
        if not (folder / name).exists():
            (folder / name).write_bytes(contents)
    return recording_named("h.sigmf-collection")(folder, data)


def archived_collection(folder, data):
    members = _antennas() | {"i.sigmf-collection": data}
    return recording_named("i.sigmf")(folder, _written(_archive, members, "w"))


def tool_name(_folder, data):
    with contextlib.suppress(ValueError):
        return described_by_name(data.decode(errors="surrogateescape")).frequency is not None


def network_file(folder, data):
    (folder / "net.toml").write_bytes(data)
    with contextlib.suppress(ValueError):
        return coop.Network.load(folder / "net.toml")


def transfer(_folder, data):
    receiver = FileReceiver(None)
    for payload in data.split(b"|"):
        share = wire.unpack(payload)
        assert share is None or wire.pack(share) == payload
        receiver.add(payload)
    assert receiver.complete or receiver.problem()
    return receiver.has_pieces


TARGETS = {
    "wav": recording_named("a.wav"),
    "sigmf": recording_named("b.sigmf-meta", "b.sigmf-data"),
    "tar": tar_archive,
    "compressed": recording_named("c.sigmf"),
    "file-meta": recording_named("d.dat"),
    "detached": recording_named("e.dat.hdr", "e.dat"),
    "sdriq": recording_named("f.sdriq"),
    "numpy": recording_named("g.npz"),
    "name": tool_name,
    "network": network_file,
    "transfer": transfer,
    "collection": collection,
    "archived-collection": archived_collection,
}


def _written(save, *args, **options):
    file = io.BytesIO()
    save(file, *args, **options)
    return file.getvalue()


@functools.cache
def _antennas():
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 1e6}
    parts = {"meta": json.dumps({"global": fields}).encode(), "data": RAW}
    return {f"{side}.sigmf-{part}": parts[part] for side in ("left", "right") for part in parts}


def _archive(file, members, mode):
    if mode == "zip":
        with zipfile.ZipFile(file, "w") as archive:
            for name, data in members.items():
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        return
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))


def _wav(magic, *chunks):
    layout = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 2, 500_000, 0, 8, 32, 22, 32, 3, 3)
    every = [(b"fmt ", layout), *chunks, (b"data", RAW), (b"LIST", b"INFO")]
    body = b"".join(name + struct.pack("<I", len(data)) + data for name, data in every)
    return magic + struct.pack("<I", len(body) + 4) + b"WAVE" + body


@functools.cache
def seeds():
    """Inputs that each target accepts."""
    fields = {
        "core:datatype": "cf32_le",
        "core:sample_rate": 1e6,
        "core:num_channels": 1,
        "core:offset": 1,
        "core:trailing_bytes": 8,
        "core:extensions": [{"name": "coop", "version": "1.0.0"}],
        "coop:symbol_rate": 250e3,
        "coop:offset": 1e5,
    }
    captures = [{"core:sample_start": 3, "core:header_bytes": 8, "core:frequency": 2e9}]
    more = {"core:dataset": "b.sigmf-data", "coop:network": {"scheme": "af", "relays": 3}}
    meta, longer = (
        json.dumps({"global": fields | extra, "captures": captures}).encode()
        for extra in ({}, more)
    )
    with tempfile.TemporaryDirectory() as name:
        options = {"segment": 5, "tags": [(0, "rx_freq", 1e9)]}
        inline = save_file_meta(Path(name, "a"), SAMPLES, **options).read_bytes()
        save_file_meta(Path(name, "b"), SAMPLES, detached=True, **options)
        detached = Path(name, "b.hdr").read_bytes()
        NETWORK.save(Path(name, "net"))
        network = Path(name, "net").read_bytes()
    layout = wire.Layout(b"ab", 2, 2, 12)
    shares = [wire.Share(layout, n // 2, n, bytes(12)) for n in range(3)]
    members = {"r/r.sigmf-meta": meta, "r/r.sigmf-data": RAW}
    digest = hashlib.sha512(_antennas()["left.sigmf-meta"]).hexdigest()
    collections = [
        json.dumps({"collection": {"core:streams": streams}}).encode()
        for streams in ([{"name": "left", "hash": digest}, {"name": "right"}], [["right", digest]])
    ]
    return {
        "wav": [_wav(b"RIFF"), _wav(b"RF64", (b"ds64", struct.pack("<QQQI", 0, len(RAW), 0, 0)))],
        "sigmf": [meta, longer],
        "tar": [_written(_archive, members, "w")[:3072]],
        "compressed": [_written(_archive, members, mode) for mode in ("w:xz", "w:bz2", "zip")],
        "file-meta": [inline],
        "detached": [detached],
        "sdriq": [sdriq_bytes(SAMPLES, bits) for bits in (16, 24)],
        "numpy": [
            _written(np.save, SAMPLES),
            _written(np.save, np.ones((2, 9), "i2")),
            _written(np.savez, I=SAMPLES.real, Q=SAMPLES.imag, fs=1e6),
        ],
        "name": [
            b"gqrx_20250102_030405_433920000_2000000_fc.raw",
            b"HackRF-433_92MHz-2MSps-2MHz.complex",
            b"g001_433.92M_250k.cu8",
            b"baseband_433920000Hz_03-04-05_02-01-2025.wav",
        ],
        "network": [network],
        "transfer": [b"|".join(map(wire.pack, shares))],
        "collection": collections,
        "archived-collection": collections,
    }


if __name__ == "__main__":
    fuzz(TARGETS, seeds(), ("recordings", "transfer", "_support", "_network", "network"))
