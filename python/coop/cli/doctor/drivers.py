# SPDX-License-Identifier: GPL-3.0-or-later
"""Which radio drivers are installed and, only when asked, which radios answer."""

import ctypes.util
import importlib.util
import os
from collections.abc import Iterator
from pathlib import Path

from ..._install import paths, system
from ..._install.finding import Finding, output_of_python
from ..._support.rehearsal import is_rehearsed

# As in the module's file name, and in its package's.
_SOAPY_MODULES = {
    "HackRF": "hackrf",
    "LimeSDR": "lms7",
    "bladeRF": "bladerf",
    "PlutoSDR": "plutosdr",
    "RTL-SDR": "rtlsdr",
}

_LIST_SOAPY_MODULES = """
import SoapySDR
print(*SoapySDR.listModules(), sep="\\n")
"""
_FIND_SOAPY_RADIOS = """
import SoapySDR
for radio in SoapySDR.Device.enumerate():
    print("soapy:" + ", ".join(f"{key}={value}" for key, value in dict(radio).items()))
"""
_LIST_VIRTUAL_RADIOS = """
from gnuradio.coop.radios import virtual_radios
print(*virtual_radios(), sep="\\n")
"""
# UHD's C interface, because gr-uhd's find_devices is broken in 3.10.5.
_FIND_UHD_RADIOS = """
import ctypes as c
driver, count = c.CDLL({library!r}), c.c_size_t()
found, text = c.c_void_p(), c.create_string_buffer(1024)
driver.uhd_string_vector_make(c.byref(found))
if driver.uhd_usrp_find(b"", c.byref(found)):
    driver.uhd_get_last_error(text, c.c_size_t(len(text)))
    sys.exit(text.value.decode())
driver.uhd_string_vector_size(found, c.byref(count))
for index in range(count.value):
    driver.uhd_string_vector_at(found, c.c_size_t(index), text, c.c_size_t(len(text)))
    print("uhd:" + text.value.decode())
"""


def _ask_uhd() -> list[str]:
    prefix = system.conda_prefix()
    in_conda = sorted(prefix.glob("lib/libuhd.*")) if prefix else []
    library = str(in_conda[0]) if in_conda else ctypes.util.find_library("uhd")
    if library is None:
        raise RuntimeError("libuhd is not installed")
    return output_of_python(_FIND_UHD_RADIOS.format(library=library)).splitlines()


def _ask_soapy(code: str = _FIND_SOAPY_RADIOS) -> list[str]:
    if importlib.util.find_spec("SoapySDR") is None:
        raise RuntimeError("SoapySDR's Python module is not installed")
    return output_of_python(code).splitlines()


def _check_usrp() -> Finding:
    if importlib.util.find_spec("gnuradio.uhd") is None:
        cure = system.install(apt="gnuradio", conda="gnuradio-uhd")
        return Finding("USRP driver", "warning", "GNU Radio has no gr-uhd", cure)
    folders = [Path(os.environ.get("UHD_IMAGES_DIR", "/usr/local/share/uhd/images"))]
    folders += Path("/usr/share/uhd").glob("**/images")
    if prefix := system.conda_prefix():
        folders = [folders[0], prefix / "share/uhd/images"]
    if not any(any(folder.glob("usrp*")) for folder in folders):
        detail = "gr-uhd is there, but not the FPGA images that a USB USRP loads"
        cure = system.install(apt="uhd-host", conda="uhd") + ", then run uhd_images_downloader"
        cure += "" if prefix else " as root"
        return Finding("USRP driver", "warning", detail, cure)
    return Finding("USRP driver", "ok", "gr-uhd and FPGA images")


def _check_soapy() -> Iterator[Finding]:
    try:
        modules = _ask_soapy(_LIST_SOAPY_MODULES)
    except RuntimeError as error:
        cure = system.install(apt="python3-soapysdr", conda="gnuradio-soapy")
        yield Finding("HackRF driver", "warning", str(error), cure)
        return
    for name, stem in _SOAPY_MODULES.items():
        found = [module for module in modules if stem in Path(module).name.lower()]
        if found:
            yield Finding(f"{name} driver", "ok", found[0])
        else:
            package = f"soapysdr-module-{stem}"
            cure = system.install(apt=package, conda=package)
            if name == "PlutoSDR":  # Debian has no package of it
                cure = "build and install SoapyPlutoSDR from its source"
            yield Finding(f"{name} driver", "warning", f"SoapySDR has no {name} module", cure)


def _check_optional_module(check: str, module: str, library: str, cure: str) -> Finding:
    """A wheel may have been built on a machine with the library, and installed on one without."""
    built = next((paths.PACKAGE / "radios").glob(f"{module}.*so"), None)
    if built is None:
        return Finding(check, "warning", f"gr-coop was built without {library}", cure)
    try:
        output_of_python(f"import ctypes; ctypes.CDLL({str(built)!r})")
    except RuntimeError as error:
        return Finding(check, "warning", f"does not load: {error}", cure)
    return Finding(check, "ok", f"built with {library}")


def findings() -> Iterator[Finding]:
    """Touches neither a radio nor the network."""
    yield _check_usrp()
    yield from _check_soapy()
    yield _check_optional_module("HackRF trigger", "_hackrf", "libhackrf", system.libhackrf_cure())
    yield _check_optional_module(
        "timed SoapySDR", "_soapy_streams", "SoapySDR's headers", system.soapysdr_cure()
    )


def _virtual_radios() -> Iterator[Finding]:
    try:
        radios = output_of_python(_LIST_VIRTUAL_RADIOS).splitlines()
    except RuntimeError as error:
        yield Finding("virtual radios", "fault", str(error))
        return
    yield from (Finding("virtual radios", "ok", radio) for radio in radios if radio)


def find_radios() -> Iterator[Finding]:
    """Both drivers probe USB and broadcast on the local network. A rehearsal asks neither."""
    if is_rehearsed():
        yield from _virtual_radios()
        return
    cure = "check the cable, and that your user may open the device (udev rules)"
    for driver, search in (("uhd", _ask_uhd), ("SoapySDR", _ask_soapy)):
        check = f"{driver} radios"
        try:
            lines = search()
        except RuntimeError as error:
            yield Finding(check, "warning", f"the search failed: {error}", cure)
            continue
        radios = [line for line in lines if line.startswith(("uhd:", "soapy:"))]
        yield from (Finding(check, "ok", radio) for radio in radios)
        if not radios:
            yield Finding(check, "warning", "none found", cure)
