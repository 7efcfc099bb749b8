"""The value of a folding, and the count of what it violates: as a memory, or as the preparation of a state."""

from __future__ import annotations

import math
from typing import NamedTuple

from flagkit._base._jit import Ints, inner, popcount
from flagkit._synthesis._build._folding._kernels._gates import another, push, unpacked
from flagkit._synthesis._build._folding._kernels._mechanisms import Faults, idle_chance, join_periods, list_faults
from flagkit._synthesis._build._folding._kernels._records import (
    FAR_LETTER,
    HOME_LETTER,
    LOGICAL,
    PER_WORD,
    PERIODS,
    Aim,
    Chip,
    Fold,
    Tables,
    X,
    Y,
    Z,
)
from flagkit._synthesis._build._folding._kernels._timing import find_steps, start_wires
from flagkit._synthesis._build._folding._kernels._walk import Heaps, walk
from flagkit._synthesis._build._states._network import (
    MAX_CHECKS,
    SLOTS,
    WORD,
    Target,
    Workspace,
    add_mechanism,
    clear_mechanisms,
    count_errors,
)

_NO_ERRORS = 1e-30  # stands for the rate of a folding in which nothing that is counted fails
_WORSE_BASIS = 6.0  # the power of the mean of the two bases' rates. The worse one counts most, but both count
_STATE_FAULT_WORK = 250
_MOST_MECHANISMS = SLOTS // 2


class MemoryRoom(NamedTuple):
    faults: Faults
    heaps: Heaps


class StateRoom(NamedTuple):
    """`effects` has a table for each side, with a state's syndrome and its detectors in one word."""

    target: Target
    scratch: Workspace
    effects: Ints
    typical_gate: float


@inner
def priced(fold: Fold, aim: Aim, tables: Tables, rate: float, exposure: float) -> tuple[float, int]:
    """The value, and the number of qubits past the limit."""
    qubits = 0
    for uses in tables.uses:
        qubits += uses > 0
    value = aim.rate_price * (math.log(rate + _NO_ERRORS) + aim.exposure_price * exposure)
    return value + aim.gate_price * fold.size[0] + aim.qubit_price * qubits, max(qubits - aim.max_qubits, 0)


@inner
def judge_memory(
    fold: Fold, chip: Chip, aim: Aim, tables: Tables, room: MemoryRoom, most_violations: float
) -> tuple[float, float, float]:
    """After `folds`: the rate and the expected faults of a round, and the violations. Past the most, all run low."""
    depth = find_steps(fold, chip, tables)
    powers = 0.0
    exposure = 0.0
    violations = 0.0
    for side in range(2):
        if aim.distances[side] and violations <= most_violations:
            words = tables.words[side]
            exposure += list_faults(fold, chip, aim, tables, room.faults, side, depth) / 2
            shape = (words, join_periods(room.faults, tables.far_bits[side], words), aim.distances[side])
            rate, found = walk(room.faults, room.heaps, aim, shape, most_violations - violations, tables.work)
            powers += (rate / 2) ** _WORSE_BASIS
            violations += found
    return powers ** (1 / _WORSE_BASIS), exposure, violations


@inner
def _pack_effects(aim: Aim, tables: Tables, effects: Ints) -> bool:
    """False if a side has too many detectors for one word."""
    for side in range(2 if aim.is_css else 1):
        for q in range(len(tables.uses)):
            for letter in range(X, Z + 1):
                effect = tables.effects[side, LOGICAL, q, letter]
                for word in range(LOGICAL + 1, tables.words[side]):
                    lit = tables.effects[side, word, q, letter]
                    while lit:
                        bit = MAX_CHECKS + PER_WORD * (word - 1) + popcount((lit & -lit) - 1) // PERIODS
                        if bit >= WORD:
                            return False
                        effect |= 1 << bit
                        lit &= lit - 1
                effects[side, q, letter] = effect
            effects[side, q, Y] = effects[side, q, X] ^ effects[side, q, Z]
    return True


@inner
def _add_fault(room: StateRoom, a: int, a_letter: int, b: int, b_letter: int, chance: float) -> float:
    """Returns its chance if it discards the shot. A fault that one side detects does not count on the other."""
    one = room.effects[0, a, a_letter] ^ room.effects[0, b, b_letter]
    other = room.effects[1, a, a_letter] ^ room.effects[1, b, b_letter]
    if not other >> MAX_CHECKS:
        add_mechanism(room.scratch.mechanisms, 0, one, chance)
    if not one >> MAX_CHECKS:
        add_mechanism(room.scratch.mechanisms, 1, other, chance)
    return chance if (one | other) >> MAX_CHECKS else 0.0


@inner
def judge_state(
    fold: Fold, chip: Chip, aim: Aim, tables: Tables, room: StateRoom, most_violations: float
) -> tuple[float, float, float]:
    """After `folds`: the error rate, the rate of discards, and the violations. The faults are met last first."""
    if not _pack_effects(aim, tables, room.effects):
        return 1.0, 0.0, math.inf
    noise = chip.noise
    depth = find_steps(fold, chip, tables)
    clear_mechanisms(room.scratch.mechanisms)
    discards = 0.0
    for q in range(len(tables.uses)):
        measured = fold.ends[HOME_LETTER, q]
        if measured:
            discards += _add_fault(room, q, another(measured), q, 0, noise.misread[q])
        for letter in range(X, 0 if measured else Y + 1):
            discards += _add_fault(room, q, letter, q, 0, noise.phase[q] if letter == Z else noise.flip[q])
    start_wires(fold, tables)
    for k in range(fold.size[0]):
        a, a_letter, b, b_letter = unpacked(fold.gates[k])
        if max(room.scratch.mechanisms.counts[0], room.scratch.mechanisms.counts[1]) > _MOST_MECHANISMS:
            return 1.0, 0.0, math.inf
        on_a = idle_chance(noise, tables, a, tables.steps[k], a_letter)
        on_b = idle_chance(noise, tables, b, tables.steps[k], b_letter)
        for pauli in range(1, 16):
            chance = chip.gate[a, b] + on_a * (pauli < 4) + on_b * (pauli % 4 == 0)
            discards += _add_fault(room, a, pauli % 4, b, pauli // 4, chance)
        push(room.effects[0], fold.gates[k])
        push(room.effects[1], fold.gates[k])
    for q in range(len(tables.uses)):
        prepared = fold.ends[FAR_LETTER, q]
        fresh = noise.fresh_step[q] * (depth - tables.free[q])
        chance = noise.after[q] + 2 * (fresh + idle_chance(noise, tables, q, tables.free[q], prepared))
        discards += _add_fault(room, q, another(prepared), q, 0, chance * (tables.uses[q] > 0))
    errors, violations = count_errors(room.target, room.scratch, room.typical_gate, most_violations)
    mechanisms = room.scratch.mechanisms.counts[0] + room.scratch.mechanisms.counts[1]
    tables.work[0] += _STATE_FAULT_WORK * fold.size[0] + mechanisms ** max(room.target.tolerated, 2) // 2
    return errors if errors < math.inf else 0.0, discards, violations
