# SPDX-License-Identifier: GPL-3.0-or-later
"""The words of a figure: titles of axes, with their units, and settings as phrases."""

import re
from typing import Any

from ..._air import FRONT_END, OSCILLATOR_TABLE, TABLE, TRANSMITTER
from ..._support.modulation import modulation_name
from ..._support.settings import Setting

# {cfo} and {time} stand for the units that differ between single carrier and OFDM.
_UNITS: dict[bool | None, dict[str, str]] = {
    False: {"cfo": "cycles/symbol", "time": "symbols"},
    True: {"cfo": "subcarrier spacings", "time": "samples"},
    None: {"cfo": "each scheme's unit", "time": "symbols or samples"},
}


def _as_in_a_dialog(row: Setting) -> tuple[str, str]:
    label = row.label if row.label[1:2].isupper() else row.label.lower()
    return label, "s" if row.unit == "seconds" else row.unit


_OF_NODES = [
    *(TABLE[name] for name in ("clock_ppm", *TRANSMITTER, *FRONT_END)),
    *OSCILLATOR_TABLE.values(),
]
_SETTINGS = {row.name: _as_in_a_dialog(row) for row in _OF_NODES} | {
    "snr_db": ("SNR", "dB"),
    "training_length": ("training", "{time}"),
    "data_length": ("data", "{time}"),
    "sps": ("samples per symbol", ""),
    "rolloff": ("roll-off", ""),
    "fec": ("FEC", ""),
    "max_delay": ("delay search", "{time}"),
    "max_cfo": ("carrier search", "{cfo}"),
    "guard": ("guard", "{time}"),
    "prefix": ("cyclic prefix", "samples"),
    "k_factor": ("Rician K", ""),
    "first_hop_cfo_range": ("first-hop offset ±", "{cfo}"),
    "second_hop_cfo_range": ("second-hop offset ±", "{cfo}"),
    "delay_range": ("delay ±", "{time}"),
    "cfo": ("carrier offset", "{cfo}"),
    "delay": ("delay", "{time}"),
    "phase_noise": ("phase noise", "rad²/sample"),
    "doppler": ("Doppler", "{cfo}"),
    "doppler_hz": ("Doppler", "Hz"),
    "tap_decay_db": ("decay per tap", "dB"),
    "frequency": ("frequency", "Hz"),
    "rehearsal.snr_db": ("SNR", "dB"),
    "symbol_rate": ("symbol rate", "Hz"),
    "response_rate": ("responses' rate", "Hz"),
    "path_delays": ("path delays", "{time}"),
    "path_powers_db": ("path powers", "dB"),
    "delay_spread": ("delay spread", "s"),
    "interference_db": ("interference", "dB"),
    "outage_rate": ("outage below", "bit/symbol"),
    "feedback_delay": ("feedback delay", "slots"),
    "noise_dbm": ("noise", "dBm"),
    "coherence": ("coherence", "slots"),
    "nakagami_m": ("Nakagami m", ""),
    "direction": ("direction", "degrees"),
    "trial.separation": ("separation", "{cfo}"),
}
_RADIO_SETTINGS = {"tx_gain": ("transmit gain", "dB"), "rx_gain": ("receive gain", "dB")}
_MEASURES = {
    "bits_per_second": "payload (bit/s)",
    "ber": "bit error rate",
    "fer": "frame error rate",
    "outage": "outage probability",
    "goodput": "goodput (bit/symbol)",
    "goodput_bps": "goodput (bit/s)",
    "mse_bit": "bit error rate",
    "mse_cfo": "MSE of the carrier, ({cfo})²",
    "mse_delay": "MSE of the delay, {time}²",
    "mse_phase": "MSE of the phase, rad²",
    "bound_cfo": "bound on the carrier, ({cfo})²",
    "bound_delay": "bound on the delay, {time}²",
    "cpu_seconds": "CPU time for a frame (s)",
    "reached": "share of nodes reached",
    "reached_all": "share of floods that reach all",
    "time_error": "error of the common time (symbols rms)",
    "outliers": "share of outliers",
}
ENERGY_AXES = {
    "ebn0_db": "Eb/N0 (dB): all senders' whole bursts, per payload bit",
    "data_ebn0_db": "Eb/N0 (dB): all senders' data symbols, per uncoded bit",
}
"""Other scales of the SNR's axis."""
_SWITCHES = {
    "direct": "direct path",
    "trial.papers": "the papers' model",
    "trial.restart_time": "restart of time at the data",
    "trial.relay_errors": "relay errors at their bound",
    "trial.rectangular": "rectangular multiplier",
    "trial.first_relay": "first relay's error",
    "trial.summed": "sum over relays",
    "trial.coded": "coding",
    "estimator.restarts": "restarts",
    "estimator.warm_start": "warm start",
}
_SCHEMES = {"dstbc": "DSTBC", "af": "AF", "df": "DF", "ofdm-af": "OFDM AF", "ofdm-df": "OFDM DF"}
_FADINGS = {law: f"{law.title()} fading" for law in ("rayleigh", "rician", "nakagami")}
_FADINGS["fixed"] = "no fading"
_ANTENNAS = {"antennas": "at the destination", "relay_antennas": "at each relay"}
_LONGEST_VALUE = 48  # characters


