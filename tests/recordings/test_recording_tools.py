# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of other tools: their headers, their names and their oddities."""

import gzip
import io
import json
import shutil
import struct
import sys
import tarfile
import zipfile

import numpy as np
import pytest
import scipy.io
from gnuradio import blocks, coop, gr
from gnuradio.coop.recordings.reader import open_recording
from scipy.io import wavfile
from support.command_line import gr_coop, random_file, write_samples
from support.recording_rig import (
    assert_decodes,
    heard_of_one_relay,
    pairs,
    save_file_meta,
    save_matlab_hdf5,
    save_sigmf,
    sdriq_bytes,
)


@pytest.fixture
def air():
    return heard_of_one_relay()


def assert_holds(path, expected, *, rate=None, within=1e-6, warning=None, **how):
    recording, warnings = open_recording(str(path), **how), []
    samples = np.concatenate(list(recording.chunks(warnings.append)))
    assert len(samples) == len(expected) == recording.length()
    assert np.abs(samples - expected).max() < within
    assert recording.description.sample_rate == rate
    assert [warning in each for each in warnings] == ([True] if warning else [])
    return recording.description


def refusal(path, *flags):
    return gr_coop("rx", path, "--out", path.with_name("refused"), *flags, expect=2).err


@pytest.mark.parametrize(
    ("name", "rate", "frequency"),
    [
        ("gqrx_20250102_030405_433920000_2000000_fc.raw", 2e6, 433.92e6),
        ("HackRF-20250102_030405-433_92MHz-2MSps-2MHz.complex", 2e6, 433.92e6),
        ("RTL-SDR-20250102_030405-1_090GHz-2_048MSps-2MHz.complex", 2.048e6, 1.09e9),
        ("USRP-868MHz-500KSps.complex", 5e5, 868e6),
        ("g001_433.92M_250k.cf32", 250e3, 433.92e6),
        ("mine_433M_250k.cf32", None, None),
    ],
)
def test_a_tools_name_gives_the_rate(tmp_path, air, name, rate, frequency):
    assert assert_holds(write_samples(tmp_path / name, air), air, rate=rate).frequency == frequency


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize(("kind", "segment"), [("FLOAT", 10**6), ("FLOAT", 700), ("SHORT", 1001)])
def test_file_meta_sink(tmp_path, air, detached, kind, segment):
    tags = [(0, "rx_freq", 2.45e9), (1500, "a_new_key", 1), (1500, "another", 2)]
    path = tmp_path / "capture.dat"
    save_file_meta(path, air, segment=segment, detached=detached, tags=tags, kind=kind)
    assert assert_holds(path, air, rate=5e5, within=1e-4).frequency == 2.45e9
    if detached:
        assert_holds(tmp_path / "capture.dat.hdr", air, rate=5e5, within=1e-4)
    assert assert_decodes(path).err == ""


def test_file_meta_sink_that_was_killed_or_retuned_or_damaged(tmp_path, air):
    path = save_file_meta(tmp_path / "capture.cf32", air[:1000], segment=1000)
    whole = path.read_bytes()  # it ends with the header of an empty segment
    path.write_bytes(whole + air[1000:].astype("c8").tobytes())
    assert_holds(path, air, rate=5e5)
    path.write_bytes(whole[:-150] + bytes(999))
    assert_holds(path, air[:1000], rate=5e5, warning="999 bytes are left out")
    save_file_meta(path, air, tags=[(500, "rx_rate", 1e6)])
    assert_holds(path, air, rate=5e5, warning="rate changes")


@pytest.mark.parametrize("bits", [16, 24])
def test_sdriq(tmp_path, air, bits):
    path, whole = tmp_path / "air.sdriq", sdriq_bytes(air, bits)
    path.write_bytes(whole)
    assert assert_holds(path, air, rate=5e5, within=2.0 ** (1 - bits)).frequency == 2.45e9
    assert_decodes(path)
    path.write_bytes(b"\x21" + whole[1:])
    assert_holds(path, air, rate=500_001, within=1e-4, warning="CRC")


