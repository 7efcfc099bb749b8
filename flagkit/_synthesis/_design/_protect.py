"""The designer's front door."""

from __future__ import annotations

import dataclasses
import functools
import os
import random
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import stim

from flagkit._analysis._proof import Analysis, Problem, Verdict, find_defects, pose, vet_all_logicals
from flagkit._analysis._settings import Settings
from flagkit._base._errors import InputError
from flagkit._base._options import respelled, vet_effort
from flagkit._base._seeds import choose_seed
from flagkit._base._stopping import Clock, OutOfTime, stoppable
from flagkit._circuit._files import CircuitLike, PathName, load_program
from flagkit._circuit._timeline import Program, without_noise
from flagkit._device._graphs import read_coupling
from flagkit._device._noise import NoiseLike, Noisy, choose_noise
from flagkit._faults._search import reason_for
from flagkit._faults._table import STANDARD_P, Folded
from flagkit._synthesis._design._budget._spend import spend
from flagkit._synthesis._design._distance._designer import Designer
from flagkit._synthesis._design._distance._frugal import fewest_qubits
from flagkit._synthesis._design._model._fit import vet_fit
from flagkit._synthesis._design._model._machine import Machine
from flagkit._synthesis._design._model._rules import Rules
from flagkit._synthesis._design._output._in_time import undecided
from flagkit._synthesis._design._output._job import Job
from flagkit._synthesis._design._output._result import Cost, Protection
from flagkit._synthesis._design._rate._lowest import lower_errors

if TYPE_CHECKING:
    from flagkit._circuit._codes import CodeLike


