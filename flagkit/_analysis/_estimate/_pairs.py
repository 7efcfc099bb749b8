"""The exact second order of a small table: every error of up to two mechanisms, grouped by its syndrome."""

from __future__ import annotations

import numpy as np

from flagkit._analysis._estimate._result import Sum
from flagkit._base._jit import Floats, Ints, kernel
from flagkit._faults._search import Table, linear_hashes, syndrome_hashes

MAX_PAIRED = 1400  # mechanisms. The table of their pairs then takes 48 MiB


def pair_rate(table: Table, *, blames: bool = True) -> Sum:
    """The chance of the errors outside their syndrome's likeliest class. Without `blames`, it comes in one sum."""
    # The last mechanism stands for no fault.
    syndromes = np.append(syndrome_hashes(table), 0)
    effects = np.append(linear_hashes(table.logical), 0)
    chances = np.append(table.mass, 1.0)
    classes = np.zeros((1 << (len(chances) ** 2 // 2 * 3 // 2).bit_length(), 3), dtype=np.int64)
    totals = classes.view(np.float64)
    lost = _group(syndromes, effects, chances, classes, totals)
    blame = _blame(syndromes, effects, chances, classes, totals)[:-1] if blames else np.array([lost])
    # A single fault that fails has been counted alone, and again beside each other fault.
    single = _first_order(syndromes, chances)
    return Sum(blame * max(lost - single * table.mass.sum(), single) / lost if lost else blame)


def _first_order(syndromes: Ints, chances: Floats) -> float:
    order = np.lexsort((chances, syndromes))
    return float(chances[order[:-1]][np.diff(syndromes[order]) == 0].sum())


@kernel
def _group(syndromes: Ints, effects: Ints, chances: Floats, classes: Ints, totals: Floats) -> float:
    """Fills an open-addressed table with rows (syndrome, effect, chance), and negates the chances that lose."""
    mask = len(classes) - 1
    rivals = np.empty(len(chances) ** 2 // 2 + 1, np.int64)
    count = 0
    totals[0, 2] = 1.0
    for one in range(len(chances)):
        for other in range(one):
            syndrome = syndromes[one] ^ syndromes[other]
            effect = effects[one] ^ effects[other]
            at = syndrome & mask
            has_rival = False
            while totals[at, 2] and (classes[at, 0] != syndrome or classes[at, 1] != effect):
                has_rival |= classes[at, 0] == syndrome
                at = (at + 1) & mask
            if has_rival and not totals[at, 2]:
                rivals[count] = at
                count += 1
            classes[at, 0] = syndrome
            classes[at, 1] = effect
            totals[at, 2] += chances[one] * chances[other]
    lost = 0.0
    for rival in rivals[:count]:
        # It meets the best of the earlier classes of its syndrome.
        at = classes[rival, 0] & mask
        while classes[at, 0] != classes[rival, 0] or totals[at, 2] < 0:
            at = (at + 1) & mask
        loser = at if totals[at, 2] < totals[rival, 2] else rival
        lost += totals[loser, 2]
        totals[loser, 2] = -totals[loser, 2]
    return lost


@kernel
def _blame(syndromes: Ints, effects: Ints, chances: Floats, classes: Ints, totals: Floats) -> Floats:
    blame = np.zeros(len(chances))
    for one in range(len(chances)):
        for other in range(one):
            syndrome = syndromes[one] ^ syndromes[other]
            effect = effects[one] ^ effects[other]
            at = syndrome & (len(classes) - 1)
            while classes[at, 0] != syndrome or classes[at, 1] != effect:
                at = (at + 1) & (len(classes) - 1)
            if totals[at, 2] < 0:
                blame[other] += chances[one] * chances[other] / 2
                blame[one if one < len(chances) - 1 else other] += chances[one] * chances[other] / 2
    return blame
