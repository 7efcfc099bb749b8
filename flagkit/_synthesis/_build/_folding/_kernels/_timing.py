"""The layers of a folding, as lowering will make them: a qubit that changes its letter needs a layer for the pulse."""

from __future__ import annotations

from flagkit._base._jit import inner
from flagkit._synthesis._build._folding._kernels._gates import unpacked
from flagkit._synthesis._build._folding._kernels._records import (
    FAR_LETTER,
    FAR_REST,
    HOME_LETTER,
    HOME_REST,
    Chip,
    Fold,
    Tables,
)


@inner
def start_wires(fold: Fold, tables: Tables) -> None:
    """Each qubit is free from step 0, and has its letter of home along Z. That is 0 where any will do."""
    for q in range(len(tables.free)):
        tables.free[q] = 0
        tables.letters[q] = fold.ends[HOME_LETTER, q] or fold.ends[HOME_REST, q]


@inner
def find_steps(fold: Fold, chip: Chip, tables: Tables) -> int:
    """Fills `tables.steps` with each gate's earliest layer, and returns the number of layers."""
    free = tables.free
    letters = tables.letters
    start_wires(fold, tables)
    for step in range(2 * fold.size[0] + 2):
        tables.crowds[step] = 0
    for k in range(fold.size[0]):
        a, a_letter, b, b_letter = unpacked(fold.gates[k])
        step = max(free[a] + (0 != letters[a] != a_letter), free[b] + (0 != letters[b] != b_letter))
        while tables.crowds[step] == chip.most_parallel:
            step += 1
        tables.crowds[step] += 1
        tables.steps[k] = step
        free[a] = free[b] = step + 1
        letters[a] = a_letter
        letters[b] = b_letter
    depth = 0
    for q in range(len(free)):
        last = fold.ends[FAR_LETTER, q] or fold.ends[FAR_REST, q]
        depth = max(depth, free[q] + (0 != last != letters[q] and free[q] > 0))
    return depth
