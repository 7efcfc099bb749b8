"""A choice of checks, flags and gate orders, and the test of whether the errors behind each flag can be told apart."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import stim

from flagkit._faults._search import Ball
from flagkit._protocols._model._causes import decodes_apart
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._search._templates import Template, quick_templates, template


@dataclass(frozen=True, eq=False)
class Check:
    """How one generator is measured. A strength is the number of faults that a measurement's flags guard against.

    Attributes:
        order: Its qubits, as the ancilla meets them.
        strength: That of its measurements while faults may still come. Once all have come, they are bare.
        opening: That of its first measurement, which may be lower, since later ones reveal its hooks.
        extra: The further flags that its flagged measurements have, which only tell more about where a fault was.
        haste: Which of the quick forms its flagged measurements take, where 0 is the designer's own.
    """

    stabilizer: stim.PauliString
    order: tuple[int, ...]
    strength: int
    opening: int
    extra: int = 0
    haste: int = 0

    def template(self, strength: int) -> Template:
        if self.haste and strength:
            return quick_templates(len(self.order), strength)[self.haste]
        return template(len(self.order), strength, self.extra if strength else 0)

    def circuit(self, strength: int) -> stim.Circuit:
        return self.template(strength).circuit(self.stabilizer, self.order)

    @functools.cached_property
    def guarded(self) -> list[Template]:
        """The different measurements that can run while faults may still come."""
        found = {
            tuple(op.qubits for op in each.ops): each for each in map(self.template, (self.strength, self.opening))
        }
        return list(found.values())


def count_clashes(claim: Claim, checks: Sequence[Check]) -> int:
    """The sets of t faults, in these checks or on the data, that another one matches in all but its logical error.

    Without any, the raised flags and the true syndrome are enough for a correction. This only guides the search.
    """
    space = claim.space
    faults = [(0, error) for error in space.singles.ravel().tolist()]
    earlier_flags = 0
    for check in checks:
        for each in check.guarded:
            errors = each.errors(space.singles, check.stabilizer, check.order).tolist()
            faults += zip((flags << earlier_flags for flags in each.hooks[0].tolist()), errors, strict=True)
            earlier_flags += len(each.flags) + 1
    width = space.whole.mask.bit_length()

    def sums(mask: int) -> int:
        """How many there are of up to t faults, by their flags and these bits of their errors."""
        ball = Ball(list({flags << width | error & mask for flags, error in faults}), (width + earlier_flags) // 64 + 1)
        ball.grow(claim.faults)
        return len(ball.effects.keys)

    sectors = space.sectors if decodes_apart(space, claim.faults, claim.weight) else (space.whole,)
    return sum(sums(sector.mask) - sums(sector.mask & space.syndrome) for sector in sectors)
