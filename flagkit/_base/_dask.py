"""The connection to a dask.distributed scheduler, which sampling and long proofs share."""

from __future__ import annotations

import contextlib
import importlib
from collections.abc import Iterator
from typing import Any

from flagkit._base._errors import InputError, missing_extra

_CONNECT_SECONDS = 10


def import_distributed() -> Any:
    try:
        return importlib.import_module("distributed")
    except ImportError:
        raise missing_extra("running on a cluster", "cluster") from None


@contextlib.contextmanager
def open_client(scheduler: Any, timeout: float | None = None) -> Iterator[Any]:
    """A client of the scheduler at an address, or the caller's own client, which stays open."""
    distributed = import_distributed()
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    # Without an address, Client would start a cluster of its own, or take one from dask's configuration.
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(
            f"the scheduler is {scheduler!r}. Give an address such as tcp://127.0.0.1:8786, or a distributed.Client."
        )
    try:
        seconds = min(_CONNECT_SECONDS, _configured_timeout(), timeout or _CONNECT_SECONDS)
        client = distributed.Client(scheduler, timeout=seconds, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"no dask scheduler answers at {scheduler} ({' '.join(str(error).split())[:200]}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        yield client


def _configured_timeout() -> float:
    dask = importlib.import_module("dask")
    return float(dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))
