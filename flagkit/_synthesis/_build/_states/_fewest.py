"""The preparation with the fewest gates, qubits or flags."""

from __future__ import annotations

import dataclasses
import random
from collections import defaultdict, deque

from flagkit._circuit._timeline import FLAG_TAG, Op, as_program
from flagkit._faults._search import BallTooLarge, Clock, OutOfTime, with_result
from flagkit._synthesis._build._states._joint import Candidate, JointSearch
from flagkit._synthesis._build._states._layers import Layers
from flagkit._synthesis._build._states._request import Request
from flagkit._synthesis._design import TUNING, Job, Machine, Plan, Protection, Rules, count_qubits

_SHARE = 3.0  # a state gets this many times the work of `protect`, since it searches encoders too
_PATIENCE = 1e6
LAST_SECONDS = 1.0  # that the designer gets, once a search was stopped with nothing in hand


def fewest(request: Request, minimise: str) -> Protection:
    """Searches encoders and flags together. Where that finds nothing, the designer says what still fails."""
    rng = random.Random(request.seed)
    bare = request.state.encoder(rng).program()
    problem = request.problem(bare)
    rules = Rules.of(bare, minimise, max_qubits=request.max_qubits)
    search = JointSearch(request.state, problem, problem.goal.faults_for(request.distance), rules, rng, request.clock)
    stop = None
    try:
        search.run(request.effort * TUNING.work * _SHARE, request.effort * _PATIENCE)
    except (OutOfTime, BallTooLarge, KeyboardInterrupt) as error:
        stop = error
    result = _proved(request, search.best) if search.best else None
    if not result:
        result = request.by_designer(bare, minimise, LAST_SECONDS if stop else request.clock.left())
    result = dataclasses.replace(result, stopped=result.stopped or stop is not None)
    if isinstance(stop, KeyboardInterrupt):
        raise with_result(stop, result) from None
    return result


def _proved(request: Request, best: Candidate) -> Protection:
    host = best.search.host
    rules = best.search.rules
    plan = Plan(lanes=count_qubits(best.flagged.flags) if rules.minimise == "qubits" else rules.lanes)
    job = Job(request.problem(host.problem.program), Machine(), rules, request.distance)
    serial = job.certify(host, best.flagged, plan, Clock())
    layers = Layers(as_program(serial.circuit).ops(), batches=request.batches)
    # The flags of one qubit follow each other in time, and that qubit controls each of their taps.
    taps: dict[int, deque[Op]] = defaultdict(deque)
    for op in layers.gates:
        if op.tag == FLAG_TAG and len(op.qubits) == 2:
            taps[op.qubits[0]].append(op)
    flags = [layers.placed(flag, [taps[flag.qubit].popleft() for _ in flag.taps]) for flag in serial.flags]
    return request.certify(layers, flags)
