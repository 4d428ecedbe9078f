# SPDX-License-Identifier: GPL-3.0-or-later
"""In a rehearsal, puts a virtual device in the place of each radio that is opened.

The drivers are given only the address of that device, so they search for no other.
"""

import importlib
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._air import native_settings
from .._install import system
from .._support.rehearsal import AIR_VARIABLE, air_folder
from . import models
from .addresses import Address, parse_args
from .air_folder import Place, VirtualPath, guest_at, read_places, take_place

if TYPE_CHECKING:
    from . import _virtual_devices

_USRP_TYPES = {"b200": "b210", "usrp2": "n210", "x300": "x310"}
_SOAPY_MODELS = {
    models.HACKRF: "hackrf",
    models.LIME: "lime",
    models.BLADERF: "bladerf",
    models.PLUTO: "pluto",
    models.RTLSDR: "rtlsdr",
    models.OTHER: "generic",
}
# What a device without a stated gain gets, in dB: the lowest to send, the middle to receive.
_DEFAULT_GAINS = {
    "b210": (0, 38),
    "n210": (0, 15.75),
    "x310": (0, 18.75),
    "hackrf": (0, 32),
    "lime": (-12, 24.5),
    "bladerf": (-23.75, 22.5),
    "pluto": (0, 36.5),
    "rtlsdr": (0, 24.8),
    "generic": (0, 30),
}
# Powers over full scale at the reference gains. The noise is that in a band of the symbol rate.
_NOISE_BY_BITS = {8: 1e-5, 12: 1e-6}
_STRONGEST_SIGNAL = 0.01


def devices() -> Any:
    """The compiled module, or a ValueError with the cure."""
    try:
        return importlib.import_module("._virtual_devices", __package__)
    except ImportError:
        if sys.platform != "linux":
            raise ValueError("virtual radios exist only on Linux") from None
        raise ValueError(
            "this gr-coop was built without SoapySDR's headers, and so has no virtual radios. "
            f"Cure: {system.soapysdr_cure()}"
        ) from None


def require_virtual_radio(radio: str) -> None:
    """Refuses a radio that this installation cannot rehearse."""
    devices()
    if Address(radio).model is models.USRP and system.conda_prefix():
        raise ValueError(
            f"cannot rehearse {radio}: conda-forge has no bridge through which UHD opens a "
            "virtual radio. Rehearse with another kind, or use Debian's GNU Radio"
        )


def bridge_cure() -> str:
    return "UHD opens virtual radios through its SoapySDR bridge: " + system.install(
        apt="uhd-soapysdr", conda="uhd"
    )


def _model_name(address: Address) -> str:
    if address.model is not models.USRP:
        return _SOAPY_MODELS[address.model]
    args = parse_args(address.args)
    on_a_network = "addr" in args or "resource" in args
    return _USRP_TYPES.get(args.get("type", ""), "x310" if on_a_network else "b210")


def default_gain(radio: str, transmit: bool) -> float:
    """What the virtual device of this radio is set to if no gain is given."""
    return _DEFAULT_GAINS[_model_name(Address(radio))][not transmit]


def _folder() -> tuple[Path, list[Place]]:
    folder = air_folder()
    if folder is None or not (places := read_places(folder)):
        raise ValueError(
            f"{AIR_VARIABLE} names {folder}, where there is no virtual air: start one with "
            f"'gr_coop air', or unset {AIR_VARIABLE} to use real radios"
        )
    return folder.resolve(), places


def virtual_radios() -> list[str]:
    """Those that the air knows, as --radio takes them."""
    folder, places = _folder()
    return [radio for place in places if (radio := place.radio or guest_at(folder, place))]


def _place_of(address: Address) -> tuple[Path, Place, Address]:
    """Also gives the address by which the air knows the radio."""
    folder, places = _folder()
    for place in places:
        if place.radio is None and take_place(folder, place, address.identity):
            return folder, place, address
        if place.radio and Address(place.radio).identity == address.identity:
            return folder, place, Address(place.radio)
    raise ValueError(f"the virtual air has no such radio, only {', '.join(virtual_radios())}")


def virtual_address(radio: str, tolerance_ppm: float | None = None) -> str:
    """The driver's arguments that open this radio's virtual device."""
    description, native = virtual_description(radio, tolerance_ppm), devices()
    native.exclude_real_drivers(native.__file__)
    return ("type=soapy," if Address(radio).is_uhd else "") + str(native.plug_in(description))


def virtual_description(radio: str, tolerance_ppm: float | None = None) -> "_virtual_devices.Radio":
    require_virtual_radio(radio)
    native, address = devices(), Address(radio)
    folder, place, listed = _place_of(address)
    snr = 10 ** (place.snr_db / 10)
    noise = min(_NOISE_BY_BITS[address.model.bits], _STRONGEST_SIGNAL / snr)
    tolerance = address.model.ppm if tolerance_ppm is None else tolerance_ppm
    numbers = {
        "ppm": place.oscillator * tolerance,
        "tx_gain": default_gain(listed.radio, True),
        "rx_gain": default_gain(listed.radio, False),
        "noise_density": noise / place.symbol_rate,
        "path_gain": math.sqrt(noise * snr) / native.BURST_RMS,
    } | place.numbers
    description: _virtual_devices.Radio = native.Radio(
        _model_name(listed),
        str(folder),
        place.index,
        numbers,
        parse_args(address.args),
        native_settings({"symbol_rate": place.symbol_rate} | place.transmitter),
        [_native_path(path, place, numbers["path_gain"]) for path in place.paths],
    )
    return description


def _native_path(path: VirtualPath, place: Place, gain: float) -> "_virtual_devices.Path":
    channel = None if path.channel is None else native_settings(path.channel)
    if channel and path.sender is None:  # scaled as a node scales the network's samples
        gain *= devices().BURST_RMS * math.sqrt(channel.sps)
    sender = -1 if path.sender is None else path.sender
    made: _virtual_devices.Path = devices().Path(
        sender, gain, channel, place.frequency, path.needs_one_relay
    )
    return made
