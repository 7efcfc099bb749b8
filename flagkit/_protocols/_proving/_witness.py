"""From a run that fails to the runs that clash with it, in the user's terms."""

from __future__ import annotations

import dataclasses

import numpy as np

from flagkit._analysis._proof import pauli_string
from flagkit._circuit._timeline import op_text
from flagkit._faults._search import Clock
from flagkit._protocols._model._decoder import Decoder
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._scheme import Position, Scheme
from flagkit._protocols._proving._demands import Demands
from flagkit._protocols._proving._runs import EFFECTS, NO_FAULT, RUN, Runs
from flagkit._protocols._proving._verdict import ProtocolVerdict, Run, RunFault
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


def refuted(verdict: ProtocolVerdict, scheme: Scheme, claim: Claim, failing: np.void) -> ProtocolVerdict:
    """The verdict with the witness for the history of a failing run."""
    path = path_of(scheme, failing)
    position = Position()
    outcomes = []
    for node, results in path:
        outcomes.append(results ^ scheme.extraction(node).flips(position.estimate))
        position = scheme.after(position, results)
    runs, demands = _sharing(scheme, claim, outcomes, position.estimate)
    correction = scheme.correction(position)
    ideal = Decoder.ideal(scheme.space)
    remedy = None
    if len(serving := demands.corrections(claim)):
        shown = [int(demands.met(claim, np.array([correction]))[0].argmin())]
        remedy = scheme.space.pauli(int((serving if demands.exact.any() else ideal(serving))[0]))
    else:
        shown = demands.clash(claim)
    return dataclasses.replace(
        verdict,
        holds=False,
        history=scheme.history(path),
        correction=scheme.space.pauli(correction),
        runs=tuple(_described(scheme, path, runs[index], bool(demands.exact[index]), ideal) for index in shown),
        remedy=remedy,
    )


def _sharing(scheme: Scheme, claim: Claim, outcomes: list[int], estimate: int) -> tuple[Runs, Demands]:
    """All runs with these outcomes: those that CORRECTION covers first, and then by their number of faults."""
    found = {}
    for condition in Condition:
        ended = [ending.runs for ending in endings(scheme, claim, condition, Clock(), only=outcomes)]
        runs = np.concatenate([np.zeros(0, dtype=RUN), *ended])
        found[condition] = runs[np.argsort(runs["used"], kind="stable")]
    found[Condition.RECOVERY]["error"] ^= estimate
    runs = np.concatenate([found[Condition.CORRECTION], found[Condition.RECOVERY]])
    return runs, Demands(runs["error"], runs["used"], np.arange(len(runs)) < len(found[Condition.CORRECTION]))


def _described(scheme: Scheme, path: list[tuple[int, int]], run: np.void, exact: bool, ideal: Decoder) -> Run:
    given = int(run["input"]) if exact else int(ideal(np.array([run["input"]]))[0])
    error = given
    faults = []
    for step, effect in faults_of(run):
        effects = scheme.extraction(path[step][0]).effects
        error ^= int(effects.errors[effect])
        op, pauli = effects.plainest(effect)
        faults.append(RunFault(step, op.line if op else 0, op_text(op) if op else "", pauli_string(pauli)))
    condition = Condition.CORRECTION if exact else Condition.RECOVERY
    return Run(condition.value, scheme.space.pauli(given), tuple(faults), scheme.space.pauli(error))
