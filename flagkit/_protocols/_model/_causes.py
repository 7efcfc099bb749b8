"""The decoder that suits a set of circuits and a noise model."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flagkit._base._errors import InputError
from flagkit._base._gf2 import bits
from flagkit._protocols._model._decoder import Cause, FlagDecoder, FlagResult
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._limits import MAX_FAULTS, MAX_WORD_BITS
from flagkit._protocols._model._noisy import Places
from flagkit._protocols._model._space import ErrorSpace

_FAULT_COST = 1000
_COST_PER_NAT = 30
_MAX_SURCHARGE = _FAULT_COST // (MAX_FAULTS + 1)  # so that fewer faults always cost less, however unlikely they are
_MAX_JOINT_BITS = 18

Effect = tuple[int, int]  # the raised flags, and the error


def decodes_apart(space: ErrorSpace, faults: int, weight: str) -> bool:
    """One table for a CSS code knows that a Y is one error. That pays from two faults on, if the table is small."""
    return weight == "css" or (space.code.is_css and (faults == 1 or space.size > _MAX_JOINT_BITS))


def fitted_decoder(
    space: ErrorSpace, extractions: Sequence[Extraction], places: Sequence[Places], faults: Sequence[int], weight: str
) -> FlagDecoder:
    """Finds the fewest faults, and among those the likeliest. Circuit c may have up to `faults[c]` of them."""
    flags = [FlagResult(c, result) for c, each in enumerate(extractions) if faults[c] for result in bits(each.flags)]
    if len(flags) > MAX_WORD_BITS:
        raise InputError(
            f"the circuits have {len(flags)} flags in all, past the limit of {MAX_WORD_BITS}. Use a smaller code."
        )

    def raised(circuit: int, flips: list[int]) -> list[int]:
        own = [(bit, flag.result) for bit, flag in enumerate(flags) if flag.circuit == circuit]
        words = {each: sum((each >> result & 1) << bit for bit, result in own) for each in set(flips)}
        return [words[each] for each in flips]

    masses: dict[Effect, float] = defaultdict(float)
    possible: dict[int, set[Effect]] = {}
    for c in np.flatnonzero(faults).tolist():
        effects = extractions[c].effects
        possible[c] = set(zip(raised(c, effects.flips.tolist()), effects.errors.tolist(), strict=True)) - {(0, 0)}
        noisy = zip(raised(c, places[c].flips.tolist()), places[c].errors.tolist(), strict=True)
        for effect, mass in zip(noisy, places[c].masses.tolist(), strict=True):
            masses[effect] += mass
    singles = {(0, word) for word in space.singles[:, 1:].ravel().tolist()}.union(*possible.values()) - {(0, 0)}
    likeliest = max(masses[effect] for effect in singles)
    costs = {effect: _cost(masses[effect], likeliest) for effect in singles}
    for c, effects_of_one in possible.items():
        _add_sums(costs, {effect: costs[effect] for effect in effects_of_one if effect[0]}, faults[c])
    causes = [Cause(*effect, cost) for effect, cost in costs.items()]
    return FlagDecoder.of(space, flags, causes, decodes_apart(space, max(faults), weight))


def _cost(mass: float, likeliest: float) -> int:
    surcharge = round(_COST_PER_NAT * math.log(likeliest / mass)) if mass else _MAX_SURCHARGE
    return _FAULT_COST + min(surcharge, _MAX_SURCHARGE)


def _add_sums(costs: dict[Effect, int], flagged: dict[Effect, int], faults: int) -> None:
    """Adds the sums of one circuit's flagged faults, whose flags may cancel or form a pattern of their own."""
    sums = flagged
    for _ in range(faults - 1):
        longer: dict[Effect, int] = {}
        for (flags, error), cost in sums.items():
            for (more_flags, more_error), more_cost in flagged.items():
                effect = (flags ^ more_flags, error ^ more_error)
                if effect != (0, 0) and cost + more_cost < costs.get(effect, math.inf):
                    costs[effect] = longer[effect] = cost + more_cost
        sums = longer
