"""Makes `--minimise qubits` at least as frugal as the default, whose search now and then happens on fewer qubits."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

from flagkit._base._stopping import OutOfTime
from flagkit._synthesis._design._output._result import Protection


def fewest_qubits(default: Callable[[], Protection], frugal: Callable[[], Protection]) -> Protection:
    """The better of the two searches' results. The default runs first, just as it would alone."""
    first = default()
    if first.stopped or first.status in ("unreachable", "undecided"):
        return first
    try:
        return _better(frugal(), first)
    except OutOfTime:
        return dataclasses.replace(first, stopped=True)


def _better(latest: Protection, first: Protection) -> Protection:
    def rank(result: Protection) -> tuple[int, int, int]:
        proved = result.proof.distance if result.proof is not None else 0
        return -proved, result.total.qubits, result.total.gates

    return dataclasses.replace(min(latest, first, key=rank), stopped=latest.stopped)
