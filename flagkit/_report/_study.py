"""All that a report says about one circuit, other than its sampled rates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from flagkit._analysis._proof import Analysis, Problem, Verdict, prove
from flagkit._analysis._settings import Settings
from flagkit._base._compiling import despite_compiling
from flagkit._base._progress import prefixed
from flagkit._circuit._timeline import Program
from flagkit._faults._search import Clock, with_result
from flagkit._report._regions import Region, regions, written_flags
from flagkit._report._size import Size, size_of
from flagkit._synthesis._design import without_flags

MAX_REGIONS = 300
_WITNESS_SECONDS = 10


@dataclass(frozen=True, eq=False)
class Study:
    """One circuit.

    Attributes:
        worst: The verdict that holds a smallest failing set, if any does. It is `verdict` unless a claim was proved.
        bare_size: The size without the operations tagged `[flag]`, where there are any.
        flags: The number of flags as written. `regions` has the first MAX_REGIONS of them.
        flag_qubits: The qubits of flags that are not tagged.
        derived: Whether the report made it, by removing the flags of the circuit that was given.
    """

    name: str
    program: Program
    verdict: Verdict
    worst: Verdict
    size: Size
    bare_size: Size | None
    flags: int
    flag_qubits: frozenset[int]
    regions: tuple[Region, ...]
    derived: bool

    @property
    def summary(self) -> str:
        verdict = self.verdict
        if verdict.model.goal != "budget" or not verdict.faults:
            return verdict.summary
        faults = "One fault" if len(verdict.faults) == 1 else f"{len(verdict.faults)} faults"
        return f"{faults} can do harm and raise no flag. A budget circuit is judged by how often that happens."


def study(name: str, problem: Problem, settings: Settings, derived: bool) -> Study:
    """On Ctrl-C during a proof, the study of the verdict so far travels on the exception as `result`."""
    tell = prefixed(settings.say, f"{name}: ")
    distance, timeout = settings.distance, settings.timeout
    verdict = None
    try:
        verdict = worst = _prove(problem, None if problem.goal.name == "budget" else distance, timeout, tell)
        if verdict.holds and not verdict.faults and not verdict.unlimited:
            worst = _prove(problem, None, min(timeout or _WITNESS_SECONDS, _WITNESS_SECONDS), tell)
    except KeyboardInterrupt as interrupt:
        if so_far := [each for each in (verdict, vars(interrupt).get("result")) if each is not None]:
            raise with_result(interrupt, _described(name, problem, so_far[0], so_far[0], derived)) from None
        raise
    tell("finding the flags' regions")
    return _described(name, problem, verdict, worst, derived)


def _prove(problem: Problem, distance: int | None, seconds: float | None, say: Callable[[str], None]) -> Verdict:
    return despite_compiling(lambda: prove(problem, distance, Clock(seconds, say)), seconds)


def _described(name: str, problem: Problem, verdict: Verdict, worst: Verdict, derived: bool) -> Study:
    program = problem.program
    analysis = Analysis(problem, 1)
    flags = written_flags(analysis)
    # A qubit that is measured as a flag may hold data at another time, so only those of nothing but flags count.
    bare = without_flags(program)
    qubits = frozenset() if bare else _flag_qubits(problem, {q for _, qubits in flags.values() for q in qubits})
    found = tuple(regions(analysis, qubits, MAX_REGIONS))
    return Study(
        name,
        program,
        verdict,
        worst,
        size_of(program),
        size_of(bare) if bare else None,
        len(flags),
        qubits,
        found,
        derived,
    )


def _flag_qubits(problem: Problem, measured: set[int]) -> frozenset[int]:
    return frozenset(measured - set(problem.goal.outputs.qubits if problem.goal.outputs else ()))