LAYOUTS = {
    "complex128": lambda x: x,
    "big-endian complex64": lambda x: x.astype(">c8"),
    "column": lambda x: x[:, None],
    "row": lambda x: x[None],
    "two columns": pairs,
    "two columns, by column": lambda x: np.asfortranarray(pairs(x)),
    "two rows": lambda x: np.array([x.real, x.imag]),
    "in turns": lambda x: pairs(x, 32768).astype("i2").ravel(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_numpy_arrays(tmp_path, air, layout):
    samples = np.tile(air, 5)  # of several chunks
    array = LAYOUTS[layout](samples)
    np.save(tmp_path / "air.npy", array)
    assert_holds(tmp_path / "air.npy", samples, within=1e-4)
    np.savez(tmp_path / "air.npz", x=array, samp_rate=5e5, settings={"a": 1})
    assert_holds(tmp_path / "air.npz", samples, rate=5e5, within=1e-4)


def test_matlab_arrays(tmp_path, air):
    path = tmp_path / "air.mat"
    scipy.io.savemat(path, {"x": air, "fs": 5e5, "note": "text", "s": {"a": 1}})
    assert_holds(path, air, rate=5e5)
    whole = bytearray(path.read_bytes())
    whole[176] = 0xF0  # the type of the first values, which SciPy looks up unchecked
    path.write_bytes(whole)
    assert "cannot be read as a MATLAB file" in refusal(path)


def test_which_matlab_variable_is_read(tmp_path, air):
    path, times = tmp_path / "air.mat", np.arange(len(air)) / 5e5
    scipy.io.savemat(path, {"t": times, "I": air.real, "Q": air.imag}, format="4")
    assert_holds(path, air)
    scipy.io.savemat(path, {"t": times, "sent": air[::-1], "heard": air}, do_compression=True)
    assert "--select takes one of 'sent', 'heard'" in refusal(path)
    assert "'herd'" in refusal(path, "--select", "herd")
    assert_decodes(path, "--select", "heard")


def test_matlab_hdf5(tmp_path, air, monkeypatch):
    pytest.importorskip("h5py")
    path = save_matlab_hdf5(tmp_path / "air.mat", air)
    assert_holds(path, air, rate=5e5)
    assert_decodes(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "needs h5py" in refusal(path)


def test_arrays_that_are_no_samples_are_refused(tmp_path):
    path = tmp_path / "air.npy"
    np.save(path, np.ones((40, 5), complex))
    assert "(40, 5)" in refusal(path)
    np.save(path, np.array([{"a": 1}] * 9))
    assert "objects" in refusal(path)
    assert "--format" in refusal(write_samples(path, np.ones(9)))


def test_a_format_that_is_only_read_is_not_written(tmp_path):
    sent = random_file(tmp_path / "sent", 1)
    assert "only read" in gr_coop("tx", sent, "--out", tmp_path / "air.npy", expect=2).err


def wav_with_length(path, air, stated):
    wavfile.write(path, 500_000, pairs(air, 32767).astype("<i2"))
    with open(path, "r+b") as file:
        file.seek(40)
        file.write(struct.pack("<I", stated))
    return path


@pytest.mark.parametrize("trailer", [b"", b"LIST\5\0\0\0INFOx\0"])
@pytest.mark.parametrize("wraps", [0, 1, 2])
def test_a_wav_length_that_has_wrapped(tmp_path, air, wraps, trailer):
    path = wav_with_length(tmp_path / "air.wav", air, 4 * len(air))
    with open(path, "r+b") as file:  # sparse
        file.truncate(44 + 4 * len(air) + wraps * 2**32)
        file.seek(0, 2)
        file.write(trailer)
    recording = open_recording(str(path))
    assert (recording.length(), recording.notes) == (len(air) + wraps * 2**30, ())
    path.unlink()


def test_a_wav_length_that_was_not_brought_up_to_date(tmp_path, air):
    path = wav_with_length(tmp_path / "air.wav", air, 4000)
    assert_holds(path, air, rate=5e5, within=1e-4, warning="length of 4000 bytes")


def test_a_header_comes_before_the_extension(tmp_path, air):
    path = wav_with_length(tmp_path / "air.cf32", air, 4 * len(air))
    assert_holds(path, air, rate=5e5, within=1e-4)
    assert_holds(path, air, rate=5e5, within=1e-4, stated_format="ci16")
    path.write_bytes(path.read_bytes().replace(b"fmt ", b"junk", 1))
    assert "read as raw ci16" in assert_decodes(path, "--format", "ci16").err


@pytest.mark.parametrize(
    ("fields", "captures"),
    [
        ({"core:version": "0.0.2", "core:extensions": {"lab": "v1.0.0"}}, []),
        ({"core:version": None, "core:author": None, "core:sample_rate": None}, None),
        ({"core:sha512": "", "core:geolocation": {"lat": 1}, "no namespace": 1}, [{}]),
        ({"core:extensions": ["lab", {"name": "x"}], "core:offset": "?"}, [{"core:datetime": 1}]),
        ({"core:datatype": "cf32"}, [{"core:sample_start": 0}, {"core:sample_start": 9}]),
    ],
)
def test_sigmf_fields_that_are_not_used_may_be_anything(tmp_path, air, fields, captures):
    fields = {"core:datatype": "cf32_le"} | fields
    assert_holds(save_sigmf(tmp_path, air.astype("c8").tobytes(), fields, captures), air)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_sigmf_as_an_editor_saved_it(tmp_path, air, encoding):
    meta = save_sigmf(tmp_path, air.astype("c8").tobytes(), {})
    meta.write_text('{"global": {"core:datatype": "cf32_le", "core:author": "Zoë"}}', encoding)
    assert_holds(meta, air)


def test_a_flag_overrides_an_unfit_sigmf_field(tmp_path, air):
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 0}
    meta = save_sigmf(tmp_path, air.astype("c8").tobytes(), fields, [{"core:frequency": "2G"}])
    assert "core:frequency" in assert_decodes(meta, "--sample-rate", "500k").err


def pack(path, members):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(name, data)
        return path
    with tarfile.open(path, "w:" + path.suffix[1:].replace("sigmf", "")) as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return path


def members_of(name, samples):
    capture = {"core:sample_start": 9, "core:header_bytes": 3}
    meta = json.dumps({"global": {"core:datatype": "cf32_le"}, "captures": [capture]})
    raw = samples.astype("c8").tobytes()
    return {
        f"{name}/._{name}.sigmf-meta": b"\0\5\x16\7",
        f"__MACOSX/{name}/._{name}.sigmf-data": b"\0\5\x16\7",
        f"{name}/{name}.sigmf-data": raw[:72] + b"xxx" + raw[72:],
        f"{name}/{name}.sigmf-meta": meta.encode(),
    }


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".bz2", ".zip"])
def test_sigmf_archives_compressed_and_from_macos(tmp_path, air, suffix):
    path = pack(tmp_path / f"air.sigmf{suffix}", members_of("air", air))
    assert_holds(path, air)
    assert_decodes(shutil.copy(path, tmp_path / "renamed.sigmf"))
    path.write_bytes(path.read_bytes()[:50_000])
    assert "whole SigMF archive" in refusal(path)
    pack(path, members_of("a", air[:20]) | members_of("b", air[20:50]))
    assert "'a', 'b'" in refusal(path)
    assert_holds(path, air[20:50], select="b")


def test_damage_among_compressed_samples_is_an_error(tmp_path, air):
    path = pack(tmp_path / "air.sigmf.zip", members_of("air", air))
    whole = path.read_bytes()
    path.write_bytes(whole[:50_000] + bytes(100) + whole[50_100:])
    assert "cannot be unpacked" in gr_coop("rx", path, "--out", tmp_path / "got", expect=1).err


def test_compressed_raw_samples_are_called_compressed(tmp_path, air):
    (tmp_path / "air.cf32").write_bytes(gzip.compress(air.astype("c8").tobytes()))
    assert "compressed" in refusal(tmp_path / "air.cf32")


def test_the_block_selects_and_swaps(tmp_path, air):
    np.savez(tmp_path / "air.npz", other=air[:9], heard=air)
    source = coop.recording_source(
        coop.Network(), tmp_path / "air.npz", swap_iq=True, select="heard"
    )
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, sink)
    graph.run()
    assert np.abs(sink.data() - (air.imag + 1j * air.real)).max() < 1e-6
