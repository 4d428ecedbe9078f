# SPDX-License-Identifier: GPL-3.0-or-later
"""From a rig's measurements to a sweep result, and to the log of its frames."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..._support.binomial import binomial_interval
from ...pattern import RunScore, merit_of_copy
from ...sweeps import SweepResult, error_rate_interval, tally_errors
from ..io.frame_log import LogWriter, Row, columns_of, link_keys, text_output
from .axes import Axes, Point
from .journal import Journal
from .plan import network_of
from .rig_file import Rig
from .running import FAULTS, Measurement

Values = dict[str, Any]


def _error_rates(score: RunScore) -> Values:
    frames, bits = score.run.frames, score.run.frames * score.bits_per_frame
    counts = {"frames": frames, "bits": bits}
    tally = counts | tally_errors(score.errors_by_frame(), together=False)
    # On a rig the next frame can always be lost outright, as in a fade.
    ber_low, ber_high = error_rate_interval(tally, fading=True)
    fer_low, fer_high = binomial_interval(score.lost, frames)
    return counts | {
        "errors": score.bit_errors,
        "ber": score.bit_errors / bits,
        "ber_low": ber_low,
        "ber_high": ber_high,
        "frame_errors": score.lost,
        "fer": score.lost / frames,
        "fer_low": fer_low,
        "fer_high": fer_high,
        "missed": score.missed,
    }


def faults_of(measurement: Measurement) -> dict[str, int]:
    """By column, those that happened."""
    return {
        f"{key}_{name}": counts[name]
        for key, counts in measurement.nodes.items()
        for name in FAULTS[key.rstrip("0123456789")]
        if counts.get(name)
    }


def _values(point: Point, measurement: Measurement) -> Values:
    net, score = network_of(point.rig), measurement.score
    chosen = point.rig.nodes[-1].flags
    snrs = {f"{link}_snr_db": score["snrs"].get(f"{link}_snr_db") for link in link_keys(net)}
    total = sum(10 ** (snr_db / 10) for snr_db in snrs.values() if snr_db is not None)
    return {
        **point.place,
        "estimator": chosen.get("estimator", net.estimators[0]),
        "decoder": chosen.get("decoder", net.decoders[0]),
        "csi": "estimated",
        "rehearsed": measurement.rehearsed,
        **_error_rates(RunScore.from_json(score)),
        "bits_per_second": score["delivered"] * score["bits_per_frame"] / measurement.seconds,
        "snr_db": 10 * math.log10(total) if total else None,
        **snrs,
        **score["snrs"],
        "faults": sum(faults_of(measurement).values()),
        **{
            f"{key}_{name}": value
            for key, counts in measurement.nodes.items()
            for name, value in counts.items()
        },
    }


def result_of(
    rig: Rig, axes: Axes, measured: Sequence[tuple[Point, Measurement, Values]], seed: int
) -> SweepResult:
    """Each point comes with the values that were simulated for it."""
    points = [_values(point, measurement) | more for point, measurement, more in measured]
    blank = dict.fromkeys(key for point in points for key in point)
    settings = {
        "kind": "rig",
        "rehearsed": any(point["rehearsed"] for point in points),
        "network": measured[0][0].rig.stated_network().to_dict(),
        "scenario": {},
        "vary": axes,
        "frames": points[0]["frames"],
        "seed": seed,
        "rig": rig.to_dict(),
    }
    return SweepResult(settings, [blank | point for point in points])


def _with_lost_frames(rows: Iterable[Row], score: RunScore) -> Iterator[Row]:
    """One row for each frame that was sent. Bursts that were none of them are left out."""
    lost = {"found": 0, "crc_ok": 0, "bit_errors": score.errors_if_missed}
    held: Row | None = None
    following = 0
    for row in rows:
        if (index := row["test_frame"]) is None:
            continue
        if held and index == held["test_frame"]:  # another copy
            held = max(held, row, key=lambda one: merit_of_copy(one["bit_errors"], one["crc_ok"]))
            continue
        yield from [held] if held else []
        yield from (lost | {"test_frame": gap} for gap in range(following, index))
        held, following = row, index + 1
    yield from [held] if held else []
    yield from (lost | {"test_frame": gap} for gap in range(following, score.run.frames))


def write_log(
    path: str, points: Sequence[Point], measurements: Sequence[Measurement], journal: Journal
) -> None:
    links = dict.fromkeys(link for point in points for link in link_keys(network_of(point.rig)))
    columns = ["point", *points[0].place, *columns_of(sorted(links, key=lambda k: k == "direct"))]
    with contextlib.ExitStack() as stack:
        log = LogWriter(text_output(stack, path), columns, measurements[0].rehearsed)
        for number, (point, measurement) in enumerate(zip(points, measurements, strict=True)):
            score = RunScore.from_json(measurement.score)
            for row in _with_lost_frames(journal.rows(number), score):
                log.write({"point": number} | point.place | row)
