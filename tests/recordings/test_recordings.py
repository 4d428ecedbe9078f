# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in every format, written by other tools than ours and read by other tools."""

import struct
import warnings

import numpy as np
import pytest
import sigmf
from gnuradio import blocks, coop, gr
from gnuradio.coop.recordings.reader import open_recording
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from scipy.io import wavfile
from support.command_line import gr_coop, random_file, with_noise, write_samples
from support.recording_rig import DATA, assert_decodes, heard_of_one_relay, pairs, save_sigmf


@pytest.fixture
def air():
    return heard_of_one_relay()


RAW = [
    (("cf32", "fc32", "CFile"), "<f4", 1, 0),
    (("dat", "SC16", "cs16", "ci16"), "<i2", 32767, 0),
    (("cs8", "ci8", "IQ"), "i1", 127, 0),
    (("cu8", "complex16u"), "u1", 127, 127.5),
    (("complex",), "<f4", 1, 0),
    (("complex16s",), "i1", 127, 0),
    (("complex32s",), "<i2", 32767, 0),
    (("cu16", "complex32u"), "<u2", 32767, 32767.5),
    (("cf64", "complex128"), "<f8", 1, 0),
    (("ci32",), "<i4", 2**31, 0),
    (("ci16_be",), ">i2", 32767, 0),
]


@pytest.mark.parametrize(("extensions", "kind", "scale", "middle"), RAW)
def test_raw_formats_by_extension_or_flag(tmp_path, air, extensions, kind, scale, middle):
    for extension in (*extensions, "bin"):
        pairs(air, scale, middle).astype(kind).tofile(tmp_path / f"air.{extension}")
    for extension in extensions:
        assert_decodes(tmp_path / f"air.{extension}")
    assert_decodes(tmp_path / "air.bin", "--format", extensions[0].upper())
    (samples,) = open_recording(str(tmp_path / f"air.{extensions[0]}")).chunks(pytest.fail)
    assert np.abs(samples - air).max() < 0.015


@pytest.mark.parametrize(
    ("kind", "scale", "middle"),
    [("u1", 127, 128), ("<i2", 32767, 0), ("<i4", 2**31, 0), ("<f4", 1, 0), ("<f8", 1, 0)],
)
def test_wav_states_its_own_rate(tmp_path, air, kind, scale, middle):
    faster = signal.resample_poly(air, 12, 5)
    wavfile.write(tmp_path / "air.WAV", 1_200_000, pairs(faster, scale, middle).astype(kind))
    relay = assert_decodes(tmp_path / "air.WAV", "--symbol-rate", "250k").json["relays"][1]
    assert relay["cfo_hz"] == pytest.approx(0.04 * 500e3, abs=20)


@pytest.mark.parametrize(("magic", "length"), [(b"RIFF", 0), (b"RF64", 0xFFFFFFFF)])
def test_extensible_24_bit_wav_with_other_chunks_and_no_length(tmp_path, air, magic, length):
    data = pairs(air, 2**23).astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
    layout = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 2, 500_000, 3_000_000, 6, 24, 22, 24, 3, 1)
    chunks = [b"fmt " + struct.pack("<I", 40) + layout, b"auxi\3\0\0\0odd\0"]
    if magic == b"RF64":
        chunks.insert(0, b"ds64" + struct.pack("<IQQQI", 28, 0, len(data), 0, 0))
    header = magic + bytes(4) + b"WAVE" + b"".join(chunks) + b"data" + struct.pack("<I", length)
    (tmp_path / "air.wav").write_bytes(header + data)
    (samples,) = open_recording(str(tmp_path / "air.wav")).chunks(pytest.fail)
    assert np.abs(samples - air).max() < 1e-6


@pytest.mark.parametrize(
    ("datatype", "kind", "scale", "middle"),
    [
        ("cf32_le", "<f4", 1, 0),
        ("cf32_be", ">f4", 1, 0),
        ("cf64_be", ">f8", 1, 0),
        ("ci16_be", ">i2", 32767, 0),
        ("cu16_le", "<u2", 32767, 32767.5),
        ("ci8", "i1", 127, 0),
    ],
)
def test_sigmf_pairs_and_archives(tmp_path, air, datatype, kind, scale, middle):
    data = pairs(air, scale, middle).astype(kind).tobytes()
    meta = save_sigmf(tmp_path, data, {"core:datatype": datatype})
    assert_decodes(meta)
    sigmf.fromfile(meta).archive(tmp_path / "packed.sigmf")
    assert_decodes(tmp_path / "packed.sigmf")
    meta.rename(tmp_path / "air.SIGMF-META")
    assert_decodes(tmp_path / "air.sigmf-data")


