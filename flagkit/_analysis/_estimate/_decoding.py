"""The chance that the best decoder mispredicts an observable, from the failing sets of the fault table."""

from __future__ import annotations

import itertools

import numpy as np

from flagkit._analysis._estimate._halves import Constraints, lesser_halves, true_shares
from flagkit._analysis._estimate._result import Sum
from flagkit._base._jit import Floats, Ints
from flagkit._base._stopping import in_time
from flagkit._circuit._timeline import Timeline
from flagkit._faults._search import Sets, Table, Undetected
from flagkit._faults._table import Tape, trace

MAX_ORDER = 5  # faults in an error. A failing set has up to twice as many
_SYNDROMES = 1000  # on which the overlap between failing sets is measured
_CUTS = 3
_CUT_WORK = 2e6
_LEAST_WORK = 2e7


def decoding_rate(table: Table, order: int, repeats: Floats, work: float, constraints: Constraints) -> Sum:
    """Counts the errors of up to `order` faults. A set counts as often as `repeats` says for its first mechanism."""
    chances = table.mass
    undetected = Undetected(table, np.sqrt(chances))
    numbers = np.random.default_rng(0)
    listed = [undetected.sets(size, work, failing=True) for size in in_time(range(1, 2 * order + 1), 1)]
    blame = np.zeros(len(chances))
    values = []
    halves = []
    for sets in listed:
        size = sets.members.shape[1]
        lesser, drawn = lesser_halves(sets.members, chances, order, numbers.random(len(sets.counts)), constraints)
        values.append(lesser * sets.counts * repeats[sets.members[:, 0]])
        halves.append(drawn)
        blame += np.bincount(sets.members.ravel(), values[-1].repeat(size) / size, len(blame))
    complete = all(sets.complete for sets in listed)
    if not blame.any():
        return Sum(blame, complete)
    errors = numbers.permutation(_draw_halves(listed, values, halves))
    owners, rivals, done = undetected.explanations(errors, order, float(work))
    shares = true_shares(owners, rivals, chances, undetected.effects, done, constraints)
    return Sum((float(shares.mean()) if done else 1.0) * blame, complete)


def _draw_halves(listed: list[Sets], values: list[Floats], halves: list[Ints]) -> Ints:
    """Lesser halves, in proportion to what they add to the sum, as rows padded with -1."""
    rows = even_draws(np.concatenate(values), _SYNDROMES)
    errors = np.full((len(rows), len(listed)), -1)
    start = 0
    for sets, masks in zip(listed, halves, strict=True):
        here = (start <= rows) & (rows < start + len(masks))
        positions = np.arange(sets.members.shape[1])
        in_half = (masks[rows[here] - start, None] >> positions) & 1
        errors[here, : len(positions)] = np.where(in_half, sets.members[rows[here] - start], -1)
        start += len(masks)
    return errors


def even_draws(weights: Floats, count: int) -> Ints:
    """Positions drawn in proportion to their weights, at even spacing, which varies less than independent draws."""
    ends = weights.cumsum()
    positions: Ints = np.searchsorted(ends, (np.arange(count) + 0.5) * (ends[-1] / count))
    return positions


def fault_distances(tape: Tape, timeline: Timeline, table: Table) -> tuple[int | None, int]:
    """The size of the smallest failing set found, and the size up to which failing sets must be counted.

    Hooks make a few short sets, but the many sets as long as the code's distance can outweigh them.
    """
    least = least_failing(table, _LEAST_WORK)
    return least, max(least or 1, _code_distance(tape, timeline))


def _code_distance(tape: Tape, timeline: Timeline) -> int:
    """The largest distance that single-qubit errors have just after a round of measurements, where no hook is."""
    gates = [(index, step.op) for index, step in enumerate(timeline.steps) if step.op.is_gate]
    pairs = itertools.pairwise(gates)
    cuts = [index for (_, op), (index, following) in pairs if op.records and not following.records]
    distance = 1
    for _, rows in trace(tape, cuts[:: max(len(cuts) // _CUTS, 1)]):
        effects = {effect for row in tape.rows.values() for effect in (*rows[row : row + 2], rows[row] ^ rows[row + 1])}
        table = Table.of([(effect >> tape.num_logical, effect % (1 << tape.num_logical)) for effect in effects - {0}])
        distance = max(distance, least_failing(table, _CUT_WORK) or 1)
    return distance


def least_failing(table: Table, work: float) -> int | None:
    """The size of the smallest failing set that this much work finds, within the reach of an estimate."""
    undetected = Undetected(table, np.sqrt(table.mass))
    sizes = in_time(range(1, 2 * MAX_ORDER + 1), 1)
    return next((size for size in sizes if len(undetected.sets(size, work, failing=True).counts)), None)
