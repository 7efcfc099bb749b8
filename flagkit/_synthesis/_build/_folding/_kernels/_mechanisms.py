"""What each fault of a memory does, over one period: there, the far measurements, back, and those at home.

A detector compares a result with the one a period earlier. A fault on the way there lights the detectors of both ends
in its own period. On the way back, the far end has been measured already, so it lights those of the next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flagkit._base._jit import Floats, Ints, inlined, inner
from flagkit._synthesis._build._folding._kernels._flows import letters_of
from flagkit._synthesis._build._folding._kernels._gates import another, push, unpacked
from flagkit._synthesis._build._folding._kernels._records import (
    FAR_LETTER,
    FAR_REST,
    FIRST_PERIOD,
    HOME_LETTER,
    HOME_REST,
    LOGICAL,
    PERIODS,
    Aim,
    Chip,
    Fold,
    QubitNoise,
    Tables,
    Y,
    ints,
)
from flagkit._synthesis._build._folding._kernels._timing import start_wires

MIXED = 0.7  # what a fault counts for on one side when it also lights the other, which helps the decoder
_THERE, _BACK = range(2)
_ALL_PERIODS = FIRST_PERIOD * ((1 << PERIODS) - 1)
_SCRAMBLER = 0x2545F4914F6CDD1D
_FAULT_WORK = 12


class Faults(NamedTuple):
    """The `size[0]` distinct effects of one side, and a hash table of them by their detectors.

    Attributes:
        chances: Of each. Until `join_periods`, there is one for the way there and one for the way back.
        keys: A hash of each one's detectors.
        slots: One more than the number of an effect, or 0. `filled` lists the slots that are in use.
    """

    effects: Ints
    chances: Floats
    keys: Ints
    size: Ints
    slots: Ints
    filled: Ints

    @staticmethod
    def of(fold: Fold, aim: Aim, words: int) -> Faults:
        places = len(fold.gates) + 2 * fold.ends.shape[1]
        most = 2 * PERIODS * places * (2 if aim.is_css else 16)
        slots = ints(2 << most.bit_length())
        return Faults(ints(most + 1, words), np.zeros((most + 1, 2)), ints(most + 1), ints(1), slots, ints(most + 1))


@inlined
def scrambled(key: int, word: int) -> int:
    key = (key ^ word) * _SCRAMBLER
    return key ^ key >> 29


@inlined
def _file(faults: Faults, words: int, there: float, back: float) -> None:
    """Adds the effect that stands in the first free row."""
    new = faults.size[0]
    key = 0
    for word in range(LOGICAL + 1, words):
        key = scrambled(key, faults.effects[new, word])
    logical = faults.effects[new, LOGICAL]
    if not key and not logical:
        return
    last_slot = len(faults.slots) - 1
    slot = key & last_slot
    while faults.slots[slot]:
        old = faults.slots[slot] - 1
        if faults.keys[old] == key and faults.effects[old, LOGICAL] == logical:
            faults.chances[old, _THERE] += there
            faults.chances[old, _BACK] += back
            return
        slot = slot + 1 & last_slot
    faults.slots[slot] = new + 1
    faults.filled[new] = slot
    faults.keys[new] = key
    faults.chances[new, _THERE] = there
    faults.chances[new, _BACK] = back
    faults.size[0] = new + 1


@inlined
def _add(faults: Faults, table: Ints, words: int, pauli: tuple[int, int, int, int], there: float, back: float) -> None:
    a, a_letter, b, b_letter = pauli
    for word in range(words):
        faults.effects[faults.size[0], word] = table[word, a, a_letter] ^ table[word, b, b_letter]
    _file(faults, words, there, back)


@inlined
def _waiting(noise: QubitNoise, aim: Aim, qubit: int, rest: int, letter: int) -> float:
    """The chance of this letter on a qubit that waits with the letter `rest` along Z."""
    own = noise.phase[qubit] if letter == rest else noise.flip[qubit]
    mixed = noise.phase[qubit] if rest == Y else noise.flip[qubit]
    return float(own + MIXED * mixed if aim.is_css else own)


@inner
def _at_an_end(fold: Fold, chip: Chip, aim: Aim, tables: Tables, faults: Faults, side: int, is_far: bool) -> float:
    """The faults of one layer of measurements. Returns their summed chance."""
    noise = chip.noise
    table = tables.effects[side]
    words = tables.words[side]
    first, last = letters_of(aim, side)
    total = 0.0
    for q in range(len(tables.uses)):
        measured = fold.ends[FAR_LETTER if is_far else HOME_LETTER, q]
        if not tables.uses[q]:
            continue
        if not measured:
            rest = fold.ends[FAR_REST if is_far else HOME_REST, q] or _nearest_letter(fold, q, is_far)
            for letter in range(first, last):
                chance = _waiting(noise, aim, q, rest, letter) + (0.0 if is_far else noise.readout[q])
                _add(faults, table, words, (q, letter, q, 0), chance * (not is_far), chance * is_far)
                total += chance
        elif first <= another(measured) < last:
            flipping = another(measured)
            there, back = (noise.before[q], noise.after[q]) if is_far else (noise.after[q], noise.before[q])
            _add(faults, table, words, (q, flipping, q, 0), there, back)
            faults.effects[faults.size[0], LOGICAL] = 0
            for word in range(LOGICAL + 1, words):
                lit = table[word, q, flipping] & (
                    tables.far_bits[side, word] if is_far else ~tables.far_bits[side, word]
                )
                faults.effects[faults.size[0], word] = lit | lit << 1
            if noise.misread[q]:
                _file(faults, words, noise.misread[q], 0.0)
            total += there + back + noise.misread[q]
    return total


@inner
def _nearest_letter(fold: Fold, qubit: int, is_far: bool) -> int:
    """That of its gate nearest to one end."""
    for step in range(fold.size[0]):
        a, a_letter, b, b_letter = unpacked(fold.gates[fold.size[0] - 1 - step if is_far else step])
        if qubit in (a, b):
            return a_letter if a == qubit else b_letter
    return 0


@inlined
def idle_chance(noise: QubitNoise, tables: Tables, qubit: int, step: int, letter: int) -> float:
    """Of each Pauli on a qubit since its last gate, when it next needs this letter. It then has that letter."""
    pulse = noise.pulse[qubit] if 0 != tables.letters[qubit] != letter != 0 else 0.0
    idle = noise.step[qubit] * (step - tables.free[qubit])
    tables.letters[qubit] = letter
    tables.free[qubit] = step + 1
    return float(pulse + idle)


@inner
def list_faults(fold: Fold, chip: Chip, aim: Aim, tables: Tables, faults: Faults, side: int, depth: int) -> float:
    """Takes one side's table from home to the far end. Returns the summed chance of the faults of a period."""
    table = tables.effects[side]
    words = tables.words[side]
    first, last = letters_of(aim, side)
    on_one, on_two = (1 + MIXED, 1 + 3 * MIXED) if aim.is_css else (1.0, 1.0)
    for old in range(faults.size[0]):
        faults.slots[faults.filled[old]] = 0
    faults.size[0] = 0
    total = _at_an_end(fold, chip, aim, tables, faults, side, False)
    start_wires(fold, tables)
    for k in range(fold.size[0]):
        a, a_letter, b, b_letter = unpacked(fold.gates[k])
        on_a = on_one * idle_chance(chip.noise, tables, a, tables.steps[k], a_letter)
        on_b = on_one * idle_chance(chip.noise, tables, b, tables.steps[k], b_letter)
        gate = on_two * chip.gate[a, b]
        for one in range(first - 1, last):
            for other in range(first - 1, last):
                pauli = (a, one * (one >= first), b, other * (other >= first))
                chance = gate + on_a * (other < first) + on_b * (one < first)
                if max(one, other) >= first:
                    _add(faults, table, words, pauli, chance, chance)
                    total += 2 * chance
        for word in range(words):
            push(table[word], fold.gates[k])
    for q in range(len(tables.uses)):
        chance = on_one * idle_chance(chip.noise, tables, q, depth, fold.ends[FAR_LETTER, q] or fold.ends[FAR_REST, q])
        for letter in range(first, last if tables.uses[q] else 0):
            _add(faults, table, words, (q, letter, q, 0), chance, chance)
            total += 2 * chance
    tables.work[0] += _FAULT_WORK * (fold.size[0] + len(tables.uses)) * words * (last - first + 1) ** 2
    return total + _at_an_end(fold, chip, aim, tables, faults, side, True)


