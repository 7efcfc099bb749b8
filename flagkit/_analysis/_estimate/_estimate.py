"""`estimate`: from a circuit and its noise to an error rate, and the lines to blame."""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flagkit._analysis._estimate._acceptance import acceptance, harm
from flagkit._analysis._estimate._decoding import MAX_ORDER, decoding_rate, error_order
from flagkit._analysis._estimate._gadgets import heavy_rate
from flagkit._analysis._estimate._pairs import MAX_PAIRED, pair_rate
from flagkit._analysis._estimate._residuals import judge_gadget
from flagkit._analysis._estimate._result import Blame, Estimate, Sum
from flagkit._analysis._proof import Analysis, Problem, find_defects, pose_problem
from flagkit._base._errors import InputError
from flagkit._base._jit import Floats
from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._timeline import Op, Program, Timeline
from flagkit._device._noise import NoiseLike, Noisy, choose_noise
from flagkit._faults._search import can_fail
from flagkit._faults._table import Folded, Part, Sweep, Tape, View, compile_tape, fold

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike

_FOLD_FAULTS = 4  # loops are shortened as for sets of this many faults, and the rest is counted by repetition
_WORK = 2.5e7  # for the sets of one size
_TRUSTED_RATE = 0.05  # above this, errors of more faults than were counted are common
_TRUSTED_ORDER = 3


def estimate(
    circuit: CircuitLike,
    p: float | None = None,
    *,
    noise: NoiseLike | None = None,
    replace_noise: bool = False,
    budget: bool = False,
    distance: int | None = None,
    input: str | None = None,
    code: CodeLike | None = None,
    weight: str | None = None,
    flag_qubits: Iterable[int] | None = None,
    input_qubits: Iterable[int] | None = None,
    blocks: Iterable[Iterable[int]] | None = None,
) -> Estimate:
    """The error rate that `sample` would measure with the best decoder, to leading order, and what is to blame for it.

    It sums over the smallest sets of faults that fail, and takes no shots. The options are those of `sample`.

    Args:
        p: The strength of the noise. Without it, the circuit keeps its own.
        noise: A model as for `add_noise`. The default is "uniform".

    Raises:
        InputError: When the circuit cannot be read or is wrong without faults, or its failures take too many faults.

    Example:
        >>> import flagkit
        >>> result = flagkit.estimate(flagkit.bare_memory("surface:3", rounds=3), 0.001, noise="si1000")
        >>> round(result.error_rate, 4), next(iter(result.classes))
        (0.0035, 'wait')
    """
    noisy = choose_noise(noise, p, replace_noise)
    problem = pose_problem(
        load_program(circuit),
        budget,
        input=input,
        code=code,
        weight=weight,
        flag_qubits=list(flag_qubits) if isinstance(flag_qubits, Iterable) else flag_qubits,
        input_qubits=input_qubits,
        blocks=blocks,
    )
    if distance is not None and problem.goal.name != "weight":
        raise InputError("only the errors of a gadget depend on a distance. Leave out the distance (--distance).")
    for defect in (*problem.defects, *find_defects(Analysis(problem, 1))[0]):
        where = problem.program.name or "the circuit"
        raise InputError(f"{where} is wrong even without faults, so its rate would mean nothing: {defect}")
    result = estimate_problem(problem, noisy, distance)
    return dataclasses.replace(result, notes=(*problem.notes, *result.notes))


class _Figures(NamedTuple):
    rate: float
    acceptance: float
    measure: str
    order: int | None
    total: Sum


def estimate_problem(
    problem: Problem,
    noisy: Noisy,
    distance: int | None = None,
    *,
    order: int | None = None,
    scale: float = 1.0,
    care: float = 1.0,
) -> Estimate:
    """For a problem that is right without faults.

    Args:
        order: The least for an experiment. Estimates compare best at the same.
        scale: A factor on all the noise.
        care: A factor on the work.
    """
    classes: dict[Op, str] = {}
    program = noisy.apply(problem.program, classes=classes)
    if problem.goal.name == "weight":
        goal, judge = judge_gadget(problem, distance)
    else:
        goal = problem.goal
    is_experiment = goal.name == "distance"
    folded = fold(program, goal.boundary, _FOLD_FAULTS, additive=True) if is_experiment else Folded.of(program, {})
    tape = compile_tape(folded.timeline, goal.boundary, standard=False)
    tape = dataclasses.replace(tape, channels=scale * tape.channels)
    work = care * _WORK
    sweep = Part.of(tape, View(range(tape.num_logical))).sweep(tape)
    if is_experiment:
        figures = _experiment(folded, tape, sweep, order, work)
    elif goal.name == "weight":
        weigh = judge.compile()
        total, order = heavy_rate(sweep.table, lambda errors: weigh(errors)[1], MAX_ORDER + 1, 1, work)
        measure = judge.describe(goal, problem.code) + ", in shots that raise no detector"
        figures = _Figures(-math.expm1(-total.rate), acceptance(sweep.table), measure, order, total)
    else:
        accepted = acceptance(sweep.table)
        total, _ = heavy_rate(sweep.table, lambda errors: np.asarray(errors.any(axis=1)), 2, 1, work)
        measure = "an observable flips" if program.has_observables else "a result flips or an output changes"
        figures = _Figures(
            harm(sweep.table, accepted), accepted, f"{measure}, in shots that raise no flag", None, total
        )
    by_op = _blame_ops(folded.timeline, tape, sweep, figures.total.blame)
    lines, by_class = _blame_lines(by_op, classes, problem.program)
    kind = {"distance": "experiment", "weight": "gadget"}.get(goal.name, "budget")
    notes = tuple(_doubts(figures, kind))
    rate, accepted, measure, order, _ = figures
    return Estimate(rate, accepted, kind, measure, noisy.name, noisy.p, order, lines, by_class, notes)


