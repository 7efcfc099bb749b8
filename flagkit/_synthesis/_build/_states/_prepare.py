"""From a code to a proved preparation of its state."""

from __future__ import annotations

import math
import numbers
import random
from typing import Any

import stim

from flagkit._base._errors import InputError
from flagkit._base._progress import Say
from flagkit._base._seeds import choose_seed
from flagkit._base._stopping import Clock, stoppable
from flagkit._circuit._codes import Code, CodeLike, load_code, logical_state
from flagkit._circuit._timeline import Program, to_circuit
from flagkit._device._noise import NoiseLike, choose_noise
from flagkit._device._readers import DeviceLike
from flagkit._synthesis._build._distance import goal_distance
from flagkit._synthesis._build._folding._request import DeviceRequest, vet_without_device
from flagkit._synthesis._build._folding._state import DeviceState
from flagkit._synthesis._build._states._encoders import State
from flagkit._synthesis._build._states._fewest import fewest
from flagkit._synthesis._build._states._layers import Layers
from flagkit._synthesis._build._states._lowest import lowest
from flagkit._synthesis._build._states._request import StateRequest
from flagkit._synthesis._design import Protection, Rules, built_in_time, choose_objective, fewest_qubits, vet_effort

_SEARCH_SHARE = 0.9  # of a timeout. The rest is for the proof
_BARE_TRIES = 64
_BARE_WORK = 40_000  # in encoders times the square of their qubits


def bare_state(code: CodeLike, *, basis: str = "Z", seed: int | None = 0) -> stim.Circuit:
    """A short encoder without flags, for logical zero (basis "Z") or plus ("X"), or for a state given as a code.

    Example:
        >>> import flagkit
        >>> flagkit.circuit_cost(flagkit.bare_state("steane")).gates
        8
    """
    return to_circuit(_short_encoder(_state(load_code(code), basis), choose_seed(seed)).body)


@stoppable
def build_state(
    code: CodeLike,
    *,
    distance: int | None = None,
    basis: str = "Z",
    weight: str | None = None,
    noise: NoiseLike | None = None,
    p: float | None = None,
    minimise: str | None = None,
    max_qubits: int | None = None,
    thrift: float | None = None,
    device: DeviceLike | None = None,
    scheduler: Any = None,
    effort: str | float = "default",
    seed: int | None = 0,
    timeout: float | None = None,
    progress: Say | None = None,
) -> Protection:
    """A proved preparation of logical zero (basis "Z") or plus ("X"), or of a state given by its n stabilizers.

    It searches encoders and flags together: for the fewest errors where noise is named, and else for the fewest
    two-qubit gates. The lines and ticks of its flags are those of the returned circuit. Options that are not listed
    here are those of `protect`.

    Args:
        distance: It defaults to the code's, and under `weight="correctable"` to the largest odd number up to that.
        thrift: Where errors are minimised, the percent of them that must be saved for each percent of the accepted
            shots that is lost. The default is 2 (t + 1), for a state that tolerates t faults.
        device: As for `build_memory`, and so is `scheduler`. The state ends on the qubits of the result's `placement`.

    Example:
        >>> import flagkit
        >>> result = flagkit.build_state("steane", effort="low")
        >>> result.proof.holds, result.total.gates
        (True, 11)
    """
    loaded = load_code(code)
    clock = Clock(timeout, progress)
    amount = vet_effort(effort)
    state = _state(loaded, basis)
    target = goal_distance(loaded, distance, clock)
    goal: dict[str, Any] = {"input": "zero", "weight": weight}
    if weight == "correctable":
        goal["code"] = loaded
        if distance is None and not target % 2:
            target -= 1  # a code of even distance corrects no more than one of the odd distance below
    if device is not None:
        limits = {"minimise": minimise, "max_qubits": max_qubits, "effort": amount, "scheduler": scheduler}
        asked = DeviceRequest.of(
            loaded, device, noise, p, distance=target, seed=choose_seed(seed), clock=clock, **limits
        )
        _vet_thrift(thrift, asked.minimise)
        return built_in_time(clock, target, DeviceState(asked, state, goal, thrift).build)
    vet_without_device(scheduler=scheduler)
    named = choose_noise(noise, p)
    noisy = named if named.model else None
    minimise = choose_objective(minimise, noisy)
    _vet_thrift(thrift, minimise)
    request = StateRequest(state, target, goal, noisy, max_qubits, amount, choose_seed(seed), clock.part(_SEARCH_SHARE))

    def lowest_errors() -> Protection:
        bare = _short_encoder(state, request.seed)
        # Bad options are refused before any work is done.
        Rules.of(bare, minimise, max_qubits=max_qubits)
        named.apply(bare)
        return lowest(request, bare, thrift)

    if minimise == "errors":
        return built_in_time(clock, target, lowest_errors)
    if minimise == "qubits":
        return fewest_qubits(lambda: fewest(request, "gates"), lambda: fewest(request, "qubits"))
    return fewest(request, minimise)


def _vet_thrift(thrift: float | None, minimise: str) -> None:
    if thrift is None:
        return
    if not isinstance(thrift, numbers.Real) or not 0 <= thrift < math.inf:
        raise InputError(f"the thrift is {thrift!r}, but must be a number that is zero or more, such as 6.")
    if minimise != "errors":
        raise InputError("a thrift only counts where errors are minimised. Name the noise, or leave the thrift out.")


def _short_encoder(state: State, seed: int) -> Program:
    """In layers. Of some random encoders, the one with the fewest gates."""
    rng = random.Random(seed)
    encoders = [state.encoder(rng) for _ in range(max(min(_BARE_TRIES, _BARE_WORK // state.n**2), 1))]
    shortest = min(encoders, key=lambda encoder: len(encoder.gates))
    return Layers(shortest.program().ops()).program


def _state(code: Code, basis: str) -> State:
    if basis not in ("Z", "X", "z", "x"):
        raise InputError(f"the basis is {basis!r}, but must be 'Z' for logical zero or 'X' for logical plus.")
    return State(logical_state(code, basis.upper()))
