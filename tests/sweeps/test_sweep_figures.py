# SPDX-License-Identifier: GPL-3.0-or-later
"""What a result's figure and table show."""

import copy
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.cli import main
from matplotlib.figure import Figure
from scipy.stats import binom

STORED = Path(__file__).parents[1] / "fixtures" / "sweep-v1.json"


@pytest.fixture(scope="module")
def result():
    net = coop.Network(training_length=32, data_length=64)
    vary = {"relays": [1, 2]}
    sweep = coop.Sweep("ber", net, snr_db=[4, 10, 60], vary=vary, decoder="lmmse", frames=30)
    return sweep.run(workers=1)


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def lines_of(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


def test_the_figure_states_its_set_up_and_keeps_the_legend_off_the_data(result):
    for figure in (result.plot(), result.plot(y="ber")):
        figure.draw_without_rendering()
        last = figure.axes[-1]
        lines = ["matched-filter bound", "closed form", "no errors seen"]
        assert legend_of(last) == ["1 relay", "2 relays", *lines]
        box = last.get_legend().get_window_extent()
        assert not any(box.overlaps(axes.bbox) for axes in figure.axes)
        assert all(figure.bbox.contains(*corner) for corner in box.corners())
    assert last.get_xlabel() == "SNR (dB)"
    title = figure.texts[0].get_text().replace("\n", " ")
    assert title.startswith("DSTBC, QPSK, training 32 symbols, data 64 symbols, Rayleigh fading")


def test_a_bound_has_its_curves_colour_and_a_point_without_errors_a_mark(result):
    axes = result.plot().axes[0]
    curves = lines_of(axes, "1 relay") + lines_of(axes, "2 relays")
    marks = [line for line in axes.lines if line.get_marker() == "v"]
    for relays, curve, bound, mark in zip(
        (1, 2), curves, lines_of(axes, "matched-filter bound"), marks, strict=True
    ):
        assert curve.get_color() == bound.get_color() == mark.get_color()
        assert bound.get_ydata()[0] == result.select(relays=relays)[0]["ber_bound"]
        assert list(mark.get_xdata()) == [60]
    assert curves[0].get_color() != curves[1].get_color()
    assert axes.get_xlim()[1] > 60


@pytest.mark.parametrize("values", [["qpsk", "8psk"], [False, True], [1e-3, 10.0]])
def test_any_x_axis_has_room_for_points_without_errors(result, values):
    clean = result.select(snr_db=60)
    points = [point | {"x": x, "relays": 1} for point, x in zip(clean, values, strict=True)]
    settings = result.settings | {"vary": {"x": values}}
    (axes,) = coop.SweepResult(settings, points).plot(y="ber").axes
    (marks,) = [line for line in axes.lines if line.get_marker() == "v"]
    first, last = marks.get_xydata()[:, 0]
    assert axes.get_xlim()[0] < first < last < axes.get_xlim()[1]


def test_the_frame_error_rate_has_the_exact_binomial_interval(result):
    point = result.select(relays=2, snr_db=10)[0]
    count, ends = point["frame_errors"], [point["fer_low"], point["fer_high"]]
    assert binom.sf(count - 1, 30, ends[0]) == pytest.approx(0.025)
    assert binom.cdf(count, 30, ends[1]) == pytest.approx(0.025)

    released = copy.deepcopy(result)
    for one in released.points:
        del one["fer_low"], one["fer_high"]
    for one in (result, released):
        assert ends in [list(line.get_ydata()) for line in one.plot(y="fer").axes[0].lines]


def test_results_on_the_same_axes_are_named_by_what_differs(result):
    other = copy.deepcopy(result)
    other.settings["network"]["modulation"] = "8psk"
    axes = Figure().subplots()
    axes.plot([4, 10], [0.1, 0.01], label="theory")
    assert result.plot(ax=axes) is other.plot(axes) is axes.figure
    labels = ["theory", "QPSK, 1 relay", "QPSK, 2 relays", "8PSK, 1 relay", "8PSK, 2 relays"]
    assert legend_of(axes)[:5] == labels
    assert len({line.get_color() for label in labels for line in lines_of(axes, label)}) == 5
    assert sum(line.get_marker() == "v" for line in axes.lines) == 4
    assert "PSK" not in axes.get_title()


def test_show_draws_several_results_into_one_figure(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result.save("new.json")
    words = ["sweep", "show", "new.json", str(STORED), "--plot", "both.svg", "--y"]
    assert main([*words, "berr"]) == main([*words, "ber", "--label", "one"]) == 2
    assert "the nearest is 'ber'" in capsys.readouterr().err
    assert main([*words, "ber", "--label", "Now", "--label", "Then"]) == 0
    picture = Path("both.svg").read_text()
    assert "Now, 2 relays" in picture
    assert "Then, joint, zf" in picture


def test_a_released_result_gives_its_columns_and_its_table():
    stored = coop.SweepResult.load(STORED)
    assert stored.columns == tuple(stored.points[0])
    assert np.array_equal(stored["ber"], [point["ber"] for point in stored.points])
    assert f"<td>{stored.points[-1]['ber']:.2e}</td>" in stored._repr_html_()
    assert len(str(stored).splitlines()) == 1 + len(stored.points)
    with pytest.raises(KeyError, match="the nearest is 'ber'"):
        stored["berr"]
