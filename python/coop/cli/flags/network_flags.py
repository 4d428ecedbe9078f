# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that describe a network, made from the table of its settings."""

import argparse
import tokenize
from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from ..._network_table import TABLE
from ..._support.settings import Setting
from ...network import Network
from .scheme_defaults import by_scheme

_MOST_ENTRIES = 16 * 512 * 512
_SETTINGS = [setting for setting in TABLE.values() if setting.kind is not list]


class _NamesOrPoints(tuple[str, ...]):
    """The choices of --modulation, which may also list its points, as pam:3:1:-3:-1."""

    def __contains__(self, text: object) -> bool:
        return super().__contains__(text) or ":" in str(text)


def add_network_flags(
    parser: argparse.ArgumentParser, defaults: Mapping[str, str] | None = None
) -> None:
    """`defaults` words those of a command that differ from the schemes' own."""
    group = parser.add_argument_group("network (the same at every node)")
    group.add_argument(
        "--network",
        metavar="FILE.toml",
        help="settings that the flags override (default: those below, or a SigMF input's)",
    )
    for setting in _SETTINGS:
        how: dict[str, Any] = {"type": setting.kind, "metavar": "N"}
        if setting.kind is bool:
            how = {"action": argparse.BooleanOptionalAction}
        elif setting.name == "modulation":
            how = {"type": str.lower, "choices": _NamesOrPoints(setting.choices)}
        elif setting.choices:
            how = {"type": str.lower, "choices": setting.choices}
        default = (defaults or {}).get(setting.name) or _default_of(setting)
        group.add_argument(setting.flag, help=f"{setting.summary} (default: {default})", **how)
    group.add_argument(
        "--code-matrices",
        metavar="FILE.npy",
        help="dstbc: your own unitary matrices, as an array (relays, T, T) (default: by --code)",
    )


def _default_of(setting: Setting) -> str:
    if setting.name == "scheme":
        return Network().scheme
    return by_scheme(attrgetter(setting.name), only=setting.schemes)


def network_from(args: argparse.Namespace, fallback: Mapping[str, Any] | None = None) -> Network:
    """The flags' network, on top of --network or else of `fallback`."""
    settings = Network.load(args.network).to_dict() if args.network else dict(fallback or {})
    for setting in _SETTINGS:
        if getattr(args, setting.name) is not None:
            settings[setting.name] = getattr(args, setting.name)
    if args.code_matrices is not None:
        settings |= {"code": args.code or "custom", "code_matrices": _array_in(args.code_matrices)}
    elif args.code not in (None, "custom"):
        settings.pop("code_matrices", None)
    return Network.from_dict(settings)


def _array_in(path: str) -> Any:
    try:
        # Mapped, so that a damaged header cannot ask for more memory than the file has.
        array = np.lib.format.open_memmap(path, mode="r")  # type: ignore[no-untyped-call]
    except (ValueError, EOFError, SyntaxError, tokenize.TokenError):
        raise ValueError(f"{path}: not an array of numbers that numpy.save wrote") from None
    if not 0 < array.size <= _MOST_ENTRIES:
        raise ValueError(f"{path}: code matrices have 1 to {_MOST_ENTRIES} entries in all")
    return array