def test_sigmf_captures_with_headers_in_the_middle_of_a_burst(tmp_path, air):
    raw, cut = air.astype(np.complex64).tobytes(), int(np.argmax(abs(air)))
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 5},
        {"core:sample_start": cut, "core:header_bytes": 333},
    ]
    fields = {"core:datatype": "cf32_le", "core:dataset": "air.bin", "core:trailing_bytes": 3}
    data = b"HEAD:" + raw[: 8 * cut] + b"x" * 333 + raw[8 * cut :] + b"END"
    assert assert_decodes(save_sigmf(tmp_path, data, fields, captures)).err == ""


@pytest.mark.parametrize(("up", "down", "offset"), [(512, 125, 0), (16, 1, -1.5e6), (3, 4, 0)])
def test_any_sample_rate_and_offset(tmp_path, air, up, down, offset):
    rate = 500e3 * up / down
    samples = signal.resample_poly(air, up, down)
    samples = samples * np.exp(2j * np.pi * offset / rate * np.arange(len(samples)))
    path = write_samples(tmp_path / "air.cf32", samples + (0.5 if offset else 0))
    assert_decodes(path, "--sample-rate", rate, "--symbol-rate", "250k", "--offset", offset)


@pytest.mark.parametrize("ratio", [1, 0.8, 2**0.5, 4.096, 37.3])
def test_the_recording_block_resamples_without_delay_or_loss(tmp_path, ratio):
    def tones(times):
        return np.exp(2j * np.pi * 0.29 * times) + np.exp(-2j * np.pi * 0.11 * times)

    times = np.arange(round(9000 * ratio)) / ratio
    alias = np.exp(2j * np.pi * 0.65 * times) if ratio > 1.3 else 0
    path = write_samples(tmp_path / "tones.cf32", tones(times) + alias)
    source = coop.recording_source(coop.Network(), path, sample_rate=2 * ratio, symbol_rate=1)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, sink)
    graph.run()
    assert len(sink.data()) in (9000, 9001)
    assert np.abs(sink.data()[:9000] - tones(np.arange(9000)))[20:-20].max() < 5e-3


@pytest.mark.parametrize(
    "extension", ["cf32", "cf64", "ci32", "cs16", "cs8", "cu8", "wav", "sigmf", "sigmf-data"]
)
def test_we_read_what_we_write(tmp_path, extension):
    (tmp_path / "sent").write_bytes(DATA)
    source, relayed = tmp_path / f"source.{extension}", tmp_path / f"relay.{extension}"
    rates = ["--symbol-rate", "100k", "--sample-rate", "0.9M", "--offset", "-200k"]
    result = gr_coop("tx", tmp_path / "sent", "--out", source, "--repair", 0, "--json", *rates)
    assert not result.json.get("clipped_out")
    if extension == "wav":
        assert wavfile.read(source)[0] == 900_000
    stated = [] if extension.startswith("sigmf") else rates
    gr_coop("relay", source, "--id", 0, "--out", relayed, *stated)
    assert_decodes(relayed, *stated)


@pytest.mark.parametrize("extension", ["sigmf", "sigmf-meta"])
def test_our_sigmf_validates_and_carries_the_settings_and_the_bursts(tmp_path, extension):
    sent = random_file(tmp_path / "sent", 300)
    source, relayed, marked = (tmp_path / f"{name}.{extension}" for name in "abc")
    settings = [
        "--scheme",
        "df",
        "--relays",
        "3",
        "--modulation",
        "8psk",
        "--code-seed",
        "9",
        "--symbol-rate",
        "1M",
    ]
    frames = gr_coop("tx", sent, "--out", source, "--json", *settings).json["frames"]
    gr_coop("relay", source, "--id", 2, "--out", relayed)
    gr_coop("rx", relayed, "--out", tmp_path / "got", "--record", marked, "--annotate")
    assert (tmp_path / "got").read_bytes() == sent.read_bytes()

    with warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)
        recording = sigmf.fromfile(marked)
        recording.validate()
    assert recording.get_global_field("core:sample_rate") == 2e6
    assert recording.get_global_field("coop:network")["code_seed"] == 9
    power = np.abs(recording.read_samples()) ** 2
    annotations = recording.get_annotations()
    assert [each["core:label"] for each in annotations] == [f"frame {n}" for n in range(frames)]
    inside = sum(
        power[a["core:sample_start"] :][: a["core:sample_count"]].sum() for a in annotations
    )
    assert inside == pytest.approx(power.sum(), rel=1e-4)


