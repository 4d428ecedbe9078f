# SPDX-License-Identifier: GPL-3.0-or-later
"""Which radio drivers are installed and, only when asked, which radios answer."""

import ctypes.util
import importlib.util
import os
from collections.abc import Iterator
from pathlib import Path

from .finding import Finding, output_of_python

# The drivers' C interfaces: SoapySDR's Python bindings are a package of their own, and gr-uhd's
# find_devices is broken in 3.10.5.
_PREAMBLE = """
import ctypes as c
driver, count = c.CDLL({library!r}), c.c_size_t()
"""
_LIST_SOAPY_MODULES = """
driver.SoapySDR_listModules.restype = c.POINTER(c.c_char_p)
names = driver.SoapySDR_listModules(c.byref(count))
print(*(name.decode() for name in names[: count.value]), sep="\\n")
"""
_FIND_SOAPY_RADIOS = """
class Arguments(c.Structure):
    _fields_ = [("size", c.c_size_t), ("keys", c.c_void_p), ("values", c.c_void_p)]
driver.SoapySDRDevice_enumerate.restype = c.POINTER(Arguments)
driver.SoapySDRKwargs_toString.restype = c.c_char_p
found = driver.SoapySDRDevice_enumerate(None, c.byref(count))
for radio in found[: count.value]:
    print("soapy:" + driver.SoapySDRKwargs_toString(c.byref(radio)).decode())
"""
_FIND_UHD_RADIOS = """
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


def _ask(driver: str, code: str) -> list[str]:
    library = ctypes.util.find_library(driver)
    if library is None:
        raise RuntimeError(f"lib{driver} is not installed")
    return output_of_python(_PREAMBLE.format(library=library) + code).splitlines()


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
        modules = _ask("SoapySDR", _LIST_SOAPY_MODULES)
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
    cure = "check the cable, and that your user may open the device (udev rules)"
    for driver, code in (("uhd", _FIND_UHD_RADIOS), ("SoapySDR", _FIND_SOAPY_RADIOS)):
        check = f"{driver} radios"
        try:
            lines = _ask(driver, code)
        except RuntimeError as error:
            yield Finding(check, "warning", f"the search failed: {error}", cure)
            continue
        radios = [line for line in lines if line.startswith(("uhd:", "soapy:"))]
        yield from (Finding(check, "ok", radio) for radio in radios)
        if not radios:
            yield Finding(check, "warning", "none found", cure)
