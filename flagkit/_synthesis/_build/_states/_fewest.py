"""The preparation with the fewest gates, qubits or flags."""

from __future__ import annotations

import dataclasses
import random
from collections import defaultdict, deque

from flagkit._base._stopping import OutOfTime
from flagkit._circuit._timeline import FLAG_TAG, Op, as_program
from flagkit._faults._search import BallTooLarge
from flagkit._synthesis._build._states._joint import FlaggedEncoder, JointSearch
from flagkit._synthesis._build._states._layers import Layers
from flagkit._synthesis._build._states._request import StateRequest
from flagkit._synthesis._design import TUNING, Job, Machine, Plan, Protection, Rules, built_in_time, count_qubits

_SHARE = 3.0  # a state gets this many times the work of `protect`, since it searches encoders too
_PATIENCE = 1e6
_LAST_SECONDS = 0.5  # that the designer gets, once a search was stopped with nothing in hand


def fewest(request: StateRequest, minimise: str) -> Protection:
    """Searches encoders and flags together. Where that finds nothing, the designer says what still fails."""
    return built_in_time(request.clock, request.distance, lambda: _search(request, minimise))


def _search(request: StateRequest, minimise: str) -> Protection:
    rng = random.Random(request.seed)
    bare = request.state.encoder(rng).program()
    problem = request.problem(bare)
    rules = Rules.of(bare, minimise, max_qubits=request.max_qubits)
    search = JointSearch(request.state, problem, problem.goal.faults_for(request.distance), rules, rng, request.clock)
    try:
        search.run(request.effort * TUNING.work * _SHARE, request.effort * _PATIENCE)
    except (OutOfTime, BallTooLarge):
        with request.clock.overtime():
            result = search.best and _proved(request, search.best)
            return dataclasses.replace(result or request.by_designer(bare, minimise, _LAST_SECONDS), stopped=True)
    result = search.best and _proved(request, search.best)
    return result or request.by_designer(bare, minimise, request.clock.left())


def _proved(request: StateRequest, best: FlaggedEncoder) -> Protection:
    host = best.search.host
    rules = best.search.rules
    plan = Plan(lanes=count_qubits(best.flagged.flags) if rules.minimise == "qubits" else rules.lanes)
    job = Job(request.problem(host.problem.program), Machine(), rules, request.distance)
    with request.clock.overtime() as late:
        serial = job.certify(host, best.flagged, plan, late)
    layers = Layers(as_program(serial.circuit).ops(), batches=request.batches)
    # The flags of one qubit follow each other in time, and that qubit controls each of their taps.
    taps: dict[int, deque[Op]] = defaultdict(deque)
    for op in layers.gates:
        if op.tag == FLAG_TAG and len(op.qubits) == 2:
            taps[op.qubits[0]].append(op)
    flags = [layers.placed(flag, [taps[flag.qubit].popleft() for _ in flag.taps]) for flag in serial.flags]
    return request.certify(layers, flags)
