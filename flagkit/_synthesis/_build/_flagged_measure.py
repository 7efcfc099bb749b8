"""From a Pauli to a proved measurement of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import stim

from flagkit._device._noise import NoiseLike
from flagkit._synthesis._build._measure import bare_measurement
from flagkit._synthesis._design import (
    Protection,
    protect,
)

Progress = Callable[[str], None] | None


def build_measurement(
    pauli: stim.PauliString | str,
    *,
    distance: int,
    noise: NoiseLike | None = None,
    p: float | None = None,
    minimise: str | None = None,
    max_qubits: int | None = None,
    effort: str | float = "default",
    seed: int = 0,
    timeout: float | None = None,
    progress: Progress = None,
) -> Protection:
    """A flagged measurement of one Pauli on unknown data, proved under pauli weight. Options are those of `protect`.

    Example:
        >>> import flagkit
        >>> result = flagkit.build_measurement("XZZX", distance=3, effort="low")
        >>> result.proof.holds, len(result.flags)
        (True, 1)
    """
    options: dict[str, Any] = {"minimise": minimise, "effort": effort, "seed": seed, "timeout": timeout}
    options |= {"noise": noise, "p": p, "max_qubits": max_qubits}
    return protect(
        bare_measurement(pauli), distance=distance, input="open", weight="pauli", progress=progress, **options
    )
