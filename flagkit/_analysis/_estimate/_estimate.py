"""`estimate`: from a circuit and its noise to an error rate, and the lines to blame."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING

from flagkit._analysis._estimate._blame import blame_lines, blame_ops
from flagkit._analysis._estimate._chances import recentred
from flagkit._analysis._estimate._experiments import DecodedExperiment
from flagkit._analysis._estimate._figures import (
    budget_figures,
    decoded_figures,
    find_doubts,
    gadget_figures,
    undetected_figures,
)
from flagkit._analysis._estimate._residuals import judge_gadget
from flagkit._analysis._estimate._result import Estimate
from flagkit._analysis._memories import MemorySize
from flagkit._analysis._proof import Analysis, Problem, find_defects, pose_problem
from flagkit._analysis._selection import ALL, Selection, modes_by_name, select, unused_selection
from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._base._options import respelled
from flagkit._base._stopping import Clock, Interrupted, OutOfTime, stoppable
from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._timeline import Op
from flagkit._device._noise import NoiseLike, Noisy
from flagkit._faults._table import Folded, TapePart, View, compile_tape, fold

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike

_FOLD_FAULTS = 4  # loops are shortened as for sets of this many faults, and the rest is counted by repetition
_WORK = 2.5e7  # for the sets of one size


@respelled
@stoppable
def estimate(
    circuit: CircuitLike,
    p: float | None = None,
    *,
    noise: NoiseLike | None = None,
    replace_noise: bool = False,
    postselect: bool | str = False,
    budget: bool = False,
    distance: int | None = None,
    input: str | None = None,
    code: CodeLike | None = None,
    weight: str | None = None,
    flag_qubits: Iterable[int] | None = None,
    input_qubits: Iterable[int] | None = None,
    blocks: Iterable[Iterable[int]] | None = None,
    faults: str | None = None,
    timeout: float | None = None,
) -> Estimate:
    """The error rate that `sample` would measure with the best decoder, to leading order, and what is to blame for it.

    It sums over the smallest sets of faults that fail, and takes no shots. The options are those of `sample`.

    Args:
        p: The strength of the noise. Without it, the circuit keeps its own.
        noise: A model as for `add_noise`. The default is "uniform".
        postselect: True discards the shots that raise a flag, and "all" those in which any check fires.
        timeout: Seconds after which it gives up.

    Raises:
        TimeoutError: When the time runs out.
        InputError: When the circuit cannot be read or is wrong without faults, or its failures take too many faults.

    Example:
        >>> import flagkit
        >>> result = flagkit.estimate(flagkit.bare_memory("surface:3", rounds=3), 0.001, noise="si1000")
        >>> round(result.error_rate, 4), next(iter(result.classes))
        (0.0035, 'wait')
    """
    settings = Settings.of(locals())
    if faults == "standard":
        raise InputError("an estimate needs chances, which --faults standard lacks. Pass --p and --replace-noise.")
    noisy = settings.noisy
    mode = modes_by_name(postselect, ["the circuit"])["the circuit"]
    try:
        with Clock(timeout).running():
            problem = pose_problem(load_program(circuit), settings)
            _vet(problem, distance)
            is_experiment = problem.goal.name == "distance"
            selection = select(problem, mode, settings.flag_qubits) if is_experiment else Selection(mode)
            result = estimate_problem(problem, noisy, distance, selection=selection, matching=True)
    except Interrupted:
        raise
    except OutOfTime:
        raise TimeoutError(f"there is no estimate after the timeout of {timeout:g} s. Allow more time.") from None
    return dataclasses.replace(result, notes=(*problem.notes, *unused_selection(problem, mode), *result.notes))


def _vet(problem: Problem, distance: int | None) -> None:
    if distance is not None and problem.goal.name != "weight":
        raise InputError("only the errors of a gadget depend on a distance. Leave out the distance (--distance).")
    for defect in (*problem.defects, *find_defects(Analysis(problem, 1))[0]):
        where = problem.program.name or "the circuit"
        raise InputError(f"{where} is wrong even without faults, so its rate would mean nothing: {defect}")


def estimate_problem(
    problem: Problem,
    noisy: Noisy,
    distance: int | None = None,
    *,
    selection: Selection | None = None,
    order: int | None = None,
    scale: float = 1.0,
    care: float = 1.0,
    matching: bool = False,
) -> Estimate:
    """For a problem that is right without faults.

    Args:
        order: The least for an experiment. Estimates compare best at the same.
        scale: A factor on all the noise.
        care: A factor on the work.
        matching: Whether to estimate the rate of matching too.
    """
    selection = selection or Selection()
    classes: dict[Op, str] = {}
    program = noisy.apply(problem.program, classes=classes)
    goal, judge = judge_gadget(problem, distance) if problem.goal.name == "weight" else (problem.goal, None)
    is_experiment = goal.name == "distance"
    is_folded = is_experiment and not selection.vetoes
    folded = fold(program, goal.boundary, _FOLD_FAULTS, additive=True) if is_folded else Folded.of(program, {})
    tape = compile_tape(folded.timeline, goal.boundary, standard=False)
    tape = recentred(tape) if is_folded else tape
    tape = dataclasses.replace(tape, channels=scale * tape.channels)
    work = care * _WORK
    sweep = TapePart.of(tape, View(range(tape.num_logical))).sweep(tape)
    if judge is not None:
        figures = gadget_figures(sweep.table, problem, goal, judge, selection, work)
    elif not is_experiment:
        figures = budget_figures(sweep.table, problem, work)
    elif selection.mode == ALL:
        figures = undetected_figures(sweep.table, selection, work)
    else:
        figures = decoded_figures(
            DecodedExperiment(folded, tape, sweep, selection.vetoes, work), selection, order, matching
        )
    by_op = blame_ops(folded.timeline, tape, sweep, figures.total.blame)
    lines, by_class = blame_lines(by_op, classes, problem.program)
    kind = {"distance": "experiment", "weight": "gadget"}.get(goal.name, "budget")
    notes = (*find_doubts(figures, goal, sweep.table), *figures.doubts)
    result = Estimate(*figures[:2], kind, figures.measure, noisy.name, noisy.p, figures.order, lines, by_class, notes)
    memory = MemorySize.of(problem.program) if is_experiment and scale == 1 else None
    return dataclasses.replace(
        result, postselected=selection.vetoes, matching=figures.matching, memory=memory, rough=bool(figures.doubts)
    )
