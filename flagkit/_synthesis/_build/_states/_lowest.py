"""The preparation with the lowest error rate under a machine's noise."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Callable, Sequence

from flagkit._base._stopping import OutOfTime
from flagkit._circuit._timeline import Program
from flagkit._synthesis._build._states._contest import Contest
from flagkit._synthesis._build._states._fewest import fewest
from flagkit._synthesis._build._states._network import MAX_CHECKS, MAX_TOLERATED, Rates
from flagkit._synthesis._build._states._request import StateRequest
from flagkit._synthesis._build._states._starts import Starts, target_of
from flagkit._synthesis._build._states._writing import write
from flagkit._synthesis._design import Protection, built_in_time

_LEAST_GATE_NOISE = 0.1  # as a share of the largest rate. The proof lets every gate fail, so the search must too
_ROOMY = 2  # with fewer than this many times the state's qubits, flags that reuse qubits may do better
_SHARED = "the flags share entangled ancillas. Each is a detector, listed under the highest qubit that it reads."


def default_thrift(tolerated: int) -> float:
    """A gain in the error rate is worth more discards the fewer faults it takes to fail."""
    return 2.0 * (tolerated + 1)


def lowest(request: StateRequest, bare: Program, thrift: float | None) -> Protection:
    """The best of annealing, the fewest gates, and the designer's flags for `bare` where annealing will not do."""
    goal = request.problem(bare).goal
    tolerated = goal.faults_for(request.distance)
    price = default_thrift(tolerated) if thrift is None else thrift
    state = request.state
    found: list[Protection] = []

    def attempt(search: Callable[[], Protection]) -> None:
        if not any(result.stopped for result in found):
            found.append(built_in_time(request.clock, request.distance, search))

    is_small = max(len(state.xs), len(state.zs)) <= MAX_CHECKS and 1 <= tolerated <= MAX_TOLERATED
    if state.is_css and goal.weight == "css" and is_small and (write_best := _anneal(request, tolerated, price)):
        attempt(write_best)
    is_annealed = any(found)
    attempt(lambda: fewest(request, "gates"))
    frugal = found[-1]
    if not is_annealed or (request.max_qubits or math.inf) < _ROOMY * state.n:
        attempt(lambda: request.by_designer(bare, "errors", request.clock.left()))
    with request.clock.overtime():
        ceiling = frugal.after.error_rate if frugal.after else math.inf
        return dataclasses.replace(_best(found, price, ceiling), stopped=any(result.stopped for result in found))


def _best(results: Sequence[Protection], thrift: float, ceiling: float) -> Protection:
    """Among the proved ones, and of those, the ones whose error rate is not above `ceiling`."""

    def rank(result: Protection) -> tuple[float, ...]:
        proved = result.proof.distance if result.proof is not None else 0
        if (rates := result.after) is None:
            return -result.reached, -proved, math.inf
        attempts = -math.log(rates.acceptance) if rates.acceptance else math.inf
        if not rates.error_rate:
            return -result.reached, -proved, 0, -math.inf, attempts
        return -result.reached, -proved, rates.error_rate > ceiling, math.log(rates.error_rate) + thrift * attempts

    return min(results, key=rank)


def _anneal(request: StateRequest, tolerated: int, thrift: float) -> Callable[[], Protection] | None:
    """Returns the step that writes and proves the best network, or None if none was fault tolerant."""
    model = request.rates
    gate = max(model.two_qubit, _LEAST_GATE_NOISE * max(dataclasses.astuple(model)))
    rates = Rates(gate, model.reset, model.measure, model.idle, model.wait, request.batches)
    target = target_of(request.state, tolerated)
    rng = random.Random(request.seed)
    contest = Contest(target, rates, float(thrift), rng, request.clock)
    is_stopped = False
    try:
        contest.run(Starts(request.state, request.max_qubits, rng), request.effort)
    except OutOfTime:
        is_stopped = True
    if (best := contest.best) is None:
        return None

    def write_best() -> Protection:
        with request.clock.overtime():
            layers, flags = write(best, request.state, target, request.batches)
        result = request.certify(layers, flags)
        is_shared = any(min(op.qubits) >= request.state.n for op in layers.gates if len(op.qubits) == 2)
        notes = (*result.notes, _SHARED) if is_shared else result.notes
        return dataclasses.replace(result, notes=notes, stopped=is_stopped)

    return write_best
