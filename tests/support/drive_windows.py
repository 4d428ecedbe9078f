# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses the examples' windows as a person would.

usage: drive_windows.py ACTION PROGRAM.py... [--radio RADIO]
"""

import argparse
import runpy
import time
from pathlib import Path

import numpy as np
from PyQt5 import Qt
from PyQt5.QtTest import QTest


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        Qt.QApplication.processEvents()
        time.sleep(0.02)


def status(window):
    return window.monitor.widget.status.text()


def click_switches(window, count):
    for box in window.findChildren(Qt.QCheckBox)[-count:]:
        QTest.mouseClick(box, Qt.Qt.LeftButton, pos=Qt.QPoint(6, box.height() // 2))


def send(window, text):
    """Types it a few times over, because fading loses about one frame in a hundred."""
    entry = window.typed.widget.findChild(Qt.QLineEdit)
    for _ in range(3):
        QTest.keyClicks(entry, text)
        QTest.keyClick(entry, Qt.Qt.Key_Return)


def first(window):
    window.show()
    received = window.received.widget.findChild(Qt.QPlainTextEdit)
    symbols, errors, goodput = (axes.lines[0] for axes in window.monitor.widget.figure.axes)
    send(window, "Hello <b>relays</b>")
    wait_for(lambda: received.toPlainText() and "Link up" in status(window))
    assert set(received.toPlainText().splitlines()) == {"Hello <b>relays</b>"}
    assert np.median(abs(abs(symbols.get_xydata()) - 0.5**0.5)) < 0.15

    click_switches(window, 2)
    wait_for(lambda: "LINK DOWN: no burst" in status(window) and not symbols.get_xydata().size)
    assert "FER" not in status(window)
    assert goodput.get_ydata()[-1] == 0

    click_switches(window, 2)
    send(window, "Back")
    wait_for(lambda: "Back" in received.toPlainText() and errors.get_ydata()[-1] < 0.2)
    window.findChild(Qt.QDoubleSpinBox).setValue(10)
    wait_for(lambda: errors.get_ydata()[-1] > 0.3)


def dashboard(window):
    responses, gains, carriers, delays = window.monitor.widget.figure.axes[3:]

    def points(axes):
        return [line.get_xydata() for line in axes.lines[:-1]]

    wait_for(lambda: min(map(len, points(carriers))) > 15)
    for axes, tolerance in ((gains, 0.1), (carriers, 0.001), (delays, 0.05)):
        true, estimated = np.concatenate(points(axes)).T
        assert np.median(abs(estimated - true)) < tolerance < np.std(true)
    click_switches(window, 1)
    window.set_carriers(2)
    wait_for(lambda: [len(line.get_xdata()) > 0 for line in responses.lines] == [True, False])
    wait_for(lambda: len(points(carriers)[0]) and abs(points(carriers)[0][-5:]).max() < 0.02)


def jammer(window):
    window.show()
    wait_for(lambda: "Link up" in status(window) and "jammer" in status(window))
    window.set_second_antenna(False)
    wait_for(lambda: "LINK DOWN" in status(window))
    window.set_jammer_db(-40)
    wait_for(lambda: "Link up" in status(window) and "no signal" in status(window))
    window.set_jammer_db(20)
    window.set_second_antenna(True)
    wait_for(lambda: "Link up" in status(window) and "no signal" not in status(window))


def flood_line(window):
    logs = [getattr(window, f"shown_{k}").widget.findChild(Qt.QPlainTextEdit) for k in range(4)]
    switches = window.findChildren(Qt.QCheckBox)[-4:]

    def shown(text):
        return [text in log.toPlainText().splitlines() for log in logs]

    def flood(text, off, reached):
        for index, switch in enumerate(switches):
            switch.setChecked(index not in off)
        send(window, text)
        wait_for(lambda: shown(text) == reached)

    window.show()
    flood("To all", [], [True] * 4)
    flood("Round one", [1], [True, False, True, True])
    flood("Cut off", [1, 2], [True, False, False, False])
    flood("Later", [1, 2], [True, False, False, False])
    assert shown("Cut off") == [True, False, False, False]


def comes_up(window):
    wait_for(lambda: "Link up" in status(window))


def on_a_radio(window):
    carriers = window.monitor.widget.figure.axes[5]
    wait_for(lambda: "Link up" in status(window) and len(carriers.lines[1].get_xdata()))
    assert carriers.get_xlabel() == "time (s)"


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("action")
    parser.add_argument("programs", nargs="+", type=Path)
    parser.add_argument("--radio")
    args = parser.parse_args()
    settings = {"radio": args.radio, "frequency": 2.45e9} if args.radio else {}
    application = Qt.QApplication([])
    for path in args.programs:
        print(path, flush=True)
        top = runpy.run_path(str(path))[path.stem](**settings)
        top.start()
        try:
            globals()[args.action](top)
        finally:
            top.stop()
            top.wait()
        for timer in top.findChildren(Qt.QTimer):
            timer.stop()