@inner
def join_periods(faults: Faults, far_bits: Ints, words: int) -> int:
    """Adds the way back, and then the other periods. Returns how many effects belong to the first period."""
    effects = faults.effects
    for old in range(faults.size[0]):
        has_home = False
        for word in range(LOGICAL + 1, words):
            has_home |= (effects[old, word] & ~far_bits[word]) != 0
        # Without a detector of home, the way back is the way there in the next period, which comes below.
        effects[faults.size[0], LOGICAL] = effects[old, LOGICAL]
        for word in range(LOGICAL + 1, words):
            later = effects[old, word] & far_bits[word] * has_home
            effects[faults.size[0], word] = effects[old, word] ^ later ^ later << 1
        if faults.chances[old, _BACK]:
            _file(faults, words, faults.chances[old, _BACK], 0.0)
    in_first = faults.size[0]
    end = 0
    for _ in range(PERIODS - 1):
        start, end = end, faults.size[0]
        for old in range(start, end):
            effects[faults.size[0], LOGICAL] = effects[old, LOGICAL]
            for word in range(LOGICAL + 1, words):
                effects[faults.size[0], word] = effects[old, word] << 1 & ~FIRST_PERIOD & _ALL_PERIODS
                effects[faults.size[0], word] |= effects[old, word] >> PERIODS - 1 & FIRST_PERIOD
            if faults.keys[old]:
                _file(faults, words, faults.chances[old, _THERE], 0.0)
    return int(in_first)
