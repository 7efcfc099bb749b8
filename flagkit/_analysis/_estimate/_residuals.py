"""The judge of gadgets: the weight of the error that an accepted shot leaves, and whether a code corrects it."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flagkit._analysis._proof import Problem, vet_distance
from flagkit._base._errors import InputError
from flagkit._base._jit import Ints
from flagkit._faults._search import Ball, BallTooLarge, as_words, pack
from flagkit._faults._table import Goal, find_goal, vet_output_code

if TYPE_CHECKING:
    from flagkit._circuit._codes import Code

Weigh = Callable[[Ints], tuple[Ints, NDArray[np.bool_]]]
"""From errors to their weights, and whether each is a failure."""

_DEFAULT_DISTANCE = 3
_TABLE_BYTES = 2**26
_HEAVIEST = 4  # weights are told apart up to here at least, where memory allows


@dataclass(frozen=True)
class _Part:
    """Bits of the residual error that are treated together, such as its X part, and the errors of weight one there."""

    mask: int
    units: tuple[int, ...]
    radius: int


@dataclass(frozen=True)
class GadgetJudge:
    """Errors are masks of the goal's logical bits. Its repr is part of the ids in CSV files, so its names must stay.

    Attributes:
        tolerated: The largest residual weight that is no failure, when there is no code.
        heaviest: The largest weight that is told apart. Heavier errors count as one more.
        checks: For each stabilizer of the code, the bits of an error that flip it.
        corrected: The parts that the ideal decoder corrects, each with the lightest error of its syndrome.
        reach: The largest weight of that decoder's corrections, or None when it has one for every syndrome.
    """

    width: int
    weighed: tuple[_Part, ...]
    tolerated: int
    heaviest: int
    checks: tuple[int, ...] = ()
    corrected: tuple[_Part, ...] = ()
    reach: int | None = None

    @staticmethod
    def of(goal: Goal, tolerated: int, code: Code | None, name: str) -> GadgetJudge:
        assert goal.ports is not None and goal.flows is not None
        n = len(goal.ports.outputs)
        width = goal.boundary.num_logical
        shapes = [
            ((1 << view.bits.stop) - (1 << view.bits.start), tuple(u << view.bits.start for u in view.units))
            for view in goal.views
        ]
        wanted = max(tolerated + 2, _HEAVIEST)
        balls = [_ball(units, width, wanted) for _, units in shapes]
        heaviest = min((ball.radius for ball in balls if not ball.full), default=max(b.radius for b in balls))
        weighed = tuple(_Part(mask, units, heaviest) for mask, units in shapes)
        if code is None:
            if heaviest < tolerated and not all(ball.full for ball in balls):
                raise InputError(
                    f"{name}: the errors of weight {tolerated} on {n} outputs are too many to list. "
                    f"Give a distance (--distance) of at most {2 * heaviest + 1}."
                )
            return GadgetJudge(width, weighed, tolerated, heaviest)
        vet_output_code(name, goal.ports, goal.flows)
        scales = list(dict.fromkeys(view.scale for view in goal.views if view.scale))
        checks = [check for scale in scales for check in scale.checks]
        # The decoder's errors are those on single qubits, whatever the blocks.
        if code.is_css:
            views = zip(goal.views, shapes, strict=True)
            shapes = [(mask, view.scale.singles(view.letters)) for view, (mask, _) in views if view.scale]
        else:
            shapes = [((1 << scale.end) - (1 << scale.offset), scale.singles("XYZ")) for scale in scales]
        balls = [_ball(_syndromes(units, checks), len(checks), n + 1) for _, units in shapes]
        corrected = tuple(_Part(*shape, ball.radius) for shape, ball in zip(shapes, balls, strict=True))
        reach = min((ball.radius for ball in balls if not ball.full), default=None)
        return GadgetJudge(width, weighed, tolerated, heaviest, tuple(checks), corrected, reach)

    def describe(self, goal: Goal, code: Code | None, *, detects: bool = False) -> str:
        """What a failure is, in words. With `detects`, the code's checks discard shots instead of correcting them."""
        if detects:
            return (
                "a logical error remains, in shots that raise no detector and pass an ideal round of the code's checks"
            )
        return f"{self._failure(goal, code)}, in shots that raise no detector"

    def _failure(self, goal: Goal, code: Code | None) -> str:
        if not self.corrected:
            where = " on some block" if goal.ports and len(goal.ports.blocks) > 1 else ""
            return f"the residual error has {goal.weight} weight above {self.tolerated}{where}"
        apart = " of the X and Z parts apart" if goal.weight == "css" and code is not None and code.is_css else ""
        beyond = "" if self.reach is None else f" (or the correction would weigh more than {self.reach})"
        return f"a logical error remains after ideal minimum-weight correction{apart}{beyond}"

    def compile(self) -> Weigh:
        words = _words(self.width)
        scales = [(pack([p.mask], words), _ball(p.units, self.width, p.radius)) for p in self.weighed]
        tables = [_ball(_syndromes(p.units, self.checks), len(self.checks), p.radius) for p in self.corrected]

        def weigh(errors: Ints) -> tuple[Ints, NDArray[np.bool_]]:
            weights = np.max([ball.weigh(errors & mask) for mask, ball in scales], axis=0)
            failed = weights > self.tolerated if not self.corrected else np.zeros(len(errors), dtype=np.bool_)
            for part, table in zip(self.corrected, tables, strict=True):
                failed |= self._miscorrected(errors & pack([part.mask], words), part, table)
            return np.minimum(weights, self.heaviest + 1), failed

        return weigh

    def syndromes(self, errors: Ints) -> NDArray[np.uint8]:
        """For each error, a row that says which of the code's checks it flips."""
        flips = np.zeros((len(errors), len(self.checks)), dtype=np.uint8)
        for k, check in enumerate(pack(self.checks, errors.shape[1])):
            flips[:, k] = np.bitwise_count((errors & check).view(np.uint64)).sum(axis=1) & 1
        return flips

    def _miscorrected(self, errors: Ints, part: _Part, table: Ball) -> np.ndarray:
        """Peels off single-qubit errors while that lightens the syndrome, and says whether any error remains."""
        words = errors.shape[1]
        syndromes = as_words(np.packbits(self.syndromes(errors), axis=1, bitorder="little"), table.units.shape[1])
        weights = table.weigh(syndromes)
        active = np.flatnonzero((weights > 0) & (weights <= table.radius))
        # One pass is enough: a unit that is in no lightest error now is in none of what remains later.
        for unit, syndrome in zip(pack(part.units, words), table.units, strict=True):
            lighter = active[table.weigh(syndromes[active] ^ syndrome) < weights[active]]
            errors[lighter] ^= unit
            syndromes[lighter] ^= syndrome
            weights[lighter] -= 1
            active = active[weights[active] > 0]
        return np.asarray(errors.any(axis=1))


def judge_gadget(problem: Problem, distance: int | None) -> tuple[Goal, GadgetJudge]:
    """The judge for a claimed distance, or for the problem's code, and the goal whose logical bits it reads."""
    goal = problem.goal
    if goal.weight == "correctable":
        # With a code, failures are counted by ideal decoding under any weight.
        goal = find_goal(problem.program, dataclasses.replace(problem.question, weight=None), goal.ports)
    code = problem.code if problem.code is not None and problem.code.k else None
    tolerated = goal.faults_for(_DEFAULT_DISTANCE if distance is None else vet_distance(distance))
    return goal, GadgetJudge.of(goal, tolerated, code, problem.program.name or "the circuit")


def _syndromes(errors: Sequence[int], checks: Sequence[int]) -> list[int]:
    return [sum(((error & check).bit_count() & 1) << k for k, check in enumerate(checks)) for error in errors]


def _words(bits: int) -> int:
    return max(bits - 1, 0) // 64 + 1


def _ball(units: Sequence[int], bits: int, radius: int) -> Ball:
    """The ball of this radius, or the largest that fits."""
    ball = Ball(units, _words(bits))
    with contextlib.suppress(BallTooLarge):
        ball.grow(radius, _TABLE_BYTES)
    return ball
