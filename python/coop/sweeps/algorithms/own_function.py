# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function in a sweep: how it is called, and how it reaches other processes."""

import dataclasses
import functools
import inspect
import pickle
import traceback
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ..._support.callables import made_class
from ..._support.forking import cached_property

_Result = TypeVar("_Result")
# A function that passes its **settings on to coop.estimate could not take these.
_ONLY_BY_NAME = ("time", "senders")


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
        return made_class(self.function) is not None

    @cached_property
    def fingerprint(self) -> str:
        """Taken once, so each run makes its own OwnFunction."""
        from .snapshot import fingerprint_of  # only now is cloudpickle needed

        return fingerprint_of(self.function)

    @cached_property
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

        A class gets the options, and the first call's settings, when that call makes the caller's
        one instance. `read(result, *arguments)` checks and converts what it returns.
        """
        whole = {key: int(v) if float(v).is_integer() else v for key, v in options.items()}
        made = made_class(self.function)
        takes = self._keywords(self.function, 0 if made else arguments, whole)
        instance_takes = self._keywords(made.__call__, 1 + arguments, {}) if made else takes
        instance: list[Callable[..., Any]] = []

        def run(positional: tuple[Any, ...], settings: Mapping[str, Any]) -> Any:
            keywords = {key: value for key, value in settings.items() if takes(key)} | whole
            if not made:
                return self.function(*positional, **keywords)
            if not instance:
                instance.append(self.function(**keywords))
            return instance[0](
                *positional, **{k: v for k, v in settings.items() if instance_takes(k)}
            )

        def call(*positional: Any, **settings: Any) -> _Result:
            try:
                result = run(positional, settings)
            except (Exception, SystemExit) as error:
                # As text, because the frames themselves do not leave a worker's process.
                own_frames = error.__traceback__
                while own_frames and own_frames.tb_frame.f_globals is globals():
                    own_frames = own_frames.tb_next
                lines = traceback.format_exception(type(error), error, own_frames)
                raise RuntimeError(f"{self} failed:\n{''.join(lines).rstrip()}") from error
            try:
                return read(result, *positional)
            except ValueError as error:
                raise ValueError(f"{self} returned a bad result: {error}") from None

        return call

    def _keywords(
        self, function: Callable[..., Any], arguments: int, options: Mapping[str, float]
    ) -> Callable[[str], bool]:
        try:
            signature = inspect.signature(function)
        except (TypeError, ValueError):  # a compiled function may have none
            return lambda key: key not in _ONLY_BY_NAME
        try:
            signature.bind_partial(*[None] * arguments, **options)
        except TypeError as error:
            raise ValueError(f"{self} cannot be called as the sweep would: {error}") from None
        named = signature.parameters
        takes_all = any(one.kind is one.VAR_KEYWORD for one in signature.parameters.values())
        fixed = function.keywords if isinstance(function, functools.partial) else {}
        return lambda key: (
            key not in fixed and (key in named or (takes_all and key not in _ONLY_BY_NAME))
        )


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