@respelled
@stoppable
def protect(
    circuit: CircuitLike,
    *,
    distance: int | None = None,
    flags: int | None = None,
    input: str | None = None,
    code: CodeLike | None = None,
    weight: str | None = None,
    flag_qubits: Iterable[int] | None = None,
    input_qubits: Iterable[int] | None = None,
    blocks: Iterable[Iterable[int]] | None = None,
    faults: str | None = None,
    all_logicals: bool = False,
    noise: NoiseLike | None = None,
    p: float | None = None,
    replace_noise: bool = False,
    minimise: str | None = None,
    max_qubits: int | None = None,
    kinds: Iterable[str] | None = None,
    one_wire: bool = False,
    coupling: Iterable[tuple[int, int]] | PathName | None = None,
    effort: str | float = "default",
    seed: int | None = 0,
    timeout: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Protection:
    """Adds the flags that give the fewest errors, or as few as reach a `distance`, or the best for a budget of `flags`.

    A distance is proved by `check`, on the circuit that is returned and with the flags' own faults. Look at the
    result's `reached`, since not every goal can be. With noise and no goal, just the flags that pay are added. No
    logical operator's distance falls. The options from `input` to `all_logicals` are those of `check`.

    Args:
        noise: The machine's noise, a model as for `add_noise`. The result does not carry it.
        p: The strength of that noise.
        replace_noise: Whether to remove the circuit's own noise first. Otherwise a circuit that has noise keeps it.
        minimise: "errors", which is the default when there is noise, "gates", "qubits" or "flags".
        max_qubits: The most qubits in all, the circuit's own included.
        kinds: The kinds of flag to use, among "commuting", "moving", "verifying" and "general".
        one_wire: Lets each flag tap only one qubit.
        coupling: The edges of a device's graph, or a file of them. Flags then use the qubits that the circuit leaves
            spare, and tap only their neighbours. The circuit's own gates must be on it.
        effort: "low", "default" or "high", or a multiple of the default. It counts work, not time, so the same seed
            gives the same circuit at any speed.
        timeout: Seconds after which the best circuit proved so far is returned.

    Raises:
        InputError: When the circuit cannot be read or is wrong without faults, or the options leave its meaning open.
        KeyboardInterrupt: On Ctrl-C, with the best circuit proved so far as its `result`.

    Example:
        >>> import flagkit, stim
        >>> bare = stim.Circuit("RX 4\\nCX 4 0 4 1 4 2 4 3\\nMX 4")
        >>> result = flagkit.protect(bare, distance=3, input="open", effort="low")
        >>> result.reached, result.proof.holds, result.cost.gates
        (True, True, 2)
    """
    return protect_circuit(circuit, Settings.of(locals()))


def protect_circuit(circuit: CircuitLike, settings: Settings) -> Protection:
    clock = Clock(settings.timeout, settings.progress)
    try:
        with clock.backstop():
            return _design(circuit, settings, clock)
    except OutOfTime as stop:
        given = circuit if isinstance(circuit, stim.Circuit) else stim.Circuit()
        return undecided(given, settings.distance, f"{reason_for(stop)} while reading")


def _design(circuit: CircuitLike, settings: Settings, clock: Clock) -> Protection:
    distance, flags, coupling = settings.distance, settings.flags, settings.coupling
    if distance is not None and flags is not None:
        raise InputError("give one goal: a distance to reach (--distance D), or a budget of flags (--flags K).")
    amount = vet_effort(settings.effort)
    seed = choose_seed(settings.seed)
    program, noisy = _with_noise_settled(load_program(circuit), settings.noisy)
    default = "gates" if settings.faults == "standard" and program.has_noise else choose_objective(None, noisy)
    minimise = choose_objective(settings.minimise or default, noisy)
    if distance is None and flags is None and minimise != "errors":
        raise InputError(
            "give one goal: a distance to reach (--distance D), a budget of flags (--flags K), or the noise under "
            "which the errors are to be minimised (--noise MODEL --p P)."
        )
    problem = pose(program, **settings.goal, budget=flags is not None)
    edges = read_coupling(coupling, circuit=problem.program) if isinstance(coupling, str | os.PathLike) else coupling
    edges = None if edges is None else list(edges)
    if settings.all_logicals:
        vet_all_logicals(problem)
    rules = Rules.of(problem.program, minimise, settings.one_wire, edges, settings.kinds, settings.max_qubits)
    if edges is not None:
        problem = dataclasses.replace(problem, notes=(*problem.notes, *vet_fit(problem.program, edges)))
    if flags is not None:
        folded = Folded.of(problem.program, {})
        _refuse(problem, (*problem.defects, *find_defects(Analysis(problem, 1, folded))[0]))
        machine = Machine.of(problem.program, noisy or choose_noise(None, STANDARD_P))
        return spend(Job(problem, machine, rules, None), flags, amount, random.Random(seed), clock)
    job = Job(problem, Machine.of(problem.program, noisy), rules, distance, settings.all_logicals)
    before = job.verdict(problem, clock)
    _refuse(problem, before.defects)
    if distance is not None and (before.holds is None or (before.holds and minimise != "errors")):
        result = job.unchanged("reached" if before else "undecided", before)
        return dataclasses.replace(result, stopped=not before and clock.is_interrupted)
    job = dataclasses.replace(job, problem=problem.for_design(distance or 3))
    search = functools.partial(_search, job, before, amount, seed, clock)
    if minimise == "qubits":
        return fewest_qubits(lambda: search(default), lambda: search("qubits"))
    return search(minimise)


def _search(job: Job, before: Verdict, effort: float, seed: int, clock: Clock, minimise: str) -> Protection:
    job = dataclasses.replace(job, rules=dataclasses.replace(job.rules, minimise=minimise))
    designer = Designer(job, before, random.Random(seed), clock)
    return designer.finish(lambda: lower_errors(designer, effort) if minimise == "errors" else designer.reach(effort))


def _with_noise_settled(program: Program, noisy: Noisy) -> tuple[Program, Noisy | None]:
    """The program to design on, and the noise to design for, if any is known."""
    if noisy.model is None:
        return program, noisy if program.has_noise else None
    noisy.apply(program)  # refuses a circuit that has noise of its own, or that the model leaves perfect
    return (Program(without_noise(program.body), program.name) if program.has_noise else program), noisy


def choose_objective(minimise: str | None, noisy: Noisy | None) -> str:
    if minimise == "errors" and noisy is None:
        raise InputError("errors can be minimised only under some noise. Name it, such as --noise si1000 --p 0.001.")
    return minimise or ("errors" if noisy else "gates")


def circuit_cost(circuit: CircuitLike) -> Cost:
    """The two-qubit gates, the qubits and the depth of a circuit.

    Example:
        >>> import flagkit, stim
        >>> print(flagkit.circuit_cost(stim.Circuit("REPEAT 100 {\\nCZ 0 1\\nH 0\\n}")))
        100 two-qubit gates, 2 qubits, depth 200
    """
    return Cost.of(load_program(circuit))


def _refuse(problem: Problem, defects: Iterable[str]) -> None:
    for defect in defects:
        where = problem.program.name or "the circuit"
        raise InputError(f"{where} is wrong even without faults, which no flag can mend. Correct this first: {defect}")
