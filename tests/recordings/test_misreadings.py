# SPDX-License-Identifier: GPL-3.0-or-later
"""When a recording is read wrongly, the command names flags that work."""

import re

import numpy as np
import pytest
from gnuradio.coop.recordings.analysis.type_guess import likeliest_format
from gnuradio.coop.recordings.formats.sample_types import RAW_TYPES
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from scipy.io import wavfile
from support.command_line import gr_coop, read_samples, separately, with_noise, write_samples
from support.recording_rig import (
    DATA,
    assert_decodes,
    heard_of_one_relay,
    pairs,
    save_file_meta,
    save_sigmf,
)

TYPES = {
    "cf32": ("<f4", 1, 0),
    "cf64": ("<f8", 1, 0),
    "cf32_be": (">f4", 1, 0),
    "ci32": ("<i4", 2**23, 0),
    "ci16": ("<i2", 32767, 0),
    "ci16_be": (">i2", 2047, 0),
    "cu16": ("<u2", 32767, 32767.5),
    "ci8": ("i1", 127, 0),
    "cu8": ("u1", 127, 128),
}


def as_bytes(samples, name):
    kind, scale, middle = TYPES[name]
    return pairs(samples, scale, middle).astype(kind).tobytes()


def captured(samples, up, down, cycles):
    """At another rate, shifted by `cycles` a sample, with a DC spike and noise over the band."""
    wide = signal.resample_poly(samples, up, down)
    return with_noise(wide * np.exp(2j * np.pi * cycles * np.arange(len(wide))) + 0.05, 40)


def flags_in(message):
    assert "It was read as" in message
    assert not re.search("noise|gain|too weak", message), message
    return message.partition("flags added: ")[2].strip()


def advice(path, *flags):
    """The flags that rx names, once they have been seen to work."""
    named = flags_in(gr_coop("rx", path, "--out", path.with_name("none"), *flags, expect=1).err)
    assert_decodes(path, *flags, *named.split())
    return named


@settings(max_examples=100)
@given(st.sampled_from(list(TYPES)), st.sampled_from(list(TYPES)), st.floats(10, 35))
def test_noise_alone_shows_its_type(true, assumed, backoff_db):
    raw = as_bytes(with_noise(np.zeros(4096), backoff_db), true)
    assert likeliest_format(raw, RAW_TYPES[assumed]) == (None if assumed == true else true)


@pytest.mark.parametrize("true", ["cf32", "cf64", "ci32", "ci16"])
@pytest.mark.parametrize("backoff_db", [6, 15, 35])
def test_an_8_bit_converters_values_in_a_wider_type(true, backoff_db):
    levels = np.clip(pairs(with_noise(np.zeros(4096), backoff_db), 128), -128, 127)
    kind = np.dtype(TYPES[true][0])
    scale = 2.0 ** (8 * kind.itemsize - 8 if kind.kind == "i" else -7)
    assert likeliest_format((levels * scale).astype(kind).tobytes()) == true


@pytest.mark.parametrize(
    ("true", "extension"),
    [("cf32", "dat"), ("cu8", "iq"), ("ci8", "cu8"), ("ci16", "cf32"), ("cf64", "cf32")],
)
def test_the_wrong_type(tmp_path, true, extension):
    path = tmp_path / f"air.{extension}"
    path.write_bytes(as_bytes(heard_of_one_relay(), true))
    assert advice(path) == f"--format {true}"


def test_the_wrong_type_in_a_header(tmp_path):
    air = heard_of_one_relay("df")
    fields = {"core:datatype": "cf32_le", "coop:network": {"scheme": "df"}}
    assert advice(save_sigmf(tmp_path, as_bytes(air, "ci16"), fields)) == "--format ci16"
    path = save_file_meta(tmp_path / "air.dat", air, segment=999, kind="BYTE")
    assert advice(path, "--scheme", "df") == "--format cf32"


def test_an_inverted_spectrum(tmp_path):
    air = heard_of_one_relay()
    assert advice(write_samples(tmp_path / "air.cf32", air.conj())) == "--swap-iq"
    assert advice(write_samples(tmp_path / "air.cf32", air), "--swap-iq") == "--no-swap-iq"


@pytest.mark.parametrize(
    ("up", "down", "given_rate", "true_rate"),
    [(512, 125, "2M", "2.048M"), (4, 1, "8M", "2M"), (4, 5, "500k", "400k")],
)
def test_the_wrong_sample_rate(tmp_path, up, down, given_rate, true_rate):
    path = write_samples(tmp_path / "air.cf32", captured(heard_of_one_relay(), up, down, 0))
    named = advice(path, "--symbol-rate", "250k", "--sample-rate", given_rate)
    assert named == f"--sample-rate {true_rate} --symbol-rate 250k"


