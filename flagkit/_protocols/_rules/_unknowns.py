"""Results that a rule is shown before they are chosen, so that it is asked only about what it looks at.

A circuit with 24 results has 16 million outcomes, but `any(changes)` tells only 25 classes of them apart. When the
rule looks at something that the present class leaves open, the class is split, and the rule is asked again for each
part. The rule cannot learn anything else, so its answer holds for the whole class.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from flagkit._base._gf2 import bits

_Answer = TypeVar("_Answer")
_WORD = 64


class Undetermined(BaseException):
    """The rule asks whether these changes of a step have these values. Its own `except Exception` must not catch it."""

    def __init__(self, step: int, mask: int, values: int) -> None:
        self.step = step
        self.mask = mask
        self.values = values


class Cell(NamedTuple):
    """The words that have `values` on the `known` bits, and differ from each excluded pair of a mask and values."""

    known: int = 0
    values: int = 0
    excluded: tuple[tuple[int, int], ...] = ()

    def has(self, mask: int, values: int) -> bool | None:
        """Whether its words have these values, or None if that may depend on the word."""
        if (self.values ^ values) & mask & self.known:
            return False
        if not mask & ~self.known:
            return True
        return False if self._fixed(mask, values).is_empty else None

    def split(self, mask: int, values: int) -> list[Cell]:
        """The words that have these values, and the others."""
        mask &= ~self.known
        unequal = self._replace(excluded=(*self.excluded, (mask, values & mask)))
        halves = self._fixed(mask, values), self._fixed(mask, ~values) if mask.bit_count() == 1 else unequal
        return [half for half in halves if not half.is_empty]

    @property
    def is_empty(self) -> bool:
        return next(self.cubes(), None) is None

    def cubes(self) -> Iterator[Cell]:
        """Its words in disjoint cells that exclude nothing, by the first bit in which they differ from a pair."""
        if not self.excluded:
            yield self
            return
        mask, values = self.excluded[0]
        rest = self._replace(excluded=self.excluded[1:])
        for bit in bits(mask & ~self.known):
            yield from rest._fixed(1 << bit, ~values).cubes()
            rest = rest._fixed(1 << bit, values)

    def _fixed(self, mask: int, values: int) -> Cell:
        known = self.known | mask
        values = self.values | values & mask & ~self.known
        return Cell(known, values, tuple(pair for pair in self.excluded if not (pair[1] ^ values) & pair[0] & known))


def partition(answer: Callable[[Cell], _Answer], step: int) -> list[tuple[Cell, _Answer]]:
    """The classes of one step's changes that get different answers, each with its own."""
    parts: list[tuple[Cell, _Answer]] = []
    # A cell that was split comes up again after its halves, with the position of their first part.
    waiting: list[tuple[Cell, int | None]] = [(Cell(), None)]
    while waiting:
        cell, first = waiting.pop()
        if first is not None:
            if all(found == parts[first][1] for _, found in parts[first:]):
                parts[first:] = [(cell, parts[first][1])]
            continue
        try:
            parts.append((cell, answer(cell)))
        except Undetermined as question:
            if question.step != step:
                raise
            waiting += [(cell, len(parts)), *((half, None) for half in cell.split(question.mask, question.values))]
    return parts


def unknown(step: int, result: int) -> int:
    """One change as a sum. A sum is a mask of changes, whose bit 0 adds the constant 1."""
    return 2 << _WORD * step + result


class Unknowns:
    """The changes of each step, of which only the cell is known."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self._cells = cells
        self._known = sum(cell.known << _WORD * step + 1 for step, cell in enumerate(cells))
        self._values = sum(cell.values << _WORD * step + 1 for step, cell in enumerate(cells))
        self._question: Undetermined | None = None

    def ask(self, rule: Callable[[], _Answer]) -> _Answer:
        """Calls the rule. Its question counts even if it catches the exception."""
        try:
            return rule()
        finally:
            if self._question is not None:
                raise self._question

    def are_zero(self, sums: Sequence[int]) -> bool:
        """Raises Undetermined unless the cells decide it."""
        left = {each & ~self._known ^ (each & self._values).bit_count() & 1 for each in sums} - {0}
        if not left or 1 in left or any(each ^ 1 in left for each in left):
            return not left
        changes = functools.reduce(int.__or__, left) >> 1
        steps = sorted({position // _WORD for position in bits(changes)}, reverse=True)
        masks = {step: changes >> _WORD * step & (1 << _WORD) - 1 for step in steps}
        if len(steps) == 1 and all((each >> 1).bit_count() == 1 for each in left):
            (step,) = steps
            return self._has(step, masks[step], sum(each >> 1 for each in left if each & 1) >> _WORD * step)
        # Most steps change nothing. Only where several do are their bits taken one by one.
        for step, mask in masks.items():
            self._has(step, mask, 0)
        raise self._open(steps[0], masks[steps[0]] & -masks[steps[0]], 0)

    def _has(self, step: int, mask: int, values: int) -> bool:
        if (answer := self._cells[step].has(mask, values)) is None:
            raise self._open(step, mask, values)
        return answer

    def _open(self, step: int, mask: int, values: int) -> Undetermined:
        self._question = self._question or Undetermined(step, mask, values)
        return self._question


@functools.total_ordering
class Watched(Sequence[int]):
    """Stands for a tuple of bits. A slice looks at nothing, and a comparison only at whether two are equal."""

    def __init__(self, unknowns: Unknowns, sums: Sequence[int]) -> None:
        self._unknowns = unknowns
        self._sums = sums

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # for `isinstance`. A true subclass could be read without its knowing
        return tuple

    def __len__(self) -> int:
        return len(self._sums)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Watched(self._unknowns, self._sums[index])
        return int(not self._unknowns.are_zero([self._sums[index]]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Watched | tuple) or len(other) != len(self):
            return False
        if isinstance(other, Watched) and other._unknowns is self._unknowns:
            return self._unknowns.are_zero([a ^ b for a, b in zip(self._sums, other._sums, strict=True)])
        if not all(isinstance(bit, int) and bit in (0, 1) for bit in other):
            return tuple(self) == tuple(other)
        return self._unknowns.are_zero([a ^ b for a, b in zip(self._sums, other, strict=True)])

    def __lt__(self, other: Any) -> bool:
        return tuple(self) < tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(tuple(self))

    def __add__(self, other: Any) -> Any:
        return tuple(self) + other

    def __radd__(self, other: Any) -> Any:
        return other + tuple(self)
