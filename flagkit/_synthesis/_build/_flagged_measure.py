"""From a Pauli to a proved measurement of it."""

from __future__ import annotations

from typing import Any

import stim

from flagkit._base._progress import Say
from flagkit._base._seeds import choose_seed
from flagkit._base._stopping import Clock, stoppable
from flagkit._device._noise import NoiseLike
from flagkit._synthesis._build._measure import bare_measurement
from flagkit._synthesis._design import Protection, built_in_time, protect


@stoppable
def build_measurement(
    pauli: stim.PauliString | str,
    *,
    distance: int,
    noise: NoiseLike | None = None,
    p: float | None = None,
    minimise: str | None = None,
    max_qubits: int | None = None,
    effort: str | float = "default",
    seed: int | None = 0,
    timeout: float | None = None,
    progress: Say | None = None,
) -> Protection:
    """A flagged measurement of one Pauli on unknown data, proved under pauli weight. Options are those of `protect`.

    Example:
        >>> import flagkit
        >>> result = flagkit.build_measurement("XZZX", distance=3, effort="low")
        >>> result.proof.holds, len(result.flags)
        (True, 1)
    """
    clock = Clock(timeout, progress)
    options: dict[str, Any] = {"distance": distance, "input": "open", "weight": "pauli", "noise": noise, "p": p}
    options |= {"minimise": minimise, "max_qubits": max_qubits, "effort": effort, "seed": choose_seed(seed)}
    bare = bare_measurement(pauli)
    return built_in_time(clock, distance, lambda: protect(bare, timeout=clock.left(), progress=clock.say, **options))