def test_a_rate_that_is_no_round_number(tmp_path):
    path = write_samples(tmp_path / "air.cf32", captured(heard_of_one_relay(), 271, 100, 0))
    assert float(advice(path).split()[1][:-1]) == pytest.approx(1.355, rel=5e-4)


def test_a_lone_burst_late_in_a_long_recording(tmp_path):
    (tmp_path / "line").write_text("ping")
    gr_coop("tx", tmp_path / "line", "--raw", "--out", tmp_path / "source.cf32")
    gr_coop("relay", tmp_path / "source.cf32", "--id", 0, "--out", tmp_path / "relay.cf32")
    burst = np.pad(0.3 * read_samples(tmp_path / "relay.cf32"), (600_000, 0))
    (tmp_path / "air.cs8").write_bytes(as_bytes(captured(burst, 4, 1, 0.25), "ci8"))
    message = gr_coop("rx", tmp_path / "air.cs8", "--raw", "--out", tmp_path / "got", expect=1).err
    assert flags_in(message) == "--sample-rate 2M --symbol-rate 250k --offset 500k"


def test_a_stated_sample_rate_is_kept(tmp_path):
    wide = captured(heard_of_one_relay(), 12, 1, 0)
    wavfile.write(tmp_path / "air.wav", 2_400_000, pairs(wide, 32767).astype("i2"))
    assert advice(tmp_path / "air.wav") == "--sample-rate 2.4M --symbol-rate 100k"


@pytest.mark.parametrize("offset", ["0", "-500k", "200k"])
def test_the_wrong_offset(tmp_path, offset):
    path = write_samples(tmp_path / "air.cf32", captured(heard_of_one_relay(), 4, 1, 0.25))
    rates = ["--sample-rate", "2M", "--symbol-rate", "250k"]
    assert advice(path, *rates, "--offset", offset) == "--offset 500k"


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df", "ofdm-af", "ofdm-df", "flood"])
def test_every_mistake_at_once(tmp_path, scheme):
    path = tmp_path / "air.iq"
    path.write_bytes(as_bytes(captured(heard_of_one_relay(scheme), 24, 5, -0.217).conj(), "cu8"))
    assert advice(path, "--scheme", scheme).startswith("--format cu8 --swap-iq --sample-rate")


def test_overdriven_integers_are_still_called_clipped(tmp_path):
    loud = np.clip(pairs(with_noise(np.zeros(20_000), -15), 128), -128, 127)
    loud.astype("i1").tofile(tmp_path / "air.cs8")
    assert (
        "clipping" in gr_coop("rx", tmp_path / "air.cs8", "--out", tmp_path / "got", expect=1).err
    )


def test_a_pipe_is_examined_too(tmp_path):
    feed = as_bytes(heard_of_one_relay().conj(), "ci8")
    message = separately("rx", "-", "--out", tmp_path / "got", feed=feed, expect=1).err
    assert flags_in(message) == "--format ci8 --swap-iq"


def test_a_relay_names_flags_too(tmp_path):
    (tmp_path / "sent").write_bytes(DATA)
    rates = ["--sample-rate", "2M", "--symbol-rate", "250k", "--offset", "-500k"]
    gr_coop("tx", tmp_path / "sent", "--out", tmp_path / "air.iq", "--format", "cu8", *rates)
    message = gr_coop("relay", tmp_path / "air.iq", "--id", 0, "--out", tmp_path / "out.cf32").err
    assert flags_in(message).split() == ["--format", "cu8", *rates]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda air: as_bytes(air, "ci16"), "look like int16 pairs"),
        (lambda air: b"abc" + as_bytes(air, "cf32"), "bytes"),
        (lambda air: np.random.default_rng(0).bytes(80_000), "fit no type"),
    ],
)
def test_a_misread_file_that_cannot_be_decoded_is_not_called_noise(tmp_path, change, words):
    (tmp_path / "air.cf32").write_bytes(change(heard_of_one_relay()))
    flags = ["--out", tmp_path / "got", "--code-seed", 2]
    message = gr_coop("rx", tmp_path / "air.cf32", *flags, expect=1).err
    assert words in message
    assert flags_in(message) == ""


@pytest.mark.parametrize("scheme", ["ofdm-af", "ofdm-df"])
def test_levels_that_overflow_a_search_are_survived(tmp_path, scheme):
    """Integers that are read as floats have such steps."""
    levels = np.repeat(np.tile([1e-12, 1e14], 20), np.arange(2000, 2280, 7))
    path = write_samples(tmp_path / "air.cf32", levels * with_noise(0 * levels, 0))
    flags = ["--scheme", scheme, "--out", tmp_path / "got"]
    assert separately("rx", path, *flags, expect=1).err
