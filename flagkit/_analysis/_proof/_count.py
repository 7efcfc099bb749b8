"""Counts the smallest failing sets. Their summed probability is the leading term of the undetected failure rate."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict

import numpy as np

from flagkit._analysis._proof._analysis import Analysis
from flagkit._analysis._proof._exclusive_search import ExclusiveSearch
from flagkit._analysis._proof._problem import Problem
from flagkit._analysis._proof._searches import effects_of, list_sets
from flagkit._analysis._proof._tolerance import Tolerance
from flagkit._analysis._proof._verdict import Count
from flagkit._analysis._proof._wide import silent_sets
from flagkit._base._gf2 import total
from flagkit._base._jit import Ints
from flagkit._base._limits import MAX_OPERATIONS
from flagkit._base._stopping import Clock
from flagkit._faults._search import Ball, Clusters, Table, pack
from flagkit._faults._table import FREE, STANDARD_P, Folded, Sweep, Tape, TapePart, View, fold

_MAX_TRIES = 10**7  # for a count that has to try every set


class NotCounted(Exception):
    """Its message says why the sets cannot be counted."""


def count_sets(problem: Problem, size: int, clock: Clock) -> Count:
    """Counts in loops of two lengths and extends the line, since each further period adds the same sets."""
    # Faults that merge into one mechanism can lie a pass apart, which widens a set at both ends.
    folded = fold(problem.program, problem.goal.boundary, size + 2, additive=True)
    base_sets, base_mass = _count(problem, folded, size, clock)
    sets = base_sets
    mass = base_mass
    for loop, short in folded.folds.items():
        longer = Folded.of(problem.program, folded.folds | {loop: short._replace(passes=short.passes + short.period)})
        longer_sets, longer_mass = _count(problem, longer, size, clock)
        periods = (loop.count - short.passes) // short.period
        sets += periods * (longer_sets - base_sets)
        mass += periods * (longer_mass - base_mass)
    return Count(size, sets, mass, mass / STANDARD_P**size if problem.standard else None)


def _count(problem: Problem, folded: Folded, size: int, clock: Clock) -> tuple[int, float]:
    """Over the unsplit table of all views. A set that fails in two views counts once."""
    search = ExclusiveSearch(Analysis(problem, size, folded, listed=MAX_OPERATIONS))
    analysis = search.root
    if analysis.tape.wide:
        raise NotCounted("an operation on many qubits has too many faults to list")
    whole = TapePart.of(analysis.tape, View(range(analysis.tape.num_logical)))
    sweep = whole.sweep(analysis.tape)
    is_exclusive = bool((search.groups[(sweep.mechanism_of >= 0).nonzero()[0] >> 4] != FREE).any())
    # The cluster search lists every set only if weights add up, and if no smaller set fails, possible or not.
    if problem.goal.weight == "correctable" or (is_exclusive and any(analysis.find(s, clock) for s in range(1, size))):
        sets = try_every_set(analysis, sweep.table, size, clock)
    elif is_exclusive:
        listed = [np.sort(list_sets(clusters, size, clock)) for clusters in _clusters(problem, whole, sweep.table)]
        sets = np.unique(np.concatenate(listed), axis=0)
    else:
        return _tally(_clusters(problem, whole, sweep.table), sweep.table, size, clock)
    masses = possible_masses(analysis.tape, sweep, search.groups, sets, clock)
    return sum(mass > 0 for mass in masses), math.fsum(masses)


def _clusters(problem: Problem, whole: TapePart, table: Table) -> list[Clusters]:
    found = []
    for view in problem.goal.views:
        mask = pack([(1 << view.bits.stop) - (1 << view.bits.start)], whole.words)
        ball = Ball([unit << view.bits.start for unit in view.units], whole.words)
        found.append(Clusters(table._replace(logical=table.logical & mask), ball))
    return found


def _tally(views: list[Clusters], table: Table, size: int, clock: Clock) -> tuple[int, float]:
    sets = 0
    mass = 0.0
    for index, clusters in enumerate(views):
        tally = clusters.search(size, clock)
        sets += tally.found
        mass += tally.mass
        if index and tally.found:
            found = list_sets(clusters, size, clock)
            weights = [v.ball.weigh(np.bitwise_xor.reduce(v.table.logical[found], axis=1)) for v in views[:index]]
            counted = found[np.max(weights, axis=0) > size]
            sets -= len(counted)
            mass -= float(table.mass[counted].prod(axis=1).sum())
    return sets, mass


def try_every_set(analysis: Analysis, table: Table, size: int, clock: Clock) -> Ints:
    effects = effects_of(table)
    quiet = sum(not lit for lit, _ in effects)
    if max(math.comb(len(effects), size - 1), math.comb(quiet, size)) > _MAX_TRIES:
        raise NotCounted("under this model each set has to be tried, and they are too many")
    views = [(part.view.bits, Tolerance(part)) for part in analysis.views]
    failing = []
    for members in silent_sets([lit for lit, _ in effects], size, clock):
        effect = total(effects[m][1] for m in members)
        if any(each.fails(effect % (1 << span.stop) >> span.start, size) for span, each in views):
            failing.append(members)
    return np.array(failing, dtype=np.int64).reshape(-1, size)


def possible_masses(tape: Tape, sweep: Sweep, groups: Ints, sets: Ints, clock: Clock) -> list[float]:
    """The probability of each set, over the ways to draw its mechanisms from faults that can happen together."""
    weights = tape.fault_weights
    sources: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for fault in np.isin(sweep.mechanism_of, sets).nonzero()[0].tolist():
        sources[int(sweep.mechanism_of[fault])][int(groups[fault >> 4])] += float(weights[fault])
    masses = []
    for members in sets.tolist():
        clock.check()
        if _are_apart([group for m in members for group in sources[m]]):
            masses.append(math.prod(sum(sources[m].values()) for m in members))
            continue
        draws = itertools.product(*(sources[m].items() for m in members))
        masses.append(sum(math.prod(p for _, p in draw) for draw in draws if _are_apart([group for group, _ in draw])))
    return masses


def _are_apart(groups: list[int]) -> bool:
    bound = [group for group in groups if group != FREE]
    return len(set(bound)) == len(bound)
