"""Lets a public function for circuits take protocols too, without loading them until one is given."""

from __future__ import annotations

import functools
import inspect
import os
import sys
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar, overload

from flagkit._analysis._settings import FOR_PROTOCOLS_ONLY, Settings, is_given, spelled
from flagkit._base._errors import InputError
from flagkit._base._options import respelled
from flagkit._circuit._files import peek_text

if TYPE_CHECKING:
    from flagkit._protocols import Protocol

_Options = ParamSpec("_Options")
_ForCircuits = TypeVar("_ForCircuits", covariant=True)
_ForProtocols = TypeVar("_ForProtocols", covariant=True)


class Either(typing.Protocol[_Options, _ForCircuits, _ForProtocols]):
    """A function for circuits that also takes protocols, as type checkers see it."""

    @overload
    def __call__(
        self, protocols: Protocol | Sequence[Protocol] | Mapping[str, Protocol], /, *args: Any, **options: Any
    ) -> _ForProtocols: ...

    @overload
    def __call__(self, *args: _Options.args, **options: _Options.kwargs) -> _ForCircuits: ...


def or_protocols(
    for_protocols: Callable[[Any, Settings], _ForProtocols],
) -> Callable[[Callable[_Options, _ForCircuits]], Either[_Options, _ForCircuits, _ForProtocols]]:
    """Where the first argument holds protocols, the call goes to `for_protocols`, with the others as settings."""

    def decorate(for_circuits: Callable[..., Any]) -> Any:
        @functools.wraps(for_circuits)
        def dispatch(*args: Any, **options: Any) -> Any:
            call = inspect.signature(for_circuits).bind(*args, **options)
            call.apply_defaults()
            if _holds_protocols(call.args[0]):
                return for_protocols(call.args[0], Settings.of(call.arguments))
            for name in FOR_PROTOCOLS_ONLY:
                if is_given(name, options.get(name)):
                    raise InputError(f"{spelled(name)} applies only to protocols. Leave it out.")
            return for_circuits(*args, **options)

        return respelled(dispatch)

    return decorate


def _holds_protocols(given: object) -> bool:
    """Whether it is a protocol or its file, or a list or a dict of those."""
    items = given.values() if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else [given]
    kinds = set(map(_is_protocol, items))
    if len(kinds) > 1:
        raise InputError("circuits and protocols are given together, but their rates differ in kind. Treat them apart.")
    return True in kinds


def _is_protocol(item: object) -> bool:
    if isinstance(item, str | os.PathLike):
        return str(os.fspath(item)).lower().endswith(".json") or peek_text(item).lstrip().startswith("{")
    # There can be no protocol unless its package is loaded.
    package = sys.modules.get("flagkit._protocols")
    return package is not None and isinstance(item, package.Protocol)
