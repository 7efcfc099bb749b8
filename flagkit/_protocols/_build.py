"""From a code to a proved protocol in one call."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Callable

from flagkit._analysis._proof import counted
from flagkit._base._errors import InputError
from flagkit._base._options import vet_effort, whole
from flagkit._base._seeds import choose_seed
from flagkit._base._stopping import Clock, Interrupted, OutOfTime, stoppable
from flagkit._circuit._codes import CodeLike
from flagkit._device._noise import NoiseLike, choose_noise
from flagkit._protocols._claims import correcting_claim
from flagkit._protocols._model._limits import TooLarge
from flagkit._protocols._model._space import ErrorSpace
from flagkit._protocols._protocol import Protocol
from flagkit._protocols._proving._prove import prove
from flagkit._protocols._proving._runs import MAX_RUNS
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._search._assemble import Assembler
from flagkit._protocols._search._improve import PlanWalk
from flagkit._protocols._search._orders import NoOrders, OrderSearch

_DEFAULT_P = 1e-3
_HOOKS_PER_GATE = 4


class NoProtocol(InputError):
    """The search ended without a protocol.

    Attributes:
        stopped: Whether its time ran out.
    """

    stopped = False


@stoppable
def build_protocol(
    code: CodeLike,
    *,
    distance: int | None = None,
    max_qubits: int | None = None,
    noise: NoiseLike | None = None,
    p: float | None = None,
    weight: str = "pauli",
    effort: str | float = "default",
    seed: int | None = 0,
    timeout: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Protocol:
    """A proved adaptive protocol of error correction for a stabilizer code, which measures one flagged check at a time.

    Args:
        distance: 2t + 1, to tolerate t faults. The default is the most that the code allows.
        max_qubits: A limit on the data and the ancillas together. In any case it takes as few ancillas as it can.
        noise: The model, as for `add_noise`, under which the decoder is tuned and the best protocol chosen. The
            default is "uniform" at p = 0.001. The proof covers every fault of the standard model regardless.
        weight: "pauli", or for a CSS code "css", which bounds the X and Z parts of errors apart and so asks for less.
        effort: "low", "default" or "high", or a multiple of the default. It counts work, not time, so the same seed
            gives the same protocol at any speed.
        timeout: Seconds after which the search ends, and its best protocol is proved and returned.

    Raises:
        InputError: When the tables would pass the memory limit, or no protocol is found within the limits.
        KeyboardInterrupt: On Ctrl-C, with the best protocol so far, proved, as its `result`.

    Example:
        >>> import flagkit
        >>> protocol = flagkit.build_protocol("steane", effort=0)
        >>> protocol.proof.holds, protocol.distance, protocol.ancillas
        (True, 3, 2)
    """
    amount = vet_effort(effort)
    clock = Clock(timeout, progress)
    noisy = choose_noise(noise, _DEFAULT_P if noise is None and p is None else p)
    claim = correcting_claim(code, distance, weight, clock)
    _vet_size(claim)
    name = claim.space.code.name
    ancillas = math.inf
    if max_qubits is not None:
        ancillas = whole(max_qubits, f"the limit on qubits, which includes the data of {name},", claim.space.n + 1)
        ancillas -= claim.space.n
    orders = OrderSearch(claim, ancillas, noisy.noise.has_idling, random.Random(choose_seed(seed)), clock)
    walk = None
    notes = []
    try:
        plan = orders.first_plan()
        measured = dataclasses.replace(claim.space.code, stabilizers=tuple(check.stabilizer for check in plan))
        claim = orders.claim = dataclasses.replace(claim, space=ErrorSpace(measured))
        walk = PlanWalk(plan, orders, Assembler(claim, noisy.noise, clock))
        walk.climb(amount)
    except NoOrders:
        raise _not_found(claim, ancillas, "no gate orders let the errors behind each flag be told apart") from None
    except OutOfTime as stop:
        if isinstance(stop, Interrupted) and (walk is None or walk.scheme is None):
            raise
        notes.append("The search was cut short, so a longer one may do better.")
    if walk is None or walk.scheme is None:
        if not notes:
            raise _not_found(claim, ancillas, "the hooks that its flags miss keep some branch from ever stopping")
        error = NoProtocol(f"the time ran out before a protocol for {name} was found. Give more (--timeout).")
        error.stopped = True
        raise error
    # The search is not trusted: only the checker's verdict on the finished graph is reported.
    with Clock(None, progress).overtime() as last_clock:
        proof = prove(walk.scheme, claim, last_clock)
        last_clock.check()
    if proof.holds is None:
        raise TooLarge.of(f"{name}: the proof of distance {claim.distance}")
    if not proof.holds:
        raise AssertionError(f"the search made a protocol that does not hold. {proof}")
    return Protocol(walk.scheme, claim, [*orders.reasons, *notes], proof)


def _vet_size(claim: Claim) -> None:
    """Refuses at once where the sets of t faults are clearly too many."""
    code = claim.space.code
    hooks = sum(_HOOKS_PER_GATE * max(check.weight - 2, 0) for check in code.stabilizers)
    lighter = claim.ball.within(1)
    sets = max(math.comb(len(lighter) + hooks, claim.faults), len(claim.ball.words))
    # A set is held once for each round in which it can have happened.
    if sets * (claim.faults + 1) ** claim.faults > MAX_RUNS:
        raise TooLarge.of(f"{code.name}: the table of about {sets:,} sets of {counted(claim.faults, 'fault')}")


def _not_found(claim: Claim, ancillas: float, why: str) -> NoProtocol:
    limited = ancillas < math.inf
    limit = f" with {counted(int(ancillas), 'ancilla')}" if limited else ""
    remedy = "Allow more qubits (--max-qubits)" if limited else "Try another seed (--seed)"
    return NoProtocol(
        f"no protocol of distance {claim.distance} was found for {claim.space.code.name}{limit}: {why}. "
        f"{remedy}, or lower the distance."
    )
