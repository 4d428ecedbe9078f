# SPDX-License-Identifier: GPL-3.0-or-later
"""A function together with the user's code and values that it reaches, as cloudpickle finds them.

Installed libraries count by name and version alone: a worker is expected to have them.
"""

import contextlib
import functools
import hashlib
import importlib.machinery
import io
import linecache
import marshal
import pickle
import secrets
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle

_CACHED = type(functools.cache(len))
# What Python and cloudpickle note beside a definition, and change without it.
_INCIDENTAL = {"__doc__", "__file__", "__firstlineno__", "__slotnames__", "_cloudpickle_submodules"}


def _is_users(file: object) -> bool:
    if not isinstance(file, str) or not file.endswith(".py"):
        return False
    installed = {"site-packages", "dist-packages", "gnuradio"} & set(Path(file).parts)
    return not installed and not file.startswith(sysconfig.get_path("stdlib"))


@contextlib.contextmanager
def _users_modules_by_value() -> Iterator[None]:
    known = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    with contextlib.ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            names = getattr(module, "__dict__", {})
            if (
                name not in known
                and names.get("__name__") == name
                and _is_users(names.get("__file__"))
            ):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _code(compiled: bytes, lines: list[str]) -> types.CodeType:
    """With its source, for a traceback where the notebook or the file is not."""
    code: types.CodeType = marshal.loads(compiled)
    if lines:
        linecache.cache[code.co_filename] = 0, None, lines, code.co_filename
    return code


class _ForWorkers(cloudpickle.CloudPickler):
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, types.CodeType):
            return _code, (marshal.dumps(obj), linecache.getlines(obj.co_filename))
        if isinstance(obj, _CACHED):  # by its name, no worker would find a notebook's function
            module = sys.modules.get(obj.__module__)
            if (
                obj.__module__ == "__main__"
                or not module
                or _is_users(vars(module).get("__file__"))
            ):
                return _cached, (obj.__wrapped__, obj.cache_parameters())
        return super().reducer_override(obj)


class _ForComparing(_ForWorkers):
    """Gives equal bytes in every process, wherever the lines stand. They cannot be loaded."""

    def __init__(self, output: io.BytesIO) -> None:
        super().__init__(output)
        self.versions: set[tuple[str, str]] = set()  # of the libraries that it has met

    def persistent_id(self, obj: Any) -> Any:
        if isinstance(obj, str):
            return obj.encode(errors="backslashreplace")  # else it matters which are interned
        if isinstance(obj, set | frozenset):
            return sorted(obj, key=repr)
        if type(obj) is dict and not _INCIDENTAL.isdisjoint(obj):
            return [item for item in obj.items() if item[0] not in _INCIDENTAL]
        if isinstance(obj, functools.cached_property):
            return [obj.func]
        if isinstance(obj, types.CodeType):
            imported = [_source_of(name) for name in obj.co_names]
            return obj.co_code, obj.co_consts, obj.co_names, obj.co_varnames, imported
        return None

    def reducer_override(self, obj: Any) -> Any:
        reduced = super().reducer_override(obj)
        if reduced is not NotImplemented and isinstance(obj, type):
            make, arguments, *rest = reduced  # among its names is a random one
            return make, tuple(one for one in arguments if not isinstance(one, str)), *rest
        if reduced is NotImplemented and isinstance(
            obj, types.ModuleType | types.FunctionType | type
        ):
            module = obj.__name__ if isinstance(obj, types.ModuleType) else str(obj.__module__)
            package = vars(sys.modules.get(module.partition(".")[0], sys))
            if "__version__" in package:
                self.versions.add((package["__name__"], str(package["__version__"])))
        return reduced


def _source_of(name: str) -> bytes:
    """Of the user's module of this name, which a function may import only once it runs."""
    spec = importlib.machinery.PathFinder.find_spec(name.partition(".")[0])
    if spec is None or spec.origin is None or not _is_users(spec.origin):
        return b""
    file = Path(spec.origin)
    files = sorted(file.parent.rglob("*.py")) if spec.submodule_search_locations else [file]
    return b"".join(one.read_bytes() for one in files)


def fingerprint_of(function: Callable[..., Any]) -> str:
    """Changes with the code, and with the defaults, globals and helpers that it uses."""
    pickler = _ForComparing(output := io.BytesIO())
    try:
        with _users_modules_by_value():
            pickler.dump(function)
    except Exception:  # any object's own __reduce__ runs here
        return secrets.token_hex(12)  # what cannot be compared must never pass for unchanged
    return hashlib.sha256(output.getvalue() + repr(sorted(pickler.versions)).encode()).hexdigest()[
        :24
    ]


def pickled(function: Callable[..., Any]) -> bytes:
    """With the user's own modules inside if that can be done, for a cluster lacks their files."""

    def dump() -> bytes:
        _ForWorkers(output := io.BytesIO()).dump(function)
        return output.getvalue()

    # If a module holds something like a lock, the workers must import it themselves.
    with contextlib.suppress(pickle.PicklingError, TypeError), _users_modules_by_value():
        return dump()
    return dump()
