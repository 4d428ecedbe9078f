# SPDX-License-Identifier: GPL-3.0-or-later
"""Which radio drivers are installed and, only when asked, which radios answer."""

import ctypes.util
import importlib.util
import os
from collections.abc import Iterator
from pathlib import Path

from .finding import Finding, output_of_python

# SoapySDR's C interface, because its Python bindings are a package of their own.
_SOAPY = """
import ctypes as c
soapy, count = c.CDLL({library!r}), c.c_size_t()
"""
_LIST_SOAPY_MODULES = """
soapy.SoapySDR_listModules.restype = c.POINTER(c.c_char_p)
names = soapy.SoapySDR_listModules(c.byref(count))
print(*(name.decode() for name in names[: count.value]), sep="\\n")
"""
_FIND_SOAPY_RADIOS = """
class Arguments(c.Structure):
    _fields_ = [("size", c.c_size_t), ("keys", c.c_void_p), ("values", c.c_void_p)]
soapy.SoapySDRDevice_enumerate.restype = c.POINTER(Arguments)
soapy.SoapySDRKwargs_toString.restype = c.c_char_p
found = soapy.SoapySDRDevice_enumerate(None, c.byref(count))
for radio in found[: count.value]:
    print("soapy:" + soapy.SoapySDRKwargs_toString(c.byref(radio)).decode())
"""
_FIND_UHD_RADIOS = """
from gnuradio.uhd import uhd_python  # the wrapper's find_devices is broken in 3.10.5
for radio in uhd_python.find_devices(uhd_python.device_addr_t("")):
    print("uhd:" + radio.to_string())
"""


def _with_soapy(code: str) -> str:
    library = ctypes.util.find_library("SoapySDR")
    if library is None or importlib.util.find_spec("gnuradio.soapy") is None:
        raise RuntimeError("GNU Radio has no gr-soapy")
    return output_of_python(_SOAPY.format(library=library) + code)


def _check_usrp() -> Finding:
    if importlib.util.find_spec("gnuradio.uhd") is None:
        cure = "install a GNU Radio that was built with UHD"
        return Finding("USRP driver", "warning", "GNU Radio has no gr-uhd", cure)
    folders = [Path(os.environ.get("UHD_IMAGES_DIR", "/usr/local/share/uhd/images"))]
    folders += Path("/usr/share/uhd").glob("**/images")
    if not any(any(folder.glob("usrp*")) for folder in folders):
        detail = "gr-uhd is there, but not the FPGA images that a USB USRP loads"
        cure = "apt install uhd-host, then run uhd_images_downloader as root"
        return Finding("USRP driver", "warning", detail, cure)
    return Finding("USRP driver", "ok", "gr-uhd and FPGA images")


def _check_hackrf() -> Finding:
    try:
        modules = _with_soapy(_LIST_SOAPY_MODULES).splitlines()
    except RuntimeError as error:
        cure = "install a GNU Radio that was built with SoapySDR"
        return Finding("HackRF driver", "warning", str(error), cure)
    for module in modules:
        if "hackrf" in Path(module).name.lower():
            return Finding("HackRF driver", "ok", module)
    cure = "apt install soapysdr-module-hackrf"
    return Finding("HackRF driver", "warning", "SoapySDR has no HackRF module", cure)


def findings() -> Iterator[Finding]:
    """Touches neither a radio nor the network."""
    yield _check_usrp()
    yield _check_hackrf()


def find_radios() -> Iterator[Finding]:
    """Both drivers probe USB and broadcast on the local network."""
    searches = (
        ("UHD", output_of_python, _FIND_UHD_RADIOS),
        ("SoapySDR", _with_soapy, _FIND_SOAPY_RADIOS),
    )
    cure = "check the cable, and that your user may open the device (udev rules)"
    for driver, run, code in searches:
        check = f"{driver} radios"
        try:
            lines = run(code).splitlines()
        except RuntimeError as error:
            yield Finding(check, "warning", f"the search failed: {error}", cure)
            continue
        radios = [line for line in lines if line.startswith(("uhd:", "soapy:"))]
        yield from (Finding(check, "ok", radio) for radio in radios)
        if not radios:
            yield Finding(check, "warning", "none found", cure)
