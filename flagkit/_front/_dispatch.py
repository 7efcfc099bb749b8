"""Sends a call to the function for circuits or to the one for protocols."""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
import sys
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar, cast, overload

from flagkit._base._errors import InputError
from flagkit._circuit._files import decode

if TYPE_CHECKING:
    from flagkit._protocols import Protocol

_Options = ParamSpec("_Options")
_ForCircuits = TypeVar("_ForCircuits", covariant=True)
_ForProtocols = TypeVar("_ForProtocols", covariant=True)
_PEEKED = 256


class Either(typing.Protocol[_Options, _ForCircuits, _ForProtocols]):
    """A function for circuits that also takes protocols, as type checkers see it."""

    @overload
    def __call__(
        self, protocols: Protocol | Sequence[Protocol] | Mapping[str, Protocol], /, *args: Any, **options: Any
    ) -> _ForProtocols: ...

    @overload
    def __call__(self, *args: _Options.args, **options: _Options.kwargs) -> _ForCircuits: ...


def either(
    for_circuits: Callable[_Options, _ForCircuits],
    for_protocols: Callable[[], Sequence[Callable[..., _ForProtocols]]],
    words: str,
    **extras: object,
) -> Either[_Options, _ForCircuits, _ForProtocols]:
    """The function for circuits, with its signature and docstring, which hands protocols over.

    Args:
        for_protocols: Imports the function for protocols, followed by any to which it passes keywords on.
        words: A paragraph for the docstring.
        extras: The keywords that only protocols have, with their defaults.
    """
    signature = inspect.signature(for_circuits)
    subject, *_ = signature.parameters
    defaults = {name: parameter.default for name, parameter in signature.parameters.items()} | extras

    @functools.wraps(for_circuits)
    def dispatch(*args: Any, **options: Any) -> Any:
        if not holds_protocols(args[0] if args else options.get(subject)):
            for name in extras.keys() & options.keys():
                if options.pop(name) != extras[name]:
                    raise InputError(f"{_spelled(name)} applies only to protocols. Leave it out.")
            return for_circuits(*args, **options)
        function, *others = for_protocols()
        accepted = {name for each in (function, *others) for name in inspect.signature(each).parameters}
        first = args or (options.pop(subject),)
        for name in options.keys() - accepted:
            value = options.pop(name)
            # The commands pass every option, whether or not the user gave it.
            if value is not None and value is not False and value not in ("auto", defaults.get(name)):
                raise InputError(f"{_spelled(name)} does not apply to a protocol. Leave it out.")
        return function(*first, **options)

    added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=value) for name, value in extras.items()]
    parameters = sorted([*signature.parameters.values(), *added], key=lambda parameter: parameter.kind)
    vars(dispatch)["__signature__"] = signature.replace(parameters=parameters)
    head, marker, rest = inspect.cleandoc(for_circuits.__doc__ or "").partition("\n\nArgs:")
    dispatch.__doc__ = f"{head}\n\n{inspect.cleandoc(words)}{marker}{rest}"
    dispatch.__module__ = "flagkit"  # where pickle finds this function, and not the one that it wraps
    return cast("Either[_Options, _ForCircuits, _ForProtocols]", dispatch)


def _spelled(name: str) -> str:
    return f"the option {name} (--{name.replace('_', '-')})"


def holds_protocols(given: object) -> bool:
    """Whether it is a protocol or its file, or a list or a dict of those."""
    items = (
        list(given.values()) if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else [given]
    )
    kinds = set(map(_is_protocol, items))
    if len(kinds) > 1:
        raise InputError("circuits and protocols are given together, but their rates differ in kind. Treat them apart.")
    return True in kinds


def _is_protocol(item: object) -> bool:
    if not isinstance(item, str | os.PathLike):
        # There can be no protocol unless its stage is loaded, and circuits need not wait for it to load.
        stage = sys.modules.get("flagkit._protocols")
        return stage is not None and isinstance(item, stage.Protocol)
    name = os.fspath(item)
    start = b""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        if name == "-":
            start = cast(Any, sys.stdin.buffer).peek(_PEEKED)
        elif os.path.isfile(name):
            with open(name, "rb") as file:
                start = file.read(_PEEKED)
        return str(name).lower().endswith(".json") or decode(start, str(name)).lstrip().startswith("{")
    return str(name).lower().endswith(".json")
