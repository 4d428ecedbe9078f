# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved SigMF, Collections and several files. The SigMF library is the other party."""

import json
import tarfile

import numpy as np
import pytest
import sigmf
from gnuradio import blocks, coop, gr
from gnuradio.coop.recordings import Description, open_antennas, writer_for
from sigmf.sigmffile import SigMFCollection

ROWS = np.random.default_rng(0).standard_normal((3, 2 * 9000), "f4").view("c8")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, rows, frequency=1e9, **fields):
    np.transpose(rows).tofile(f"{name}.sigmf-data")
    stated = {"datatype": "cf32_le", "sample_rate": 5e5, "num_channels": len(rows)} | fields
    document = sigmf.SigMFFile(
        data_file=f"{name}.sigmf-data", global_info={f"core:{k}": v for k, v in stated.items()}
    )
    document.add_capture(stated.get("offset", 0), {"core:frequency": frequency})
    document.tofile(f"{name}.sigmf-meta")
    return f"{name}.sigmf-meta"


def collection(names="cab"):
    """Not in the order of their names."""
    metas = [save(name, [row]) for name, row in zip(names, ROWS, strict=True)]
    SigMFCollection(metas).tofile("all.sigmf-collection")
    return "all.sigmf-collection"


def edit_streams(change):
    with open("all.sigmf-collection") as file:
        document = json.load(file)
    document["collection"]["core:streams"] = change(document["collection"]["core:streams"])
    with open("all.sigmf-collection", "w") as file:
        json.dump(document, file)
    return "all.sigmf-collection"


def interleaved():
    return save("all", ROWS)


def with_tuples():
    collection()
    return edit_streams(lambda streams: [[one["name"], one["hash"]] for one in streams])


def archive():
    with tarfile.open("all.sigmf", "w") as packed:
        packed.add(collection())
        for name in "abc":
            for suffix in (".sigmf-meta", ".sigmf-data"):
                packed.add(name + suffix, f"{name}/{name}{suffix}")
    return "all.sigmf"


def mixed_files():
    np.save("last.npy", ROWS[2])
    return [save("pair", ROWS[:2]), "last.npy"]


def streamed(path, **how):
    source, graph = coop.recording_source(coop.Network(), path, **how), gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(source.antennas)]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), sink)
    graph.run()
    return np.array([sink.data() for sink in sinks])


def warnings_of(*paths):
    said = []
    for recording in open_antennas(paths):
        list(recording.chunks(said.append))
    return " ".join(said)


@pytest.mark.parametrize("make", [interleaved, collection, with_tuples, archive, mixed_files])
def test_each_channel_has_an_output_and_some_can_be_chosen(make):
    path = make()
    assert np.array_equal(streamed(path), ROWS)
    assert np.array_equal(streamed(path, channel=1), ROWS[[1]])
    assert np.array_equal(streamed(path, channel=[2, 0], antennas=2), ROWS[[2, 0]])
    assert warnings_of(*np.atleast_1d(path).tolist()) == ""


@pytest.mark.parametrize("make", [collection, archive])
def test_a_collections_recording_can_be_selected_by_name(make):
    assert np.array_equal(streamed(make(), select="a"), ROWS[[1]])


def test_a_shorter_file_ends_in_zeros():
    ROWS[0, :100].tofile("short.cf32")
    ROWS[1].tofile("long.cf32")
    rows = streamed(["short.cf32", "long.cf32"])
    assert np.array_equal(rows, [np.pad(ROWS[0, :100], (0, 8900)), ROWS[1]])
    assert "from 100 to 9000 samples" in warnings_of("short.cf32", "long.cf32")


def test_changed_metadata_is_noticed():
    collection()
    with open("a.sigmf-meta", "a") as file:
        file.write("\n")
    assert "'a' does not match its hash" in warnings_of("all.sigmf-collection")


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ({"sample_rate": 1e6}, "differ in their sample rate"),
        ({"frequency": 2e9}, "differ in their frequency"),
        ({"offset": 9000}, "differ in core:offset"),
    ],
)
def test_recordings_that_are_not_of_one_node_are_refused(other, reason):
    paths = [save("a", ROWS[:1]), save("b", ROWS[1:2], **other)]
    with pytest.raises(ValueError, match=reason):
        open_antennas(paths)
    assert len(open_antennas(paths, channels=[1])) == 1


def test_a_wrong_choice_of_channels_is_refused():
    five = save("five", [*ROWS, *ROWS[:2]])
    for how, reason in [
        ({}, "1 to 4 antennas, not 5.*--channel"),
        ({"channel": 5}, "0 to 4"),
        ({"channel": [1, 1]}, "given twice"),
        ({"channel": [0, 1], "antennas": 1}, "the number of channels is 2"),
    ]:
        with pytest.raises(ValueError, match=reason):
            coop.recording_source(coop.Network(), five, **how)


@pytest.mark.parametrize(
    ("streams", "reason"),
    [
        ([], "needs core:streams"),
        ([7], "needs a name and a hash"),
        ([{"name": "gone", "hash": ""}], "'gone' is not beside it"),
    ],
)
def test_a_broken_collection_is_refused(streams, reason):
    collection()
    with pytest.raises(ValueError, match=reason):
        open_antennas([edit_streams(lambda _: streams)])


def write(path):
    writer = writer_for(path, None, Description(5e5), len(ROWS))
    with writer.open():
        writer.write(ROWS[:, :1000])
        writer.write(ROWS[:, 1000:])
    return writer.paths


@pytest.mark.parametrize("path", ["out.sigmf-meta", "out.sigmf"])
def test_sigmf_is_written_interleaved(path):
    write(path)
    recording = sigmf.sigmffile.fromfile(path)
    recording.validate()
    assert np.array_equal(recording[:].T, ROWS)


def test_a_collection_is_written_with_its_hashes():
    write("out.sigmf-collection")
    written = sigmf.sigmffile.fromfile("out.sigmf-collection")
    written.verify_stream_hashes()
    members = [written.get_SigMFFile(stream_index=index) for index in range(3)]
    assert np.array_equal([member.read_samples() for member in members], ROWS)
    assert members[0].get_global_field("core:collection") == "out"


def test_other_formats_get_a_file_for_each_antenna():
    assert write("out.cf32") == ["out-0.cf32", "out-1.cf32", "out-2.cf32"]
    assert np.array_equal([np.fromfile(f"out-{n}.cf32", "c8") for n in range(3)], ROWS)
    with pytest.raises(ValueError, match="each antenna needs a file"):
        write("-")
