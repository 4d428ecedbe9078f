# SPDX-License-Identifier: GPL-3.0-or-later
"""SoapySDR's search for devices, which gr-soapy does not offer."""

from .._install import system


def find_devices(args: dict[str, str]) -> list[dict[str, str]]:
    try:
        import SoapySDR
    except ImportError:
        cure = system.install(apt="python3-soapysdr", conda="soapysdr")
        raise ValueError(f"the search for it needs SoapySDR's Python module: {cure}") from None
    return [dict(device) for device in SoapySDR.Device.enumerate(args)]