def _experiment(folded: Folded, tape: Tape, sweep: Sweep, order: int | None, work: float) -> _Figures:
    measure = "an observable is wrong after the best decoding"
    least, needed = error_order(tape, folded.timeline, sweep.table)
    if least is None:
        if can_fail(sweep.table):
            raise InputError(
                f"{folded.program.name or 'the circuit'} fails only on sets of faults that are too large to list, so "
                "it has no estimate. Measure it with `flagkit sample --by-faults`."
            )
        return _Figures(0.0, 1.0, measure, None, Sum(np.zeros(len(sweep.table.mass))))
    order = max(order or 0, needed)
    faults = (sweep.mechanism_of >= 0).nonzero()[0]
    repeats = np.ones(len(sweep.table.mass))
    repeats[sweep.mechanism_of[faults]] = _repeats(folded, tape)[faults >> 4]
    if order == 2 and len(repeats) <= MAX_PAIRED:
        total = Sum(pair_rate(sweep.table).blame * repeats)
    else:
        # Where short sets fail, they are much of the rate, and the long ones need less care.
        total = decoding_rate(sweep.table, order, repeats, work if least <= 3 else 4 * work)
    # Errors add until the observables are random.
    ceiling = 1 - 0.5**tape.num_logical
    return _Figures(-ceiling * math.expm1(-total.rate / ceiling), 1.0, measure, order, total)


def _repeats(folded: Folded, tape: Tape) -> Floats:
    """The number of real ones that each FAULT stands for. One period of a shortened loop stands for the rest."""
    steps = np.array([origin.step for origin in tape.origins], dtype=np.int64)
    repeats = np.ones(len(steps))
    for loop, bounds in folded.timeline.loops:
        if short := folded.folds.get(folded.origins[loop]):
            middle = (short.passes - short.tail - short.period + 1) // 2
            inside = (bounds[middle] <= steps) & (steps < bounds[middle + short.period])
            repeats[inside] *= 1 + (short.loop.count - short.passes) // short.period
    return repeats


def _doubts(figures: _Figures, kind: str) -> Iterable[str]:
    if kind != "budget" and figures.rate > _TRUSTED_RATE:
        yield "a rate this high is past the leading order, so sample it."
    if kind == "experiment" and (figures.order or 0) > _TRUSTED_ORDER:
        yield "its failing sets are too many to list closely, so this is an order of magnitude."
    if not figures.rate:
        yield "no set of faults fails." if figures.order is None else f"no set of up to {figures.order} faults fails."


def _blame_ops(timeline: Timeline, tape: Tape, sweep: Sweep, blame: Floats) -> dict[Op, float]:
    """The share of each noisy operation. The faults of a mechanism share its blame by their chances."""
    if not blame.any():
        return {}
    per_chance = np.append(blame / blame.sum() / sweep.table.mass, 0)
    shares = (tape.fault_weights * per_chance[sweep.mechanism_of]).reshape(-1, 16).sum(axis=1)
    by_op: dict[Op, float] = defaultdict(float)
    for place in shares.nonzero()[0].tolist():
        by_op[timeline.steps[tape.origins[place].step].op] += float(shares[place])
    return by_op


def _blame_lines(
    by_op: Mapping[Op, float], classes: Mapping[Op, str], source: Program
) -> tuple[tuple[Blame, ...], dict[str, float]]:
    names = {op.line: op.name for op in source.ops()}
    by_line: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    by_class: dict[str, float] = defaultdict(float)
    for op, share in by_op.items():
        by_line[op.line][classes.get(op, op.name)] += share
        by_class[classes.get(op, op.name)] += share
    lines = [
        Blame(line, names.get(line, ""), max(shares, key=shares.__getitem__), sum(shares.values()))
        for line, shares in by_line.items()
    ]
    ranked = sorted(by_class.items(), key=lambda pair: -pair[1])
    return tuple(sorted(lines, key=lambda blame: -blame.share)), dict(ranked)
