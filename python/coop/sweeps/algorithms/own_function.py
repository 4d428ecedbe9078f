# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function in a sweep: how it is called, and how it reaches other processes."""

import dataclasses
import functools
import inspect
import pickle
import traceback
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

_Result = TypeVar("_Result")


@dataclasses.dataclass(frozen=True)
class OwnFunction:
    role: str
    name: str
    function: Callable[..., Any] = dataclasses.field(repr=False)

    def __str__(self) -> str:
        return f"the {self.role} {self.name!r}"

    @property
    def has_state(self) -> bool:
        """Whether it is a class whose instances are the functions."""
        made = self.function.func if isinstance(self.function, functools.partial) else self.function
        return isinstance(made, type) and any("__call__" in vars(base) for base in made.__mro__)

    @functools.cached_property
    def fingerprint(self) -> str:
        """Taken once, so each run makes its own OwnFunction."""
        from .snapshot import fingerprint_of  # only now is cloudpickle needed

        return fingerprint_of(self.function)

    @functools.cached_property
    def packed(self) -> bytes:
        from .snapshot import pickled

        try:
            return pickled(self.function)
        except (pickle.PicklingError, TypeError, ValueError, AttributeError) as error:
            raise ValueError(
                f"{self} cannot be sent to other processes ({error}): run it with one worker"
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.role, self.name, self.packed)

    def caller(
        self, arguments: int, options: Mapping[str, float], read: Callable[..., _Result]
    ) -> Callable[..., _Result]:
        """Calls the function with `options`, and with those settings for which it has a name.

        `read(result, *arguments)` checks and converts what it returns.
        """
        whole = {key: int(v) if float(v).is_integer() else v for key, v in options.items()}
        takes = self._keywords(arguments, whole)

        def call(*positional: Any, **settings: Any) -> _Result:
            keywords = {key: value for key, value in settings.items() if takes(key)} | whole
            try:
                result = self.function(*positional, **keywords)
            except (Exception, SystemExit) as error:
                # As text, because the frames themselves do not leave a worker's process.
                own_frames = error.__traceback__ and error.__traceback__.tb_next
                lines = traceback.format_exception(type(error), error, own_frames)
                raise RuntimeError(f"{self} failed:\n{''.join(lines).rstrip()}") from error
            try:
                return read(result, *positional)
            except ValueError as error:
                raise ValueError(f"{self} returned a bad result: {error}") from None

        return call

    def _keywords(self, arguments: int, options: Mapping[str, float]) -> Callable[[str], bool]:
        try:
            signature = inspect.signature(self.function)
        except (TypeError, ValueError):  # a compiled function may have none
            return lambda _: True
        try:
            signature.bind_partial(*[None] * arguments, **options)
        except TypeError as error:
            raise ValueError(f"{self} cannot be called as the sweep would: {error}") from None
        parameters = signature.parameters
        takes_all = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
        fixed = self.function.keywords if isinstance(self.function, functools.partial) else {}
        return lambda key: (takes_all or key in parameters) and key not in fixed


@functools.lru_cache(maxsize=64)  # so that a worker keeps what the function has cached
def _arrived(role: str, name: str, packed: bytes) -> OwnFunction:
    """An exception from here would end the worker, so the first call raises it."""
    try:
        function = pickle.loads(packed)
    except Exception as error:
        function = functools.partial(_raise, error)
    arrived = OwnFunction(role, name, function)
    vars(arrived)["packed"] = packed  # a scheduler may pass it on
    return arrived


def _raise(error: Exception, *_: Any, **__: Any) -> None:
    raise error