def _name_and_unit(key: str, multicarrier: bool | None) -> tuple[str, str]:
    plain = (key.partition(".")[2] or key).replace("_hop_", "-hop ").replace("_", " ")
    name, unit = _SETTINGS.get(key, (plain, ""))
    if node := re.fullmatch(r"(source|relay|destination)(\d*)\.(\w+)", key):  # of a rig
        name, unit = _RADIO_SETTINGS.get(node[3], (plain, ""))
        name = f"{node[1]} {node[2]}'s {name}" if node[2] else f"{node[1]} {name}"
    return name, unit.format(**_UNITS[multicarrier])


def axis_title(key: str, multicarrier: bool | None) -> str:
    """`multicarrier` is None if the curves are of both kinds."""
    if key in ENERGY_AXES:
        return ENERGY_AXES[key]
    if key in _MEASURES:
        return _MEASURES[key].format(**_UNITS[multicarrier])
    if key.startswith("mse_"):
        return f"MSE of the {key.removeprefix('mse_').replace('_', ' ')}"
    if key in _ANTENNAS:
        return f"antennas {_ANTENNAS[key]}"
    name, unit = _name_and_unit(key, multicarrier)
    return f"{name} ({unit})" if unit else name


def phrase(key: str, value: Any, multicarrier: bool) -> str:
    """Such as "2 relays". Empty if there is nothing to say."""
    if key in ("estimator", "decoder", "csi"):
        return {"none": "", "estimated": "", "perfect": "perfect knowledge"}.get(value, str(value))
    if key == "relays":
        return "no relay" if value == 0 else "1 relay" if value == 1 else f"{value} relays"
    if key == "protocol":
        return str(value)
    if key == "receiver":
        return {"sum": "sums all senders", "capture": "captures the strongest"}.get(
            value, str(value)
        )
    if key in _ANTENNAS:
        return f"{value} antenna{'' if value == 1 else 's'} {_ANTENNAS[key]}"
    if key == "scheme":
        return _SCHEMES.get(str(value), str(value))
    if key == "relay_power":
        return "equal total relay power" if value == "total" else "each relay at full power"
    if key == "best_relay":
        return "best relay by true SNRs" if value else "all relays"
    if key == "fading":
        return _law(value)
    if key.endswith("_fading") and value not in (None, "none"):
        link = key.removesuffix("_fading").replace("_hop", " hop").replace("direct", "direct link")
        return f"{_law(value)} on the {link}"
    if key == "relay":
        return "the scheme's relay" if value == "scheme" else str(value)
    if key in ("modulation", "profile") and value not in (None, "none"):
        return modulation_name(str(value)).upper()
    name, unit = _name_and_unit(key, multicarrier)
    if isinstance(value, bool) or key in _SWITCHES:
        name = _SWITCHES.get(key, name)
        return name if value else f"no {name.removeprefix('the ')}"
    if value in (None, "none"):
        return f"no {name}"
    text = _value_text(value)
    if len(text) > _LONGEST_VALUE:
        return f"given {name}"
    return f"{name} {text} {unit}".rstrip().replace("± ", "±")


def _law(value: Any) -> str:
    if value in (None, "none"):
        return ""
    name, *options = str(value).split(":")
    if name not in _FADINGS:  # a user's function
        return f"{value} fading"
    return " ".join([_FADINGS[name], *options])


def _value_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "/".join(map(_value_text, value))
    return f"{value:g}" if isinstance(value, float) else str(value).removesuffix("+0j")


def as_text(text: str) -> str:
    """Matplotlib would read what lies between dollar signs as a formula."""
    return text.replace("$", r"\$")
