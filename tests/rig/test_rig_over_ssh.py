# SPDX-License-Identifier: GPL-3.0-or-later
"""A relay on another host: a real sshd, in a network namespace at the end of a virtual cable."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import coop
from support import namespaces
from support.command_line import ended, started, wait_for
from support.rigs import example, nodes, wait_for_a_point
from support.simulated_rig import require_virtual

SSHD = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
HERE, THERE = namespaces.ADDRESSES
_WITHOUT_REHEARSAL = (("[rehearsal]", "#"), ("snr_db", "# snr_db"))
GR_COOP = Path(sys.executable).with_name("gr_coop")


class Lab(contextlib.ExitStack):
    """Both hosts share a virtual air, which the rig takes for real radios."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            self.here, self.there = (
                namespaces.Namespace(
                    stack.enter_context(
                        started("-n", "cat", program=["unshare"], stdin=subprocess.PIPE)
                    )
                )
                for _ in range(2)
            )
            cable = f"ip link add cable type veth peer name cable netns {self.there.pid}"
            self.here.run(*cable.split())
            self.here.configure("cable", HERE)
            self.there.configure("cable", THERE)
            self.environment = os.environ | self._air(stack) | self._client()
            stack.enter_context(self.there.start("unshare", "-m", "sh", "-c", self._server()))
            wait_for(lambda: self.there.run("ss", "-Hltn"))
            self.push(stack.pop_all())
        return self

    def _air(self, stack):
        from gnuradio.coop._rehearsal import VirtualAir, VirtualNode

        roles = {"A": "source", "B": "relay", "C": "relay", "D": "destination"}
        radios = [VirtualNode(n, role, f"uhd:serial={n}", 40, None) for n, role in roles.items()]
        air = VirtualAir(coop.Network(), radios, symbol_rate=250e3, frequency=915e6, settings={})
        return stack.enter_context(air).environment

    def _client(self):
        for name in ("host", "user"):
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", name], check=True)
        Path("known").write_text(f"{THERE} {Path('host.pub').read_text()}")
        Path("config").write_text(
            f"Host Lab2 lab2\n HostName {THERE}\n IdentityFile {self.folder}/user\n"
            f" UserKnownHostsFile {self.folder}/known\n"
        )
        Path("bin").mkdir()  # ssh finds a user's own settings by the password file alone
        script("bin/ssh", f'exec {shutil.which("ssh")} -F {self.folder}/config "$@"')
        return {"PATH": f"{self.folder}/bin:{os.environ['PATH']}"}

    def _server(self):
        passed = " ".join(f"{k}={self.environment[k]}" for k in ("GR_COOP_AIR", "XDG_CACHE_HOME"))
        Path("sshd_config").write_text(
            f"ListenAddress {THERE}\nHostKey {self.folder}/host\nPidFile none\nStrictModes no\n"
            f"AuthorizedKeysFile {self.folder}/user.pub\nPasswordAuthentication no\nUsePAM yes\n"
            f"SetEnv {passed}\n"
        )
        private = "mount -t tmpfs none /run && mkdir /run/sshd"
        return f"{private} && exec {SSHD} -D -f {self.folder}/sshd_config"

    def rig(self, *flags, command=GR_COOP):
        remote = f'host = "Lab2"\ncommand = "{command}"\n#'
        example(("# frequency", "frequency"), ('# host = "lab2"', remote), *_WITHOUT_REHEARSAL)
        prefix = ["nsenter", "-t", str(self.here.pid), "-n"]
        return started("rig", "rig.toml", *flags, prefix=prefix, env=self.environment)


def script(path, line):
    Path(path).write_text(f"#!/bin/sh\n{line}\n")
    Path(path).chmod(0o755)
    return Path(path).resolve()


@pytest.fixture
def lab(tmp_path):
    if reason := namespaces.why_not() or (not SSHD and "sshd is missing: run scripts/setup --sshd"):
        pytest.skip(reason)
    require_virtual("uhd")
    with Lab(tmp_path) as made:
        yield made


def test_a_lost_connection_stops_the_remote_relay_and_the_command_resumes(lab):
    command = script("my gr_coop; x", f'echo welcome; exec {GR_COOP} "$@"')
    flags = ("--frames", 300, "--vary=relay0.tx_gain=40:-1:37", "--json")
    with lab.rig(*flags, command=command) as rig:
        wait_for_a_point(rig)
        lab.here.run("ip", "link", "set", "cable", "down")
        assert "relay 0 on Lab2 has not answered" in ended(rig, 1).err
    wait_for(lambda: not nodes())
    lab.here.run("ip", "link", "set", "cable", "up")
    with lab.rig(*flags, command=command) as rig:
        result = ended(rig).json
    assert result["settings"]["rehearsed"]
    points = result["points"]
    assert [(point["fer"], point["relay0_forwarded"]) for point in points] == [(0, 300)] * 4
    assert [point["fer_simulated"] for point in points] == [0] * 4  # at the measured SNRs
    assert points[0]["relay0_snr_db"] - points[0]["relay1_snr_db"] == pytest.approx(0, abs=0.5)
    assert points[3]["relay0_snr_db"] - points[3]["relay1_snr_db"] == pytest.approx(-3, abs=0.5)


@pytest.mark.parametrize(
    ("answer", "status", "reason"),
    [
        (
            """echo '{"event": "hello", "release": "0.1.0 (0)"}'; cat >/dev/null""",
            2,
            "same on both",
        ),
        ("echo 'gr_coop: error: unrecognized arguments: --controlled' >&2; exit 2", 1, "older"),
        ("exit 127", 1, "command in [[relay]] 0"),
    ],
    ids=["another commit", "an older release", "none"],
)
def test_a_host_without_this_release_is_refused(lab, answer, status, reason):
    with lab.rig(command=script("other", answer)) as rig:
        error = ended(rig, status).err
    assert "relay 0 on Lab2" in error
    assert reason in error
