# SPDX-License-Identifier: GPL-3.0-or-later
"""SciPy's loadmat in a process of its own, because one damaged byte can crash it."""

import math
import pickle
import subprocess
import sys
from typing import Any

_NUMERIC = ("double", "single", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))
_LARGEST_VALUE = 16  # bytes: a complex double


def load_numeric(path: str, most_bytes: int) -> dict[str, Any]:
    """The file's numeric arrays, by name. Raises ValueError if it cannot be read."""
    with open(path, "rb") as file:
        child = subprocess.run(
            [sys.executable, __file__, str(most_bytes)], stdin=file, capture_output=True
        )
    if child.returncode:
        said = child.stderr.decode(errors="replace").splitlines()
        raise ValueError(said[-1] if said and child.returncode > 0 else "it is damaged")
    arrays: dict[str, Any] = pickle.loads(child.stdout)
    return arrays


def _main() -> None:
    import numpy as np
    from scipy.io import loadmat, whosmat

    file, most = sys.stdin.buffer, int(sys.argv[1]) // _LARGEST_VALUE
    # Cells and structs, which may be nested to any depth, are never unpacked.
    shapes = {name: shape for name, shape, kind in whosmat(file) if kind in _NUMERIC}
    if (values := sum(abs(math.prod(shape)) for shape in shapes.values())) > most:
        sys.exit(f"it unpacks to {values} values, and the limit is {most}")
    file.seek(0)
    arrays = {
        name: value
        for name, value in loadmat(file, variable_names=list(shapes)).items()
        if type(value) is np.ndarray and value.dtype.kind in "cfiu"
    }
    pickle.dump(arrays, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _main()
