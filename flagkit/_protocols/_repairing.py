"""From a code to a proved preparation of its state that repairs every shot, and discards none."""

from __future__ import annotations

from collections.abc import Callable

from flagkit._analysis._proof import vet_distance
from flagkit._base._errors import InputError
from flagkit._base._stopping import Clock, stoppable
from flagkit._circuit._codes import CodeLike, load_code
from flagkit._device._noise import NoiseLike
from flagkit._protocols._build import NoProtocol
from flagkit._protocols._claims import state_of
from flagkit._protocols._model._space import ErrorSpace
from flagkit._protocols._protocol import Protocol
from flagkit._protocols._proving._prove import prove
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._rules._derive import with_corrections
from flagkit._protocols._rules._library import CircuitLibrary
from flagkit._protocols._rules._unfold import unfold
from flagkit._protocols._search._repair import repairs
from flagkit._synthesis._build import build_state

_DISTANCE = 3


@stoppable
def build_deterministic_state(
    code: CodeLike,
    *,
    distance: int | None = None,
    basis: str = "Z",
    weight: str | None = None,
    noise: NoiseLike | None = None,
    p: float | None = None,
    minimise: str | None = None,
    max_qubits: int | None = None,
    effort: str | float = "default",
    seed: int | None = 0,
    timeout: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Protocol:
    """A proved preparation of distance 3 that repairs where `build_state` would discard. The options are its options.

    The first circuit is that of `build_state`. When its flags are raised, the protocol measures stabilizers until one
    correction leaves an error of weight at most one, whichever fault raised them.

    Args:
        weight: "css", the default for a CSS state, or "pauli".

    Raises:
        InputError: When no flagged circuit is found within the limits.

    Example:
        >>> import flagkit
        >>> protocol = flagkit.build_deterministic_state("steane", effort="low")
        >>> protocol.proof.holds, protocol.next([(0,)]), protocol.next([(1,)]).num_measurements
        (True, stim.PauliString("+_______"), 1)
    """
    if distance is not None and vet_distance(distance) != _DISTANCE:
        raise InputError(
            f"a deterministic preparation is built at distance 3, and not at {distance}. Leave out the distance. One "
            "of your own can be checked at any distance, with Protocol.from_rule."
        )
    state = state_of(load_code(code), basis)
    claim = Claim(ErrorSpace(state), _DISTANCE // 2, weight or ("css" if state.is_css else "pauli"))
    flagged = build_state(
        code,
        distance=_DISTANCE,
        basis=basis,
        weight=claim.weight,
        noise=noise,
        p=p,
        minimise=minimise,
        max_qubits=max_qubits,
        effort=effort,
        seed=seed,
        timeout=timeout,
        progress=progress,
    )
    if not flagged:
        remedy = "Give more time (--timeout)" if flagged.stopped else "Allow more qubits, effort or time"
        error = NoProtocol(f"no flagged preparation of {state.name} was found, so there is none to repair. {remedy}.")
        error.stopped = flagged.stopped or flagged.status == "undecided"
        raise error
    with Clock(None, progress).overtime() as clock:
        library = CircuitLibrary(claim.space)
        tree = unfold(repairs(flagged.circuit.without_noise(), claim).get, claim, library, is_frugal=True)
        scheme = with_corrections(tree, tuple(library.extractions), claim)
        proof = prove(scheme, claim, clock)
        clock.check()
    if proof.holds is False:
        raise AssertionError(f"the search made a protocol that does not hold. {proof}")
    return Protocol(scheme, claim, proof=proof)
