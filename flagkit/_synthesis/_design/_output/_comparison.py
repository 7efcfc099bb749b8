"""The estimated error rate before and after a design, and the noise below which the design pays."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

from flagkit._analysis._estimate import Estimate, estimate_problem
from flagkit._analysis._proof import Problem
from flagkit._base._errors import InputError
from flagkit._circuit._timeline import Program
from flagkit._device._noise import Noisy, choose_noise

ASSUMED_NOISE = choose_noise("si1000", 0.001)  # what the rates are shown for when no noise is known
_ROUGH = 0.2  # of an estimate's usual work, for those that nobody asked for
_WEAKER = (0.1, 0.01, 0.001)  # the shares of the noise at which a design that does not pay is tried


@dataclass(frozen=True, eq=False)
class Comparison:
    """Estimates are made when they are first read. They are None for a circuit that is too large for one."""

    problem: Problem
    designed: Program
    noisy: Noisy | None
    distance: int | None

    @functools.cached_property
    def rates(self) -> tuple[Estimate, Estimate] | None:
        return self._at(1.0)

    @functools.cached_property
    def pays_below(self) -> float | None:
        """For a design that adds errors, the multiple of the noise below which it saves some. 0 if it never does."""
        if self.rates is None or self.noisy is None or (high := _gain(self.rates)) >= 0:
            return None
        stronger = 1.0
        for share in _WEAKER:
            low = _gain(self._at(share) or self.rates)
            if low > 0:
                # Rates are powers of the noise, so the gain is nearly linear in its logarithm.
                guess = share * (stronger / share) ** (low / (low - high))
                missed = _gain(self._at(guess) or self.rates)
                return float(guess * (stronger / share) ** (missed / (low - high)))
            stronger = share
            high = low
        return 0.0

    def _at(self, scale: float) -> tuple[Estimate, Estimate] | None:
        is_gadget = self.problem.goal.name == "weight"
        options: dict[str, Any] = {
            "noisy": self.noisy or ASSUMED_NOISE,
            "distance": self.distance if is_gadget else None,
            "scale": scale,
            "care": 1.0 if self.noisy and scale == 1 else _ROUGH,
        }
        try:
            after = estimate_problem(self.problem.with_program(self.designed), **options)
            if self.designed is self.problem.program:
                return after, after
            return estimate_problem(self.problem, order=after.order, **options), after
        except InputError:
            return None

    def lines(self) -> list[str]:
        if self.rates is None:
            return ["The error rate is not estimated, since the circuit is too large for that. Sample it."]
        before, after = self.rates
        line = f"Estimated error rate {before.error_rate:.2e} -> {after.error_rate:.2e}"
        line += f", acceptance {before.acceptance:.3g} -> {after.acceptance:.3g}" if after.kind != "experiment" else ""
        if self.noisy is None:
            return [f"{line}, if the noise is {after.under}. To design for a machine's noise, pass --noise and --p."]
        lines = [f"{line}, under {after.under}."]
        if self.pays_below is not None:
            lines.append(f"At this noise the flags cost more errors than they save. {self._advice(self.pays_below)}")
        return lines

    def _advice(self, share: float) -> str:
        assert self.noisy is not None
        if not share:
            where = "They do not pay at any strength of it"
        elif self.noisy.p is None:
            where = f"They pay below {share:.2g} times this noise"
        else:
            where = f"They pay below p = {share * self.noisy.p:.2g}"
        return f"{where}. Without --distance, only the flags that pay are added."


def _gain(rates: tuple[Estimate, Estimate]) -> float:
    before, after = (max(estimate.error_rate, 1e-300) for estimate in rates)
    return math.log(before / after)
