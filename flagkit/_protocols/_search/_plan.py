"""A choice of checks, flags and gate orders, and the test of whether the errors behind each flag can be told apart."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import stim

from flagkit._base._jit import Ints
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
    words = [space.singles.ravel()]
    flags = [np.zeros_like(words[0])]
    random = np.random.default_rng(0)
    for check in checks:
        for each in check.guarded:
            words.append(each.errors(space.singles, check.stabilizer, check.order))
            flags.append(_hashed(each.hooks[0], random.integers(2**62, size=len(each.flags) + 1)))
    errors = np.concatenate(words)
    # A random linear hash stands for what a fault shows: its flags and its syndrome.
    weights = random.integers(2**62, size=space.size)
    clashes = 0
    for sector in space.sectors if decodes_apart(space, claim.faults, claim.weight) else (space.whole,):
        shown = np.concatenate(flags) ^ _hashed(errors & sector.mask & space.syndrome, weights)
        whole = shown ^ _hashed((errors & sector.mask) >> space.size, random.integers(2**62, size=2 * space.code.k))
        clashes += _count_sums(whole, claim.faults) - _count_sums(shown, claim.faults)
    return clashes


def _hashed(words: Ints, weights: Ints) -> Ints:
    hashes: Ints = np.bitwise_xor.reduce((words[:, None] >> np.arange(len(weights)) & 1) * weights, axis=1)
    return hashes


def _count_sums(words: Ints, terms: int) -> int:
    """The number of distinct sums of `terms` words."""
    words = sums = _distinct(words)
    for _ in range(terms - 1):
        sums = _distinct(np.bitwise_xor.outer(sums, words).ravel())
    return len(sums)


def _distinct(words: Ints) -> Ints:
    ordered = np.sort(words)
    found: Ints = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    return found
