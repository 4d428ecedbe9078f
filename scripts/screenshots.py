# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes the manual's pictures of the examples: their windows, and the first one's canvas.

usage: xvfb-run .venv/bin/python scripts/screenshots.py [EXAMPLE...]
"""

import multiprocessing
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_IMAGES = _ROOT / "docs" / "images"
_SIZES = {
    "first": (1000, 560),
    "dashboard": (1280, 900),
    "live_real_air": (1100, 700),
    "live_jammer": (1000, 560),
    "flood_line": (1000, 420),
}
_CLUTTER = (
    "HIDE_VARIABLES",
    "AUTO_HIDE_PORT_LABELS",
    "SHOW_FLOWGRAPH_COMPLEXITY",
    "SHOW_BLOCK_IDS",
)
_SETTLING_MS = 16_000  # the plots show 20 s


def _canvas(name: str) -> None:
    import gi

    for library, version in (("Gtk", "3.0"), ("PangoCairo", "1.0")):
        gi.require_version(library, version)
    from gi.repository import Gtk
    from gnuradio import gr
    from gnuradio.grc.gui.Platform import Platform

    # isort: split
    from gnuradio.grc.gui import Actions, Application, MainWindow, Utils  # after the Platform

    platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
    platform.build_library()
    application = Application.Application([], platform)
    application.register()
    application.add_window(MainWindow.MainWindow(application, platform))  # a canvas looks for one
    for toggle in _CLUTTER:
        getattr(Actions, f"TOGGLE_{toggle}").set_active(False)
    graph = platform.make_flow_graph(str(_ROOT / "examples" / f"{name}.grc"))
    graph.drawing_area = Gtk.DrawingArea()
    graph.drawing_area.zoom_factor = 1
    graph.update()
    Utils.make_screenshot(graph, str(_IMAGES / "flowgraph.png"))


def _window(name: str) -> None:
    from PyQt5 import Qt
    from PyQt5.QtTest import QTest

    with tempfile.TemporaryDirectory() as folder:
        example = _ROOT / "examples" / f"{name}.grc"
        grcc = [sys.executable, str(shutil.which("grcc"))]  # in the Python that has gr-coop
        subprocess.run([*grcc, "-o", folder, example], check=True, stdout=subprocess.DEVNULL)
        application = Qt.QApplication([])
        top = runpy.run_path(f"{folder}/{name}.py")[name]()
    top.resize(*_SIZES[name])
    top.show()
    top.start()
    QTest.qWait(_SETTLING_MS // 2)
    if hasattr(top, "typed"):
        entry = top.typed.widget.findChild(Qt.QLineEdit)
        QTest.keyClicks(entry, "Hello, relays")
        QTest.keyClick(entry, Qt.Qt.Key_Return)
    QTest.qWait(_SETTLING_MS // 2)
    top.grab().save(str(_IMAGES / f"{name}.png"))
    top.stop()
    top.wait()
    application.quit()


def _front_page() -> None:
    from PIL import Image

    canvas, window = (Image.open(_IMAGES / f"{name}.png") for name in ("flowgraph", "first"))
    canvas.thumbnail(window.size)
    both = Image.new("RGB", (canvas.width + window.width, window.height), "white")
    both.paste(canvas)
    both.paste(window, (canvas.width, 0))
    both.save(_IMAGES / "front.png")


def main() -> None:
    os.environ["GRC_BLOCKS_PATH"] = str(_ROOT / "grc")
    names = sys.argv[1:] or list(_SIZES)
    jobs = [(_canvas, name) for name in names if name == "first"]
    for take, name in jobs + [(_window, name) for name in names]:
        # GTK and Qt cannot share a process, and each window wants a fresh one.
        process = multiprocessing.Process(target=take, args=(name,))
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(f"no picture of {name}")
    _front_page()


if __name__ == "__main__":
    main()
