# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever a recording says of itself is honoured or named, and within limits."""

import gzip
import hashlib
import io
import json
import struct
import tarfile
import zipfile

import numpy as np
import pmt
import pytest
import scipy.io
from gnuradio import blocks, coop, gr
from gnuradio.coop._support import limits
from gnuradio.coop.recordings import Description, RecordingWriter, open_recording
from gnuradio.coop.recordings.formats import sigmf_output, wav
from scipy.io import wavfile
from support.recording_rig import pairs, save_file_meta, save_sigmf

TONE = (0.5 * np.exp(0.1j * np.arange(3000))).astype("c8")
CF32 = {"core:datatype": "cf32_le", "core:sample_rate": 1000}


def read(path, **how):
    warnings = []
    samples = np.concatenate(list(open_recording(str(path), **how).chunks(warnings.append)))
    return samples, "\n".join(warnings)


def at(start, **fields):
    return {"core:sample_start": start} | {f"core:{key}": value for key, value in fields.items()}


NOON = "2024-05-01T12:00:{:02d}.000000001Z".format


@pytest.mark.parametrize(
    ("fields", "captures", "warning"),
    [
        ({"core:version": "2.0.0"}, [], "core:version"),
        ({"core:sha512": "abc"}, [], "core:sha512"),
        ({"core:extensions": [{"name": "spatial", "optional": False}]}, [], "spatial"),
        ({"coop:antennas": 2}, [], "coop:antennas"),
        ({}, [at(0), at(3001)], "cut short"),
        ({}, [at(9), at(0)], "order"),
        ({}, [at(0), at(9, sample_rate=2000)], "core:sample_rate"),
        ({}, [at(0, frequency=1e9), at(9, frequency=2e9)], "core:frequency"),
        ({}, [at(0), at(1000, global_index=1500)], "500 samples are missing"),
        ({}, [at(0, datetime=NOON(0)), at(2000, datetime=NOON(9))], "gap of 7 s"),
        ({}, [at(0, datetime=NOON(0)), at(2000, datetime=NOON(2))], ""),
        ({}, [at(0, global_index=70), at(1000, global_index=1070)], ""),
        ({"core:offset": 9000}, [at(9000), at(11_000)], ""),
    ],
)
def test_sigmf_fields(tmp_path, fields, captures, warning):
    samples, said = read(save_sigmf(tmp_path, TONE.tobytes(), CF32 | fields, captures))
    assert np.array_equal(samples, TONE)
    assert warning in said
    assert bool(warning) == bool(said)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("harm", [None, "cut", "in a header"])
def test_sha512_covers_the_whole_dataset(tmp_path, packed, harm):
    data = b"head" + TONE[:9].tobytes() + b"gap" + TONE[9:].tobytes() + b"end"
    fields = CF32 | {"core:sha512": hashlib.sha512(data).hexdigest(), "core:trailing_bytes": 3}
    data = {None: data, "cut": data[:-800], "in a header": data.replace(b"gap", b"GAP")}[harm]
    path = save_sigmf(tmp_path, data, fields, [at(0, header_bytes=4), at(9, header_bytes=3)])
    if packed:
        with tarfile.open(path := tmp_path / "air.sigmf.gz", "w:gz") as archive:
            for name in ("air.sigmf-meta", "air.sigmf-data"):
                archive.add(tmp_path / name, name)
    samples, said = read(path)
    assert np.array_equal(samples, TONE[:-100] if harm == "cut" else TONE)
    assert ("core:sha512" in said) == bool(harm)


def test_one_of_several_channels(tmp_path):
    channels = np.random.default_rng(0).standard_normal((30_000, 6), "f4").view("c8")
    path = save_sigmf(tmp_path, channels.tobytes(), CF32 | {"core:num_channels": 3})
    for channel in range(3):
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        graph.connect(coop.recording_source(coop.Network(), path, channel=channel), sink)
        graph.run()
        assert np.array_equal(sink.data(), channels[:, channel])
    for channel in (None, 3, -1):
        with pytest.raises(ValueError, match=r"--channel.*0 to 2"):
            open_recording(str(path), channel=channel)


def test_metadata_without_samples(tmp_path):
    path = save_sigmf(tmp_path, b"", CF32 | {"core:metadata_only": True})
    path.with_suffix(".sigmf-data").unlink()
    with pytest.raises(ValueError, match="core:metadata_only"):
        read(path)


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink_after_an_overflow_or_retuning(tmp_path, detached):
    def stamp(offset, seconds):
        value = pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(seconds))
        return gr.python_to_tag({"offset": offset, "key": pmt.intern("rx_time"), "value": value})

    path = tmp_path / "capture.dat"
    for lost in (0, 250):
        tags = [stamp(0, 0.25), stamp(1500, 0.25 + (1500 + lost) / 5e5)]
        sink = blocks.file_meta_sink(
            8, str(path), 5e5, 1, blocks.GR_FILE_FLOAT, True, 700, pmt.make_dict(), detached
        )
        graph = gr.top_block()
        graph.connect(blocks.vector_source_c(TONE, tags=tags), sink)
        graph.run()
        sink.close()
        assert ("250 samples are missing" in read(path)[1]) if lost else not read(path)[1]
    save_file_meta(path, TONE, detached=detached, tags=[(0, "rx_freq", 1e9), (9, "rx_freq", 2e9)])
    assert "rx_freq changes" in read(path)[1]
    path.write_bytes(path.read_bytes()[:-800])
    assert "cut off 800 bytes" in read(path)[1]


