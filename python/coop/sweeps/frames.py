# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated frames with their true values, as arrays."""

import dataclasses
import itertools
import json
import math
import os
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._support.atomic import atomic_output
from .._support.forking import cached_property
from .._support.limits import load_npz, parse_json
from .._support.scalars import integer_within, number_within
from .._support.settings import warn_of_unused
from ..arrays import (
    BUILT_IN_RELAYS,
    SCHEMES_RELAY,
    Burst,
    ImpulseResponse,
    Responses,
    payload_bytes,
    training,
)
from ..network import Network
from . import streams
from .algorithms import choices_of, name_of, senders_by_copy, senders_of
from .cell import Cell
from .fading_laws import FADINGS
from .frame_rows import joined, rows_of
from .scenario import Scenario
from .unused import unused_settings

FORMAT = "gr-coop frames"
FORMAT_VERSION = 2  # which only frames with an axis for copies or antennas need
_MOST_SAMPLES = 1 << 28  # 2 GiB
_USUAL_FRAMES = 100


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
    lengths, sequences, times
                (frames,): each payload's bytes, before its padding; its sequence number; and the
                symbols from its run's start to its sample 0. None from older files.

    With slots or a direct path, a frame has a copy for each of the relays' slots and then the
    source's: `samples`, `noise_var` and `times` have an axis for them after the frames. The direct
    link follows the relays' links. With several antennas, there is an axis for them at the end of
    `gain`, and before the last of `samples`, `taps` and `tap_delays`. `noise_var` is their mean.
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
    lengths: NDArray[np.int64] | None = None
    sequences: NDArray[np.int64] | None = None
    times: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.samples)

    def _values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __repr__(self) -> str:
        arrays = {k: v.shape for k, v in self._values().items() if isinstance(v, np.ndarray)}
        return f"Frames(lead={self.lead}, {', '.join(f'{k}: {v}' for k, v in arrays.items())})"

    @cached_property
    def _net(self) -> Network:
        return Network.from_dict(self.settings["network"])

    def responses(self, frame: int) -> Responses:
        """One frame's links, as `detect` takes them."""
        return tuple(map(_response, self.taps[frame], self.tap_delays[frame]))

    def burst(self, frame: int, copy: int = 0) -> Burst:
        """One copy of a frame with its true links, on which to try a decoder of your own."""
        net, copies = self._net, senders_by_copy(self._net)
        copy = integer_within("copy", copy, 0, len(copies) - 1)
        alone, known = senders_of(net, copy)
        links = list(range(net.relays)) if alone.relays else [net.relays]
        sends = np.array([net._schedule.links[link] in copies[copy] for link in links])
        silence = ImpulseResponse(np.zeros(1, complex), np.zeros(1))
        silent = silence if self.gain.ndim == 2 else (silence,) * self.gain.shape[2]
        responses = self.responses(frame)
        at = (frame, copy) if len(copies) > 1 else frame
        return Burst(
            alone,
            self.samples[at],
            self.lead,
            (self.gain[frame, links].T * sends).T,
            self.cfo[frame, links] * sends,
            self.delay[frame, links] * sends,
            float(self.noise_var[at]),
            known.copy(),
            tuple(responses[k] if on else silent for k, on in zip(links, sends, strict=True)),
            perfect=True,
            time=math.nan if self.times is None else float(self.times[at]),
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file that `numpy.load` reads, replacing any file at `path`."""
        if Path(path).suffix.lower() != ".npz":
            raise ValueError(f"{os.fspath(path)}: the name must end in .npz")
        stored = {name: value for name, value in self._values().items() if value is not None}
        stored["settings"] = json.dumps(self.settings)
        version = FORMAT_VERSION if self.samples.ndim > 2 else 1
        with atomic_output(Path(path)) as scratch, scratch.open("wb") as file:
            np.savez(file, format=FORMAT, version=version, **stored)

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
        if (version := int(stored["version"])) not in range(1, FORMAT_VERSION + 1):
            raise ValueError(f"format version {version}; this release reads 1 to {FORMAT_VERSION}")
        values = {
            field.name: stored.get(field.name) if field.default is None else stored[field.name]
            for field in dataclasses.fields(cls)
        }
        values |= {
            "lead": int(values["lead"]),
            "settings": parse_json(str(values["settings"]).encode()),
        }
        return cls(**values)


def _response(taps: NDArray[Any], delays: NDArray[Any]) -> Any:
    if taps.ndim > 1:
        return tuple(map(_response, taps, delays))
    return ImpulseResponse(taps.astype(complex), delays)


def simulate(
    net: Network,
    frames: int = _USUAL_FRAMES,
    snr_db: float = 20,
    scenario: Scenario | None = None,
    seed: int = 0,
    *,
    payloads: Iterable[bytes | NDArray[np.uint8]] | None = None,
    relay: str | Callable[..., Any] = SCHEMES_RELAY,
    run_length: int | None = None,
) -> Frames:
    """Send `frames` random payloads, or a frame for each of `payloads`, and keep what the
    destination hears. The network must be single-carrier. `relay` is as in a Sweep.

    The relays are given their true links, so that the end-to-end values are exact: these are the
    frames of a ber sweep's perfect-knowledge curve with the same seed and `run_length`. Every
    row is cut where its burst would start without any delay. With Doppler or phase noise, `gain`
    is the one at the frame's start.

    With Doppler, or a relay that has state, all frames are one run unless `run_length` is given.
    """
    scenario = Scenario() if scenario is None else scenario
    if not isinstance(net, Network) or not isinstance(scenario, Scenario):
        raise ValueError("net must be a coop.Network, and scenario a coop.Scenario")
    sent = [] if payloads is None else _checked_payloads(net, payloads, frames)
    rows = len(senders_by_copy(net)) * scenario.antennas
    frames = integer_within(
        "frames", len(sent) or frames, 1, _MOST_SAMPLES // net.timing.burst // rows
    )
    scenario = dataclasses.replace(scenario, fading=scenario.fading or FADINGS[0])
    snr_db, seed = number_within("snr_db", snr_db, -50, 100), integer_within("seed", seed, 0, 2**31)
    [choice] = choices_of("relay", [relay], BUILT_IN_RELAYS)
    functions = () if isinstance(choice, str) else (choice,)
    cell = Cell(
        "ber", net, scenario, snr_db, (), {}, seed, False, False, functions, relay=name_of(choice)
    )
    size = frames if cell.correlated else streams.batch_frames(cell)
    settings: dict[str, Any] = {"network": net.to_dict(), "scenario": scenario.to_dict()}
    settings |= {"frames": frames, "snr_db": snr_db, "seed": seed}
    if run_length is not None:
        size = settings["run_length"] = integer_within("run_length", run_length, 1, _MOST_SAMPLES)
    if cell.relay != SCHEMES_RELAY:
        settings["relay"] = cell.relay
    warn_of_unused(unused_settings(scenario, net, "frames").values())

    batches = []
    for batch, first in enumerate(range(0, frames, size)):
        count = min(size, frames - first)
        labelled = _native.labelled_frames(
            streams.simulation_of(cell, batch, count),
            streams.relay_of(cell),
            sent[first : first + count],
            cell.batch_seed(batch),
            count,
        )
        batches.append(rows_of(net, scenario.antennas, labelled))
    return Frames(
        **joined(batches),
        lead=labelled[0].heard[0].lead,
        training=_training(net),
        settings=settings,
    )


def _checked_payloads(net: Network, payloads: object, frames: int) -> list[list[int]]:
    if isinstance(payloads, bytes | bytearray | str) or not isinstance(payloads, Iterable):
        raise ValueError("payloads must be a list with the bytes of each frame")
    most = _MOST_SAMPLES // net.timing.burst
    sent = [payload_bytes(net, one).tolist() for one in itertools.islice(payloads, most + 1)]
    if not sent or frames not in (_USUAL_FRAMES, len(sent)):
        raise ValueError(f"there are {len(sent)} payloads: give one or more, and leave out frames")
    return sent


def _training(net: Network) -> NDArray[np.complex64]:
    """A row for each link."""
    direct = net.relays and net._schedule.hears_source
    return np.vstack([training(net), *([training(net._source_alone)] if direct else [])])
