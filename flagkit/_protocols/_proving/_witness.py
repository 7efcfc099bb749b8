"""From a run that fails to the runs that clash with it, in the user's terms."""

from __future__ import annotations

import dataclasses

import numpy as np

from flagkit._analysis._proof import pauli_string
from flagkit._base._stopping import running_clock
from flagkit._circuit._timeline import op_text
from flagkit._protocols._model._decoder import FlagDecoder
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._scheme import Position, Scheme
from flagkit._protocols._proving._demands import Demands
from flagkit._protocols._proving._findings import ConditionVerdict, ProtocolRun, RunFault
from flagkit._protocols._proving._runs import EFFECTS, NO_FAULT, RUN, Runs
from flagkit._protocols._proving._walk import Claim, Condition, endings


def faults_of(run: np.void) -> list[tuple[int, int]]:
    """The step and the effect of each fault."""
    return [divmod(fault, EFFECTS) for fault in run["faults"].tolist() if fault != NO_FAULT]


def path_of(scheme: Scheme, run: np.void) -> list[tuple[int, int]]:
    """The nodes and the results of a run."""
    faults = faults_of(run)

    def effect(now: int, extraction: Extraction) -> tuple[int, int]:
        error = flips = 0
        for step, index in faults:
            if step == now:
                error ^= int(extraction.effects.errors[index])
                flips ^= int(extraction.effects.flips[index])
        return error, flips

    return scheme.replay(int(run["input"]), effect)


def name_of(condition: Condition, claim: Claim) -> str:
    return "preparation" if claim.space.is_state else condition.value


def refuted(
    so_far: ConditionVerdict, scheme: Scheme, claim: Claim, condition: Condition, failing: np.void
) -> ConditionVerdict:
    """The verdict with the witness for the history of a failing run."""
    path = path_of(scheme, failing)
    position = Position()
    outcomes = []
    for node, results in path:
        outcomes.append(results ^ scheme.extraction(node).flips(position.estimate))
        position = scheme.after(position, results)
    runs, demands = _sharing(scheme, claim, outcomes, position.estimate)
    correction = scheme.correction(position)
    ideal = FlagDecoder.ideal(scheme.space)
    own = demands.exact == (condition is Condition.CORRECTION)
    few = demands.used <= failing["used"]
    # A clash is sought among ever more runs. Correction is claimed without recovery, but not the other way round.
    circles = [own & few, own] if condition is Condition.CORRECTION else [own & few, few, np.ones_like(few)]
    remedy = None
    if (tightest := next((each for each in circles if not _is_met(claim, demands, each)), None)) is not None:
        shown = np.flatnonzero(tightest)[demands.select(tightest).clash(claim)]
    else:
        shown = np.flatnonzero(circles[0] & ~demands.met(claim, np.array([correction]))[0])[:1]
        serving = demands.corrections(claim)
        serving = serving if len(serving) else demands.select(own).corrections(claim)
        remedy = scheme.space.pauli(int((serving if demands.exact.any() else ideal(serving))[0]))
    return dataclasses.replace(
        so_far,
        holds=False,
        history=scheme.history(path),
        correction=scheme.space.pauli(correction),
        runs=tuple(_described(scheme, claim, path, runs[index], bool(demands.exact[index]), ideal) for index in shown),
        remedy=remedy,
    )


def _is_met(claim: Claim, demands: Demands, which: np.ndarray) -> bool:
    return bool(len(demands.select(which).corrections(claim)))


def _sharing(scheme: Scheme, claim: Claim, outcomes: list[int], estimate: int) -> tuple[Runs, Demands]:
    """All runs with these outcomes: those that CORRECTION covers first, and then by their number of faults."""
    found = []
    for condition in claim.conditions:
        ended = [ending.runs for ending in endings(scheme, claim, condition, running_clock(), only=outcomes)]
        runs = np.concatenate([np.zeros(0, dtype=RUN), *ended])
        runs["error"] ^= estimate if condition is Condition.RECOVERY else 0
        found.append(runs[np.argsort(runs["used"], kind="stable")])
    runs = np.concatenate(found)
    return runs, Demands(runs["error"], runs["used"], np.arange(len(runs)) < len(found[0]))


def _described(
    scheme: Scheme, claim: Claim, path: list[tuple[int, int]], run: np.void, exact: bool, ideal: FlagDecoder
) -> ProtocolRun:
    given = int(run["input"]) if exact else int(ideal(np.array([run["input"]]))[0])
    error = given
    faults = []
    for step, effect in faults_of(run):
        effects = scheme.extraction(path[step][0]).effects
        is_wiped = any(scheme.extraction(node).prepares for node, _ in path[step + 1 :])
        error ^= 0 if is_wiped else int(effects.errors[effect])
        op, pauli = effects.plainest(effect)
        faults.append(RunFault(step, op.line if op else 0, op_text(op) if op else "", pauli_string(pauli)))
    name = name_of(Condition.CORRECTION if exact else Condition.RECOVERY, claim)
    return ProtocolRun(name, scheme.space.pauli(given), tuple(faults), scheme.space.pauli(error), int(run["used"]))