def test_wav_headers_that_contradict(tmp_path):
    path = tmp_path / "gqrx_20250102_030405_433920000_2000000_fc.wav"
    wavfile.write(path, 500_000, pairs(TONE, 32767).astype("<i2"))
    assert "its name says 2e+06" in read(path)[1]
    whole = path.read_bytes()
    path.write_bytes(whole[:28] + struct.pack("<IH", 7, 8) + whole[34:])
    assert all(words in read(path)[1] for words in ("7 bytes a second", "a pair 8 bytes"))


@pytest.mark.parametrize(
    ("arrays", "warning"),
    [
        ({"x": TONE, "fs": -1}, "its fs is not"),
        ({"x": TONE, "fs": 1e6, "samp_rate": 2e6}, "samp_rate is 2e+06"),
        ({"I": TONE.real, "Q": TONE.imag[:-5]}, "2995 of 3000"),
        ({"x": TONE.real[:-1]}, "no partner"),
    ],
)
def test_arrays_that_contradict(tmp_path, arrays, warning):
    np.savez(tmp_path / "air.npz", **arrays)
    assert warning in read(tmp_path / "air.npz")[1]


def written(path):
    writer = RecordingWriter(str(path), None, Description(500_000))
    with writer.open():
        writer.write(TONE)
    return path


def test_a_long_wav_is_rf64_and_a_short_one_has_the_usual_header(tmp_path, monkeypatch):
    assert written(tmp_path / "short.wav").stat().st_size == 44 + 4 * len(TONE)
    assert wav.header(1e6, 2**32 - 36)[:4] == b"RF64"
    monkeypatch.setattr(wav, "_LONGEST_RIFF_DATA", 1000)
    monkeypatch.setattr(wav, "_MOVED_AT_ONCE", 999)
    path = written(tmp_path / "long.wav")
    assert path.read_bytes()[:4] == b"RF64"
    assert np.array_equal(read(path)[0], read(tmp_path / "short.wav")[0])
    graph, source = gr.top_block(), blocks.wavfile_source(str(path), False)
    sinks = [blocks.vector_sink_f() for _ in "IQ"]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), sink)
    graph.run()
    assert np.abs(np.transpose([sink.data() for sink in sinks]) - pairs(TONE)).max() < 1e-4


def test_an_archive_is_a_posix_tar_of_any_size(tmp_path):
    assert written(tmp_path / "Zoë.sigmf").read_bytes()[257:265] == b"ustar\x0000"
    assert np.array_equal(read(tmp_path / "Zoë.sigmf")[0], TONE)
    start = sigmf_output.archive_start("a.sigmf", 9 << 30)
    assert len(start) == len(sigmf_output.archive_start("a.sigmf", 0))
    assert tarfile.TarFile(fileobj=io.BytesIO(start)).next().size == 9 << 30


def tar_header(kind, size):
    entry = tarfile.TarInfo("a.sigmf-data")
    entry.type, entry.size = kind, size
    return gzip.compress(entry.tobuf(tarfile.GNU_FORMAT) + bytes(1024))


def npz_claiming(shape):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive, archive.open("x.npy", "w") as npy:
        header = {"descr": "<c8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(npy, header)
    return file.getvalue()


def mat_claiming(rows):
    scipy.io.savemat(file := io.BytesIO(), {"x": np.ones((77, 1))})
    return file.getvalue().replace(struct.pack("<ii", 77, 1), struct.pack("<ii", rows, 1))


@pytest.mark.parametrize(
    ("name", "make", "reason"),
    [
        ("a.sigmf.gz", lambda: tar_header(tarfile.REGTYPE, 1 << 40), "unpacks to more"),
        ("a.sigmf.gz", lambda: tar_header(tarfile.XHDTYPE, 1 << 31), "headers have more"),
        ("a.sigmf.gz", lambda: tar_header(tarfile.GNUTYPE_LONGNAME, 1 << 31), "headers have more"),
        ("a.sigmf-meta", lambda: b"[" * 40 + b"]" * 40, "nested"),
        ("a.sigmf-meta", lambda: b"[" * 100_000, "nested"),
        ("a.sigmf-meta", lambda: b"[" + b"{}," * 1_000_001 + b"0]", "values"),
        ("a.npz", lambda: npz_claiming((10**11,)), "unpacks to 800000000000 bytes"),
        ("a.mat", lambda: mat_claiming(10**9), "unpacks to 1000000000 values"),
    ],
)
def test_a_small_file_cannot_ask_for_much(tmp_path, name, make, reason):
    (tmp_path / name).write_bytes(make())
    with pytest.raises(ValueError, match=f"{name}: .*{reason}"):
        read(tmp_path / name)


def test_too_many_annotations_do_not_keep_the_samples_from_being_read(tmp_path):
    path = save_sigmf(tmp_path, TONE.tobytes(), CF32)
    many = "[" + "{}," * limits.MOST_JSON_VALUES + "{}]"
    path.write_text(path.read_text().replace('"annotations": []', f'"annotations": {many}'))
    samples, said = read(path)
    assert np.array_equal(samples, TONE)
    assert "annotations are not read" in said


def test_an_annotation_after_the_last_sample(tmp_path):
    path = save_sigmf(tmp_path, TONE.tobytes(), CF32)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"annotations": [at(5000)]}))
    assert "cut short" in read(path)[1]
