"""All that a report says about one circuit, other than its sampled rates."""

from __future__ import annotations

from dataclasses import dataclass

from flagkit._analysis._proof import Analysis, Problem, Verdict, prove
from flagkit._analysis._settings import Settings
from flagkit._base._progress import prefixed
from flagkit._base._stopping import Clock
from flagkit._circuit._timeline import Program
from flagkit._report._regions import FlagRegion, regions, written_flags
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
    regions: tuple[FlagRegion, ...]
    derived: bool

    @property
    def summary(self) -> str:
        verdict = self.verdict
        if verdict.model.goal != "budget" or not verdict.faults:
            return verdict.summary
        faults = "One fault" if len(verdict.faults) == 1 else f"{len(verdict.faults)} faults"
        return f"{faults} can do harm and raise no flag. A budget circuit is judged by how often that happens."


def study(name: str, problem: Problem, settings: Settings, clock: Clock, derived: bool) -> Study:
    tell = prefixed(clock.say, f"{name}: ")
    claim = None if problem.goal.name == "budget" else settings.distance
    verdict = worst = prove(problem, claim, clock.within(settings.timeout, tell))
    if verdict.holds and not verdict.faults and not verdict.unlimited:
        worst = prove(problem, None, clock.within(min(settings.timeout or _WITNESS_SECONDS, _WITNESS_SECONDS), tell))
    tell("finding the flags' regions")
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
