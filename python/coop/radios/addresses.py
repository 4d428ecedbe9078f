# SPDX-License-Identifier: GPL-3.0-or-later
"""What --radio says: which kind of radio, and the arguments for its driver."""

import dataclasses

from . import models

_NAMING_KEYS = ("serial", "addr", "resource", "uri", "name", "label", "device_id")


def parse_args(text: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in text.split(","))
    return {key.strip(): value.strip() for key, _, value in pairs if key.strip()}


def format_args(args: dict[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in args.items())


@dataclasses.dataclass(frozen=True)
class Address:
    radio: str

    def __post_init__(self) -> None:
        kind, _, args = str(self.radio).lower().partition(":")
        if kind not in models.MODELS and not (kind == "soapy" and args):
            named = ", ".join(f"{name}[:ARGS]" for name in models.MODELS)
            raise ValueError(f"radio must be {named} or soapy:ARGS, not {self.radio!r}")

    @property
    def model(self) -> models.Model:
        kind, _, args = self.radio.partition(":")
        driver = parse_args(args).get("driver") or None
        known = models.MODELS.values()
        by_driver = next((model for model in known if model.driver == driver), models.OTHER)
        return models.MODELS.get(kind.lower(), by_driver)

    @property
    def is_uhd(self) -> bool:
        return self.model is models.USRP

    @property
    def args(self) -> str:
        kind, _, text = self.radio.partition(":")
        if kind.lower() not in ("uhd", "soapy"):
            text = f"driver={self.model.driver},{text}".rstrip(",")
        args = parse_args(text)
        # The driver tries a host only if its scan finds no IIO device at all.
        if self.model is models.PLUTO and "hostname" in args:
            return format_args({"uri": f"ip:{args.pop('hostname')}"} | args)
        return text

    @property
    def identity(self) -> str:
        """The same for every way of writing one radio's address, and itself an address."""
        args = parse_args(self.args)
        naming = [key for key in _NAMING_KEYS if key in args][:1]
        keys = naming if self.is_uhd else ["driver", *naming]
        kept = format_args({key: args[key] for key in keys if key in args})
        return f"{'uhd' if self.is_uhd else 'soapy'}:{kept or self.args * (not self.is_uhd)}"
