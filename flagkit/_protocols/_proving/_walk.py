"""The two conditions, and the walk that finds how every run that one of them covers ends."""

from __future__ import annotations

import enum
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._base._stopping import Clock
from flagkit._protocols._model._graph import END
from flagkit._protocols._model._light import LightErrors
from flagkit._protocols._model._limits import MAX_FAULTS, TooLarge
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._model._space import ErrorSpace
from flagkit._protocols._proving._inputs import NONE_SEEN, SKIPPED, Unseen
from flagkit._protocols._proving._runs import MAX_RUNS, Runs, StepRules, run_circuits, start, take_branches


class Condition(enum.Enum):
    """Together they are the definition of a protocol that tolerates t faults.

    CORRECTION: r input errors and s faults with r + s <= t leave an error of weight at most r + s.
    RECOVERY: any input and s <= t faults leave a state within weight s of some codeword.

    The first says that ideal decoding of the output gives that of the input, even once the rest of the t faults have
    struck the output. An error after a qubit's last circuit needs no run of its own: it adds one to s, and at most one
    to the weight. A state has no input, so it has the first condition alone.
    """

    CORRECTION = "correction"
    RECOVERY = "recovery"


@dataclass(frozen=True, eq=False)
class Claim:
    """That a protocol for a code tolerates a number of faults, under "pauli" or "css" weight."""

    space: ErrorSpace
    faults: int
    weight: str

    def __post_init__(self) -> None:
        name = self.space.code.name
        if self.weight not in ("pauli", "css"):
            raise InputError(f"the weight is {self.weight!r}, but must be 'pauli' or 'css'.")
        if self.weight == "css" and not self.space.code.is_css:
            raise InputError(f"{name} is not CSS, so X and Z cannot be weighed apart. Use the weight 'pauli'.")
        if self.faults > MAX_FAULTS or LightErrors.count(self.space, self.faults, self.weight) > MAX_RUNS:
            raise TooLarge.of(f"{name}: the table for distance {self.distance}")

    @property
    def distance(self) -> int:
        return 2 * self.faults + 1

    @functools.cached_property
    def ball(self) -> LightErrors:
        return LightErrors(self.space, self.faults, self.weight)

    @property
    def conditions(self) -> list[Condition]:
        return [Condition.CORRECTION] if self.space.is_state else list(Condition)

    def first_runs(self, condition: Condition, faults: int) -> Runs:
        runs = start(*np.zeros((2, 1), dtype=np.int64))
        if self.space.is_state:
            return runs
        if condition is Condition.CORRECTION:
            inputs = self.ball.within(faults)
            return start(inputs, self.ball.weights[: len(inputs)])
        runs["unseen"] = NONE_SEEN
        return runs

    def allows(self, condition: Condition, residuals: Ints, used: Ints) -> np.ndarray:
        """Whether each run may end with this error."""
        weigh = self.ball.weigh if condition is Condition.CORRECTION else self.ball.distances
        return weigh(residuals) <= used


class Ending(NamedTuple):
    """The runs that end in one step, their last branches, and the runs that go on.

    For RECOVERY, an error is only a syndrome, and the estimate has been added to it. That is enough, since the
    decoder's correction has the estimate as its syndrome.
    """

    runs: Runs
    branches: Ints
    ongoing: Runs

    def residuals(self, scheme: Scheme, condition: Condition) -> Ints:
        """The errors once they are corrected."""
        fixes = np.append(scheme.graph.fixes, 0)[self.branches]
        residuals: Ints = self.runs["error"] ^ fixes
        if condition is Condition.CORRECTION:
            residuals ^= scheme.decoder(self.runs["estimate"], self.runs["flags"])
        return residuals


def endings(
    scheme: Scheme,
    claim: Claim,
    condition: Condition,
    clock: Clock,
    faults: int | None = None,
    only: Sequence[int] | None = None,
) -> Iterator[Ending]:
    """Every run that a condition covers, or those with fewer `faults`, or with `only` these outcomes.

    Runs with the same future are merged.
    """
    graph = scheme.graph
    space = scheme.space
    faults = claim.faults if faults is None else faults
    kept = space.whole.mask if condition is Condition.CORRECTION else space.syndrome
    unseen = Unseen(space.size)
    is_loose = np.bincount(graph.sources[graph.ignored != 0], minlength=len(graph.circuits)) > 0
    revealing = np.where(is_loose, SKIPPED, graph.circuits)
    runs = claim.first_runs(condition, faults)
    step = 0
    while len(runs):
        clock.check()
        runs = unseen.reveal(runs, revealing, scheme.extractions)
        runs = run_circuits(runs, graph.circuits, scheme.circuits, StepRules(step, faults, kept))
        if scheme.updates:
            runs = unseen.fork(runs, is_loose, scheme, None if only is None else only[step])
        if only is not None:
            runs = runs[runs["outcome"] == only[step]]
        branches = take_branches(runs, graph, condition is Condition.RECOVERY)
        over = runs["node"] == END
        ended, origins = unseen.spell_out(np.compress(over, runs), len(claim.ball.words))
        runs = np.compress(~over, runs) if len(ended) else runs
        yield Ending(ended, branches[over][origins], runs)
        step += 1
