"""How the errors on a gadget's outputs are weighed: by block, and with X and Z apart or together."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span
from flagkit._base._limits import MAX_UNIT_ERRORS
from flagkit._base._pauli import Pauli
from flagkit._faults._table._flows import Gauge
from flagkit._faults._table._outputs import Outputs
from flagkit._faults._table._ports import Ports
from flagkit._faults._table._question import Qubits, qubits_text


@dataclass(frozen=True, eq=False)
class BlockGroup:
    """Blocks that are weighed together, because stabilizers join them. Their errors fill the bits from `offset` on.

    Attributes:
        checks: For each stabilizer of the code on them, the logical bits that flip it.
    """

    gauge: Gauge
    outputs: Outputs
    blocks: tuple[Qubits, ...]
    offset: int
    checks: tuple[int, ...]

    @property
    def end(self) -> int:
        return self.offset + 2 * len(self.outputs.qubits)

    def mask(self, pauli: Pauli) -> int:
        """The logical bits of an error's part on these blocks."""
        return self.outputs.mask(pauli) << self.offset

    def singles(self, letters: str) -> tuple[int, ...]:
        """The logical bits of each error on one qubit."""
        return tuple(self.mask({q: letter}) for q in self.outputs.qubits for letter in letters)


@dataclass(frozen=True, eq=False)
class View:
    """Logical bits that are judged together: s faults may leave a sum of s `units`, and nothing else.

    Attributes:
        letters: The Paulis that it weighs. Empty when no effect is tolerated.
        units: Masks over `bits`, of the errors that have at most one of these Paulis on each block.
        errors: The error of each unit.
        decoded: Whether an effect is tolerated when the code corrects it, and not by its weight. The units then only
            guide the designer.
    """

    bits: range
    letters: str = ""
    units: tuple[int, ...] = ()
    errors: tuple[Pauli, ...] = ()
    scale: BlockGroup | None = None
    decoded: bool = False

    @property
    def is_lenient(self) -> bool:
        """Whether every effect is a unit, so that nothing can fail."""
        return len({0, *self.units}) == 1 << len(Span(self.units))


def find_scales(gauge: Gauge, ports: Ports, offset: int) -> Iterator[BlockGroup]:
    """The finest grouping of the blocks that no harmless error and no stabilizer of the code cuts across."""
    harmless = [gauge.outputs.pauli(error) for error in gauge.outputs.stabilizers]
    checks = ports.code_checks()
    group_of = {q: k for k, block in enumerate(ports.blocks) for q in block}
    for pauli in (*harmless, *checks):
        if len(joined := {group_of[q] for q in pauli}) > 1:
            group_of = {q: min(joined) if group in joined else group for q, group in group_of.items()}
    for group in sorted(set(group_of.values())):
        blocks = tuple(block for block in ports.blocks if group_of[block[0]] == group)
        plain = Outputs.of(tuple(sorted(q for block in blocks for q in block)), ())
        outputs = Outputs.of(plain.qubits, [plain.vector(pauli) for pauli in harmless])
        watchers = tuple(watcher << offset for pauli in checks if (watcher := outputs.watcher(pauli)))
        scale = BlockGroup(gauge, outputs, blocks, offset, watchers)
        offset = scale.end
        yield scale


def scale_views(scale: BlockGroup, *, css: bool, decoded: bool) -> list[View]:
    middle = (scale.offset + scale.end) // 2
    shapes = {"X": range(scale.offset, middle), "Z": range(middle, scale.end)}
    views = []
    for letters, span in (shapes if css else {"XYZ": range(scale.offset, scale.end)}).items():
        masks, errors = zip(*_units(scale, letters), strict=True)
        views.append(View(span, letters, tuple(mask >> span.start for mask in masks), errors, scale, decoded))
    return views


def _units(scale: BlockGroup, letters: str) -> Sequence[tuple[int, Pauli]]:
    """The errors of weight one. Joined blocks share one lightest form of an error, so their units are products."""
    by_block = [
        [(scale.mask({q: letter}), {q: letter}) for q in sorted(block) for letter in letters] for block in scale.blocks
    ]
    if len(by_block) == 1:
        return by_block[0]
    if math.prod(len(singles) + 1 for singles in by_block) > MAX_UNIT_ERRORS:
        raise InputError(
            f"stabilizers join the blocks {' '.join(map(qubits_text, scale.blocks))}, and their errors of weight one "
            f"pass the limit of {MAX_UNIT_ERRORS:,}. Merge some of them in --blocks, which makes the test stricter."
        )
    units: dict[int, Pauli] = {0: {}}
    for singles in by_block:
        for mask, error in list(units.items()):
            for single_mask, single in singles:
                units.setdefault(mask ^ single_mask, {**error, **single})
    return list(units.items())