def test_a_cut_off_last_sample_is_a_warning(tmp_path, air):
    (tmp_path / "air.cf32").write_bytes(air.astype(np.complex64).tobytes()[:-3])
    assert "last sample is cut off" in assert_decodes(tmp_path / "air.cf32").err


def test_an_ambiguous_name_gets_the_choices(tmp_path, air):
    path = write_samples(tmp_path / "air.bin", air)
    message = gr_coop("rx", path, "--out", tmp_path / "got", expect=2).err
    assert all(word in message for word in ("cf32", "ci16", "ci8", "cu8", "wav", "--format"))
    assert "look like cf32" in message


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda air: air[:0], [], ["No bursts", "empty"]),
        (lambda air: air[:500], [], ["No bursts", "fewer than a burst"]),
        (lambda air: 0 * air, [], ["No bursts", "all zeros"]),
        (lambda air: with_noise(0 * air, 0), [], ["No bursts", "steady"]),
        (lambda air: air, ["--code-seed", 2], ["No bursts", "decodes with --code-seed 1"]),
        (lambda air: air, ["--modulation", "8psk"], ["bursts were found", "CRC", "other settings"]),
        (lambda air: air * np.nan, [], ["NaN"]),
        (lambda air: np.clip(1e3 * pairs(with_noise(air, 12)), -1, 1) @ [1, 1j], [], ["clipping"]),
    ],
)
def test_when_nothing_decodes_it_says_what_was_seen(tmp_path, air, change, flags, words):
    path = write_samples(tmp_path / "air.cf32", change(air))
    message = gr_coop("rx", path, "--out", tmp_path / "got", *flags, expect=1).err
    assert all(word in message for word in words), message
    assert ("clipping" in message) == ("clipping" in words)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("core:datatype", "rf32_le"),
        ("core:datatype", 7),
        ("core:datatype", None),
        ("core:num_channels", 0),
        ("core:sample_rate", 0),
        ("core:sample_rate", "2M"),
        ("core:trailing_bytes", 99),
        ("core:trailing_bytes", -1),
        ("core:extensions", [{"name": "coop", "version": "2.0.0", "optional": True}]),
        ("coop:network", [1]),
        ("coop:symbol_rate", "fast"),
        ("coop:offset", 1e300),
    ],
)
def test_unfit_sigmf_is_refused_naming_the_field(tmp_path, key, value):
    meta = save_sigmf(tmp_path, bytes(64), {"core:datatype": "cf32_le", key: value})
    assert key in gr_coop("rx", meta, "--out", tmp_path / "got", expect=2).err


@pytest.mark.parametrize(
    "fields", [{"coop:network": {"relays": 1e9}}, {"core:sample_rate": 1e9, "coop:symbol_rate": 1}]
)
def test_impossible_settings_in_sigmf_are_refused(tmp_path, fields):
    meta = save_sigmf(tmp_path, bytes(64), {"core:datatype": "cf32_le"} | fields)
    gr_coop("rx", meta, "--out", tmp_path / "got", expect=2)


@pytest.mark.parametrize("extension", ["wav", "sigmf", "sigmf-meta"])
def test_a_damaged_header_is_refused_or_read_but_never_crashes(tmp_path, extension):
    path = tmp_path / f"damaged.{extension}"
    gr_coop("tx", random_file(tmp_path / "sent", 1), "--repair", 0, "--out", path)
    whole = path.read_bytes()
    header = {"wav": 44, "sigmf": 512}.get(extension, len(whole))

    @settings(max_examples=40)
    @given(st.integers(0, header - 1), st.binary(min_size=1, max_size=4), st.booleans())
    def damage(position, junk, cut):
        path.write_bytes(whole[:position] + (b"" if cut else junk + whole[position + len(junk) :]))
        try:
            recording = open_recording(str(path))
        except ValueError:
            return
        assert sum(map(len, recording.chunks(lambda _: None))) == recording.length()

    damage()
