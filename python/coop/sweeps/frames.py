# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated frames with their true values, as arrays."""

import dataclasses
import json
import os
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._support.atomic import atomic_output
from .._support.limits import load_npz, parse_json
from .._support.scalars import integer_within, number_within
from .._support.settings import warn_of_unused
from ..arrays import Burst, ImpulseResponse, burst_of, training
from ..network import Network
from . import streams
from .cell import Cell
from .fading_laws import FADINGS
from .scenario import Scenario
from .unused import unused_settings

FORMAT = "gr-coop frames"
FORMAT_VERSION = 1
_MOST_SAMPLES = 1 << 28  # 2 GiB
_LONGEST_RUN = 1 << 24  # samples through all relays, whose true links are in memory at once


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Frames:
    """What `simulate` returns. Each array but `training` has a row for each frame.

    samples     (frames, S); samples[:, lead] is sample i = 0 of the signal model.
    gain, cfo, delay
                (frames, relays): the true links from source to destination, as `detect` takes
                them. A silent relay has a gain of zero. Without relays, the one link is direct.
    noise_var   (frames,), per sample, forwarded noise included.
    relay_noise (frames, relays): each relay's own noise over its signal.
    taps, tap_delays
                (frames, relays, M): each link's paths, padded with zero taps. M is 1 if flat.
    symbols     (frames, data_length): the data that the source sent.
    payloads    (frames, payload_bytes), of bytes.
    training    (relays, training_length).
    settings    the arguments of `simulate`, in values that JSON holds.
    """

    samples: NDArray[np.complex64]
    lead: int
    gain: NDArray[np.complex128]
    cfo: NDArray[np.float64]
    delay: NDArray[np.float64]
    noise_var: NDArray[np.float64]
    relay_noise: NDArray[np.float64]
    taps: NDArray[np.complex64]
    tap_delays: NDArray[np.float64]
    symbols: NDArray[np.complex64]
    payloads: NDArray[np.uint8]
    training: NDArray[np.complex64]
    settings: dict[str, Any]

    def __len__(self) -> int:
        return len(self.samples)

    def __repr__(self) -> str:
        arrays = {k: v.shape for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return f"Frames(lead={self.lead}, {', '.join(f'{k}: {v}' for k, v in arrays.items())})"

    def responses(self, frame: int) -> tuple[ImpulseResponse, ...]:
        """One frame's links, as `detect` takes them."""
        links = zip(self.taps[frame], self.tap_delays[frame], strict=True)
        return tuple(ImpulseResponse(taps.astype(complex), delays) for taps, delays in links)

    def burst(self, frame: int) -> Burst:
        """One frame with its true links, on which to try a decoder of your own."""
        return Burst(
            Network.from_dict(self.settings["network"]),
            self.samples[frame],
            self.lead,
            self.gain[frame],
            self.cfo[frame],
            self.delay[frame],
            float(self.noise_var[frame]),
            self.training,
            self.responses(frame),
            perfect=True,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file that `numpy.load` reads, replacing any file at `path`."""
        if Path(path).suffix.lower() != ".npz":
            raise ValueError(f"{os.fspath(path)}: the name must end in .npz")
        stored = vars(self) | {"settings": json.dumps(self.settings)}
        with atomic_output(Path(path)) as scratch, scratch.open("wb") as file:
            np.savez(file, format=FORMAT, version=FORMAT_VERSION, **stored)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Frames":
        """Read what `save` wrote. Raises ValueError if the file is anything else."""
        with open(path, "rb") as file:
            try:
                if not zipfile.is_zipfile(file):
                    raise ValueError("it is no .npz file")
                return cls._from_stored(load_npz(file))
            except (ValueError, TypeError, KeyError) as error:
                raise ValueError(f"{os.fspath(path)}: not simulated frames: {error}") from None

    @classmethod
    def _from_stored(cls, stored: Any) -> "Frames":
        if str(stored.get("format")) != FORMAT:
            raise ValueError(f"its format is not {FORMAT!r}")
        if (version := int(stored["version"])) != FORMAT_VERSION:
            raise ValueError(f"format version {version}; this release reads {FORMAT_VERSION}")
        values = {field.name: stored[field.name] for field in dataclasses.fields(cls)}
        values |= {
            "lead": int(values["lead"]),
            "settings": parse_json(str(values["settings"]).encode()),
        }
        return cls(**values)


def simulate(
    net: Network,
    frames: int = 100,
    snr_db: float = 20,
    scenario: Scenario | None = None,
    seed: int = 0,
) -> Frames:
    """Send `frames` random payloads across the network, and keep what the destination hears.

    The relays are given their true links, so that the end-to-end values are exact: these are the
    frames of a ber sweep's perfect-knowledge curve with the same seed. Every row is cut where its
    burst would start without any delay. With Doppler or phase noise, `gain` is the one at the
    frame's start. The network must be single-carrier, with one burst for each frame.

    With Doppler a sweep starts the fading anew every 32 frames, so only the first 32 are the
    sweep's. Here it runs on for 2^24 / relays samples, and a warning says if that is too few.
    """
    scenario = Scenario() if scenario is None else scenario
    if not isinstance(net, Network) or not isinstance(scenario, Scenario):
        raise ValueError("net must be a coop.Network, and scenario a coop.Scenario")
    frames = integer_within("frames", frames, 1, _MOST_SAMPLES // net.timing.burst)
    scenario = dataclasses.replace(scenario, fading=scenario.fading or FADINGS[0])
    snr_db, seed = number_within("snr_db", snr_db, -50, 100), integer_within("seed", seed, 0, 2**31)
    cell = Cell("ber", net, scenario, snr_db, (), {}, seed, bound=False, timed=False)
    size = streams.batch_frames(cell)
    warn_of_unused(unused_settings(scenario, net, "frames").values())
    if scenario._moves:
        size = max(size, _LONGEST_RUN // (net.timing.period * max(net.relays, 1)))
        if frames > size:
            warnings.warn(f"the Doppler fading starts anew every {size} frames", stacklevel=2)

    batches = []
    for batch, first in enumerate(range(0, frames, size)):
        setup = streams.simulation_of(cell, batch, size)
        labelled = _native.labelled_frames(setup, cell.batch_seed(batch), min(size, frames - first))
        batches.append(_rows_of(net, labelled))
    width = max(rows["taps"].shape[-1] for rows in batches)
    for rows in batches:
        _widen(rows, width)
    settings = {"network": net.to_dict(), "scenario": scenario.to_dict()}
    return Frames(
        **{name: np.concatenate([rows.pop(name) for rows in batches]) for name in [*batches[0]]},
        lead=labelled[0].heard.lead,
        training=training(net),
        settings=settings | {"frames": frames, "snr_db": snr_db, "seed": seed},
    )


def _rows_of(net: Network, labelled: Sequence[_native.LabelledFrame]) -> dict[str, Any]:
    known = training(net)
    bursts = [burst_of(net, frame.heard, known) for frame in labelled]
    names = ("samples", "gain", "cfo", "delay", "noise_var")
    rows = {name: np.array([getattr(burst, name) for burst in bursts]) for name in names}
    if (furthest := abs(rows["delay"]).max()) > net.max_delay + 0.5:
        raise ValueError(f"a burst came {furthest:.3g} symbols off its place: raise max_delay")
    rows["relay_noise"] = np.array(
        [[max(link.relay_noise, 0) for link in frame.heard.links] for frame in labelled], float
    )
    rows["symbols"] = np.array([frame.symbols for frame in labelled])
    rows["payloads"] = np.array([frame.payload for frame in labelled])

    width = max(len(link.taps) for burst in bursts for link in burst.responses)
    rows["taps"] = np.zeros((len(bursts), len(known), width), np.complex64)
    rows["tap_delays"] = np.zeros(rows["taps"].shape)
    for frame, relay in np.ndindex(len(bursts), len(known)):
        link = bursts[frame].responses[relay]
        rows["taps"][frame, relay, : len(link.taps)] = link.taps
        rows["tap_delays"][frame, relay] = np.pad(link.delays, (0, width - len(link.taps)), "edge")
    return rows


def _widen(rows: dict[str, Any], width: int) -> None:
    padding = ((0, 0), (0, 0), (0, width - rows["taps"].shape[-1]))
    rows["taps"] = np.pad(rows["taps"], padding)
    rows["tap_delays"] = np.pad(rows["tap_delays"], padding, "edge")
