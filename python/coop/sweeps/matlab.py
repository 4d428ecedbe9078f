# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's result as a .mat file, for MATLAB and Octave."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LONGEST_NAME = 63


def write_mat(path: Path, stored: Mapping[str, Any]) -> None:
    """`points` is a struct of columns, for struct2table. `settings` is text, for jsondecode."""
    from scipy.io import savemat

    points = stored["points"]
    columns: dict[str, NDArray[Any]] = {}
    for key in dict.fromkeys(key for point in points for key in point):
        columns[_field_name(key, columns)] = _column([point.get(key) for point in points])
    contents = {**stored, "points": columns, "settings": json.dumps(stored["settings"])}
    # `format` and `version` would hide two functions of MATLAB.
    contents["format_name"], contents["format_version"] = map(contents.pop, ("format", "version"))
    with path.open("wb") as file:
        savemat(file, contents, long_field_names=True, oned_as="column")


def _field_name(key: str, taken: Mapping[str, object]) -> str:
    stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", key, flags=re.ASCII))
    endings = ("", *(f"_{number}" for number in range(2, len(taken) + 2)))
    names = (stem[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
    return next(name for name in names if name not in taken)


def _column(values: Sequence[Any]) -> NDArray[Any]:
    """Text makes a cell array. A missing number is NaN."""
    if any(isinstance(value, str) for value in values):
        return np.array([str(value) for value in values], object)
    return np.array([np.nan if value is None else value for value in values], float)
