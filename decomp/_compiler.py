"""Compiles kernels with numba, and keeps them on disk. flagkit's kernels come through here too.

Numba's own cache looks only at a kernel's file, and fails on one that is damaged or cannot be written. This one also
follows the files whose kernels it calls, and takes any trouble as a reason to compile again.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, registry, serialize

from decomp._pipeline import KernelCompiler, StepCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class _InnerKernel(registry.CPUDispatcher):  # type: ignore[misc]
    """Numba would compile it again for each literal number that is passed to it."""

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), keywords)


class _Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    """Other kernels see it as a step."""

    as_step: Any

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(getattr(self, "as_step", self))


def step(function: Function, **options: bool) -> Function:
    """Compiles within the kernels that call it. Python must not call it."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    settings = {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, **options}
    return cast(Function, _InnerKernel(function, targetoptions=settings, pipeline_class=StepCompiler))


def kernel(function: Function, **options: bool) -> Function:
    """Compiles on first use, to run without the GIL. It may call the kernels of any file that it imports by name."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    settings = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, **options}
    dispatcher = _Kernel(function, targetoptions=settings, pipeline_class=KernelCompiler)
    dispatcher.as_step = step(function, **options)
    try:
        cache = caching.FunctionCache(function)
    except RuntimeError:
        _warn_of_no_cache("no folder can be written")
    else:
        cache._cache_file = _Files(Path(cache.cache_path), function)
        dispatcher._cache = cache
    return cast(Function, dispatcher)


def _refuse(*_: object) -> None:
    raise ValueError("NUMBA_DISABLE_JIT is set, but this work needs compiled code. Unset NUMBA_DISABLE_JIT.")


@functools.cache
def _warn_of_no_cache(reason: str) -> None:
    warnings.warn(
        f"compiled code cannot be kept ({reason}), so each run compiles it again. "
        "Set NUMBA_CACHE_DIR to a writable folder that has room.",
        stacklevel=1,
    )


class _Files:
    """A file for each signature of a kernel. Its checksum covers the sources, so a stale file reads as damaged."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._stem = folder / f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._sources = _digest_of_sources(function.__module__)

    def load(self, key: tuple[Any, ...]) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        payload = stored[_CHECKSUM_BYTES:]
        return pickle.loads(payload) if stored[:_CHECKSUM_BYTES] == self._checksum(payload) else None

    def save(self, key: tuple[Any, ...], code: Any) -> None:
        payload = serialize.dumps(code)
        draft = Path(f"{self._stem}.{os.urandom(6).hex()}.tmp")
        try:
            draft.write_bytes(self._checksum(payload) + payload)
            draft.replace(self._path(key))
        except OSError as error:
            _warn_of_no_cache(f"{error.strerror} in {draft.parent}")
            with contextlib.suppress(OSError):
                draft.unlink()

    def _path(self, key: tuple[Any, ...]) -> Path:
        signature, processor, *_ = key
        name = hashlib.sha256(repr((signature, processor, sys.implementation.cache_tag)).encode()).hexdigest()
        return Path(f"{self._stem}.{name[:16]}.nbc")

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._sources + payload).digest()


@functools.cache
def _digest_of_sources(module: str) -> bytes:
    """Of what compiling freezes: the module's file, the numbers that it imports, and so for its kernels and records.

    It is taken at the module's first kernel, when the imports above that have run.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    reached = [module]
    for name in reached:
        digest.update(Path(sys.modules[name].__file__ or "").read_bytes())
        for value in list(vars(sys.modules[name]).values()):
            if isinstance(value, int | float):
                digest.update(repr(value).encode())
            elif _shapes_code(value) and value.__module__ not in reached:
                reached.append(value.__module__)
    return digest.digest()


def _shapes_code(value: object) -> bool:
    """Whether it is a record, a kernel, or a decorator that makes kernels."""
    if isinstance(value, type):
        return issubclass(value, tuple)
    is_decorator = callable(value) and getattr(value, "__annotations__", {}).get("return") == "Function"
    return is_decorator or isinstance(value, _Kernel | _InnerKernel) or type(value).__module__.startswith("numba.")
