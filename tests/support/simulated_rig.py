# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands on virtual radios whose faults a test chooses, each in a network namespace of its own.

A rehearsal opens no real radio. The namespace keeps that true of a faulty one.
"""

import contextlib
import functools
import os
import subprocess

import pytest
from gnuradio.coop import radios
from support.command_line import ended, started, wait_for

MODELS = {
    "usrp": "uhd:",
    "n210": "uhd:type=usrp2,",
    "x310": "uhd:type=x300,",
    "hackrf": "hackrf:",
    "lime": "lime:",
    "bladerf": "bladerf:",
    "pluto": "pluto:",
    "rtlsdr": "rtlsdr:",
    "other": "soapy:driver=xtrx,",
}
# See lib/virtual_radio/description.h, and each model's header.
_NUMBERS = {"ppm": 0, "noise": 0.003, "path_gain": 1, "reference": 0, "paced": 0, "log": 1}


@functools.cache
def without_network():
    for flags in ("-n", "-rn"):
        with contextlib.suppress(FileNotFoundError):
            if subprocess.run(["unshare", flags, "true"], capture_output=True).returncode == 0:
                return ("unshare", flags)
    pytest.skip("cannot enter a network namespace, and radios are opened only inside one")


def require_virtual(radio):
    try:
        radios.require_virtual_radio(radio)
    except ValueError as error:
        pytest.skip(str(error))


class Rig(contextlib.ExitStack):
    """Radios that share one air. Virtual time starts once all `nodes` have."""

    def __init__(self, _config, folder, nodes):
        super().__init__()
        require_virtual("hackrf")
        self.prefix = without_network()
        self.folder = folder / "air"
        self.folder.mkdir(parents=True)
        self.environment = os.environ | {"GR_COOP_AIR": str(self.folder)}
        self._timeline = radios.devices().Timeline(str(self.folder))
        for node in range(nodes):
            self._timeline.set_awaited(node, True)
        self._processes = {}

    def radio(self, model, node, hears="", name=None, **numbers):
        """The --radio of one of MODELS. It hears the nodes written as 1+2."""
        radio = MODELS[model] + (name or f"serial=c0de{node}")
        require_virtual(radio)
        paths = [radios.VirtualPath(int(sender)) for sender in str(hears).split("+") if sender]
        place = radios.Place(node, radio, 250e3, 25, paths=paths, numbers=_NUMBERS | numbers)
        radios.write_place(self.folder, place)
        return radio

    def usrp(self, node, **device):
        return self.radio("usrp", node, **device)

    def hackrf(self, node, **device):
        return self.radio("hackrf", node, **device)

    def start(self, node, *args, **options):
        process = started(*args, prefix=self.prefix, env=self.environment, **options)
        self._processes[node] = self.enter_context(process)
        return self._processes[node]

    def leave(self, node):
        """As a radio does when it is closed; one that was never opened cannot."""
        self._timeline.set_awaited(node, False)

    def time(self, node):
        return self._timeline.time_of(node)

    def _running(self):
        gone = [node for node, process in self._processes.items() if process.poll() is not None]
        for node in gone:
            self.leave(node)
        return len(self._processes) - len(gone)

    def wait_for(self, condition):
        wait_for(lambda: not self._running() or condition())

    def results(self, expect=None):
        """Of all commands, by node. `expect` has the exit statuses that are not 0."""
        wait_for(lambda: not self._running())
        results = {
            node: ended(process, (expect or {}).get(node, 0))
            for node, process in self._processes.items()
        }
        for node in results:
            faults = ("misuse", "discarded")
            assert not [event for event in self.log(node) if event[0].startswith(faults)]
        return results

    def log(self, node):
        path = self.folder / f"log{node}"
        lines = path.read_text().splitlines() if path.exists() else []
        return [(line.rpartition(" ")[0], float(line.split()[-1])) for line in lines]

    def bursts(self, node):
        """The true times at which a node broke a silence of 50 ms."""
        return self.events(node, "sends")

    def events(self, node, name):
        return [value for event, value in self.log(node) if event == name]
