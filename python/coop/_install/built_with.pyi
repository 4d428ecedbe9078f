# SPDX-License-Identifier: GPL-3.0-or-later
VERSION: str
GNURADIO: str
PYBIND11: str
PYTHON: str
PYTHON_EXECUTABLE: str
