"""The estimated error rate before and after a design, and the noise below which the design pays."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

from flagkit._analysis._estimate import Estimate, estimate_problem
from flagkit._analysis._proof import Problem
from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Program
from flagkit._device._noise import Noisy, choose_noise, schedule
from flagkit._synthesis._design._output._stripping import without_flags

ASSUMED_NOISE = choose_noise("si1000", 0.001)  # what the rates are shown for when no noise is known
_ROUGH = 0.2  # of an estimate's usual work, for those that nobody asked for
_WEAKER = (0.1, 0.01, 0.001)  # the shares of the noise at which a design that does not pay is tried


@dataclass(frozen=True, eq=False)
class Comparison:
    """Estimates are made when they are first read. They are None for a circuit that is too large for one.

    Attributes:
        may_slide: Whether the input's own gates may have moved to other steps.
    """

    problem: Problem
    designed: Program
    noisy: Noisy | None
    distance: int | None
    may_slide: bool = False

    @property
    def is_flagless(self) -> bool:
        return set(self.designed.qubits) <= set(self.problem.program.qubits)

    @functools.cached_property
    def rates(self) -> tuple[Estimate, Estimate] | None:
        return self._at(1.0, self.problem.program)

    @functools.cached_property
    def _unflagged(self) -> tuple[Program, Estimate | None]:
        bare = self.problem.program
        if not self.may_slide or self.designed is bare or self.rates is None:
            return bare, None
        before, after = self.rates
        retimed = self.designed if self.is_flagless else without_flags(self.designed, bare.qubits) or bare
        if _layers(retimed) == _layers(bare):
            return bare, None
        rate = after if self.is_flagless else self._estimate(retimed, 1.0, after.order)
        # Moves that gain nothing by themselves were made for the flags.
        return (retimed, rate) if rate and rate.error_rate < before.error_rate else (bare, None)

    @property
    def unflagged(self) -> Program:
        """What the flags are compared with: the input, in the design's steps if those are better than its own."""
        return self._unflagged[0]

    @property
    def rescheduled(self) -> Estimate | None:
        """The rate of `unflagged`, if that is not the input itself."""
        return self._unflagged[1]

    @functools.cached_property
    def pays_below(self) -> float | None:
        """For flags that add errors, the multiple of the noise below which they save some. 0 if they never do."""
        if self.rates is None or self.is_flagless:
            return None
        if (high := _gain((self.rescheduled or self.rates[0], self.rates[1]))) >= 0:
            return None
        stronger = 1.0
        for share in _WEAKER:
            low = _gain(self._at(share, self.unflagged) or self.rates)
            if low > 0:
                # Rates are powers of the noise, so the gain is nearly linear in its logarithm.
                guess = share * (stronger / share) ** (low / (low - high))
                missed = _gain(self._at(guess, self.unflagged) or self.rates)
                return float(guess * (stronger / share) ** (missed / (low - high)))
            stronger = share
            high = low
        return 0.0

    def _at(self, scale: float, bare: Program) -> tuple[Estimate, Estimate] | None:
        after = self._estimate(self.designed, scale, None)
        before = after and (after if self.designed is bare else self._estimate(bare, scale, after.order))
        return (before, after) if before and after else None

    def _estimate(self, program: Program, scale: float, order: int | None) -> Estimate | None:
        distance = self.distance if self.problem.goal.name == "weight" else None
        care = 1.0 if self.noisy and scale == 1 else _ROUGH
        try:
            problem = self.problem if program is self.problem.program else self.problem.with_program(program)
            return estimate_problem(problem, self.noisy or ASSUMED_NOISE, distance, order=order, scale=scale, care=care)
        except InputError:
            return None

    def lines(self) -> list[str]:
        if self.rates is None:
            return ["The error rate is not estimated, since the circuit is too large for that. Sample it."]
        before, after = self.rates
        line = f"Estimated error rate {before.error_rate:.2e} -> {after.error_rate:.2e}"
        line += f", acceptance {before.acceptance:.3g} -> {after.acceptance:.3g}" if after.discards else ""
        assumed = f"if the noise is {after.under}. To design for a machine's noise, pass --noise and --p"
        lines = [f"{line}, {assumed if self.noisy is None else f'under {after.under}'}.", after.meaning]
        if before.memory and after.memory:
            rates = f"{before.per_round:.2e} -> {after.per_round:.2e}"
            lines.append(f"For each round and logical qubit: {rates}, over {after.memory}.")
        if self.rescheduled and self.is_flagless:
            lines.append("All of that is owed to rescheduling the input's gates.")
        elif self.rescheduled:
            lines.append(
                f"Rescheduling the input's gates alone gives {self.rescheduled.error_rate:.2e}, and the flags take "
                f"that to {after.error_rate:.2e}."
            )
        if self.pays_below is not None:
            lines.append(f"At this noise the flags cost more errors than they save. {self._advice(self.pays_below)}")
        return lines

    @property
    def doubts(self) -> list[str]:
        """The estimates' own notes, each with the figure that it is about."""
        before, after = (estimate.notes for estimate in self.rates) if self.rates else ((), ())
        names = {note: "both estimates" if note in after else "the estimate before" for note in before}
        return [f"of {names.get(note, 'the estimate after')}, {note}" for note in dict.fromkeys((*before, *after))]

    def _advice(self, share: float) -> str:
        noisy = self.noisy or ASSUMED_NOISE
        if not share:
            where = "They do not pay at any strength of it"
        elif noisy.p is None:
            where = f"They pay below {share:.2g} times this noise"
        else:
            where = f"They pay below p = {share * noisy.p:.2g}"
        given = "Without --distance" if self.noisy else "With --noise and --p in place of --distance"
        return f"{where}. {given}, only the flags that pay are added."


def _layers(program: Program) -> set[frozenset[tuple[int, str, tuple[int, ...]]]]:
    """The different layers of gates, each gate with its step there. How loops are written does not matter."""
    layers = (
        frozenset((slot.start, slot.op.name, slot.op.qubits) for slot in layer.slots) for layer in schedule(program)
    )
    return set(filter(None, layers))


def _gain(rates: tuple[Estimate, Estimate]) -> float:
    before, after = (max(estimate.error_rate, 1e-300) for estimate in rates)
    return math.log(before / after)
