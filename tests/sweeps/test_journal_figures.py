# SPDX-License-Identifier: GPL-3.0-or-later
"""Closed forms and Eb/N0 in figures, and the files that journals and MATLAB take."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.cli import main
from scipy.io import loadmat

STORED = Path(__file__).parents[1] / "fixtures" / "sweep-v1.json"


def run(net, **settings):
    settings = {"snr_db": [6, 12], "frames": 20, "csi": "perfect", "decoder": "lmmse"} | settings
    return coop.Sweep("ber", net, **settings).run(workers=1)


@pytest.fixture(scope="module")
def result():
    return run(coop.Network("af"), vary={"relays": [0, 1, 2]})


def test_the_closed_form_is_stored_and_drawn_where_there_is_one(result):
    snrs = 10 ** np.array([0.6, 1.2]) / 2**2.7
    one_link = (1 - np.sqrt(snrs / (2 + snrs))) / 2
    assert result["ber_theory"][:2] == pytest.approx(one_link)
    assert np.isnan(result["ber_theory"][4:]).all()
    lines = result.plot(x="snr_db").axes[0].lines
    drawn = [line for line in lines if line.get_label() == "closed form"]
    assert [line.get_color() for line in drawn] == ["C0", "C1"]
    assert drawn[0].get_ydata() == pytest.approx(one_link)
    assert "ber_theory" in str(result)


def test_eb_n0_counts_every_sender_and_says_what_else(result):
    energies = np.repeat([1, 2, 3], 2) * 10 ** (result["snr_db"] / 10)
    assert 10 ** (result["ebn0_db"] / 10) == pytest.approx(energies * 480 / (8 * 92))
    assert 10 ** (result["data_ebn0_db"] / 10) == pytest.approx(energies / 2)
    axes = result.plot(x="ebn0_db").axes[0]
    (curve,) = (line for line in axes.lines if line.get_label() == "2 relays")
    assert list(curve.get_xdata()) == list(result["ebn0_db"][4:])
    assert axes.get_xlabel() == "Eb/N0 (dB): all senders' whole bursts, per payload bit"


def test_eb_n0_counts_the_code_and_the_nodes_powers():
    net = coop.Network("df", 4, fec="ldpc", relay_power="total")
    coded = run(net, snr_db=0, frames=1, scenario=coop.Scenario(source_tx_power=3))
    assert coded["data_ebn0_db"] == pytest.approx(10 * np.log10(3 + 1), abs=0.1)


def test_eb_n0_of_ofdm_is_the_energy_that_was_sent():
    net = coop.Network("ofdm-df", 0)
    steady = coop.Scenario(fading="fixed", direct_distance=1)
    sim = coop.SlotSimulation(net, scenario=steady, snr_db=60)
    sim.source.send(sim.new_payload())
    sim.step()
    energy = np.sum(abs(sim.destination.receive().samples) ** 2)
    ofdm = run(net, snr_db=0, frames=1, decoder=None)
    assert ofdm["ebn0_db"] == pytest.approx(10 * np.log10(energy / 8 / net.payload_bytes), abs=0.2)
    with pytest.raises(ValueError, match="no data_ebn0_db"):
        ofdm.plot(x="data_ebn0_db")


def test_a_table_without_relays_says_what_the_longer_link_costs(result):
    assert "2 hops long, so it is 8.1 dB below the SNR" in str(result).splitlines()[-1]
    assert "8.1 dB below" in result.plot().texts[0].get_text().replace("\n", " ")
    near = run(coop.Network(relays=0), frames=1, scenario=coop.Scenario(direct_distance=1))
    assert "dB below" not in str(near)


@pytest.mark.parametrize("name", ["ber.pdf", "ber.eps"])
def test_fonts_are_truetype(result, tmp_path, name, caplog):
    result.save(tmp_path / name)
    result.plot().savefig(tmp_path / f"own-{name}")
    for path in tmp_path.iterdir():
        content = path.read_bytes()
        assert b"/Type3" not in content
        assert b"/FontFile2" in content or b"/FontType 42" in content
    assert "transparency" not in caplog.text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="Matplotlib measures .pgf text by LaTeX")
def test_a_label_stays_text_in_latex(tmp_path):
    words = ["sweep", "show", str(STORED), "--y", "ber", "--label", r"#1 & \x"]
    assert main([*words, "--plot", str(tmp_path / "ber.pgf")]) == 0
    assert r"\#1 \& \textbackslash{}x" in (tmp_path / "ber.pgf").read_text()


def test_pgf_without_latex_is_refused_before_the_sweep(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["sweep", "ber", "--frames", "10000000", "--plot", str(tmp_path / "a.pgf")]) != 0
    assert "needs pdflatex" in capsys.readouterr().err


def test_a_mat_file_has_the_columns_and_the_settings(result, tmp_path):
    renamed = [{"trial.x": 1, "trial_x": 2, "5 é": "=a", **point} for point in result.points]
    coop.SweepResult(result.settings, renamed).save(tmp_path / "r.mat")
    stored = loadmat(tmp_path / "r.mat", simplify_cells=True)
    assert (stored["format_name"], stored["format_version"]) == ("gr-coop sweep", 1)
    assert json.loads(stored["settings"]) == result.settings
    assert list(stored["points"]) == ["trial_x", "trial_x_2", "x5__", *result.columns]
    for column in result.columns:
        np.testing.assert_array_equal(stored["points"][column], result[column])


def test_a_released_result_converts_to_the_new_formats(tmp_path):
    files = ["--out", str(tmp_path / "r.mat"), "--plot", str(tmp_path / "r.eps")]
    assert main(["sweep", "show", str(STORED), *files]) == 0
    ber = loadmat(tmp_path / "r.mat", simplify_cells=True)["points"]["ber"]
    assert list(ber) == list(coop.SweepResult.load(STORED)["ber"])


def test_labels_name_the_antennas(result):
    settings = result.settings | {"vary": {"antennas": [1, 2]}}
    settings["scenario"] = settings["scenario"] | {"relay_antennas": 2}
    points = [p | {"antennas": p["relays"]} for p in result.points if p["relays"]]
    figure = coop.SweepResult(settings, points).plot(y="ber")
    labels = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert labels[:2] == ["1 antenna at the destination", "2 antennas at the destination"]
    assert "2 antennas at each relay" in figure.texts[0].get_text().replace("\n", " ")
