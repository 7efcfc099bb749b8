"""The usual ways to flag a round, from which its search starts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from flagkit._circuit._codes import Code
from flagkit._synthesis._build._memories._round import Round, link
from flagkit._synthesis._network import Gate

_HOOKLESS_WEIGHT = 3
_GATES_PER_FLAG = (math.inf, 6, 4, 3)  # of a check, from the sparsest flagging to the densest


def useful_flags(code: Code) -> int:
    """The most flags that a round's search has a use for."""
    return sum(math.ceil(check.weight / _GATES_PER_FLAG[-1]) for check in code.checks)


def with_mutual_links(round: Round) -> Round:
    """Ancillas watch each other in pairs, those first whose checks anticommute on the most qubits."""
    checks = {ancilla: round.code.checks[ancilla - round.code.n] for ancilla in _hooked(round)}

    def clashes(pair: tuple[int, int]) -> int:
        one, other = (checks[ancilla] for ancilla in pair)
        return sum(other[q] not in (0, one[q]) for q in one.pauli_indices())

    links = []
    free = set(checks)
    for low, high in sorted(itertools.combinations(checks, 2), key=clashes, reverse=True):
        if {low, high} <= free:
            free -= {low, high}
            links.append(link(high, low))
    return round.with_gates([*links, *round.gates, *links])


def with_ever_more_flags(round: Round, most_flags: int) -> Iterator[Round]:
    """One flag on each check that has hooks, and then several on the heavy ones. Too few flags are shared."""
    weights = {ancilla: round.code.checks[ancilla - round.code.n].weight for ancilla in _hooked(round)}
    densities = (tuple(max(math.ceil(w / gates), 1) for w in weights.values()) for gates in _GATES_PER_FLAG)
    for counts in dict.fromkeys(densities) if most_flags and weights else ():
        flags = itertools.cycle(range(round.first_flag, round.first_flag + most_flags))
        gates = list(round.gates)
        for ancilla, count in zip(weights, counts, strict=True):
            for window in _windows(weights[ancilla], count):
                _watch(gates, link(next(flags), ancilla), window)
        yield round.with_gates(gates)


def _hooked(round: Round) -> list[int]:
    return [round.code.n + i for i, check in enumerate(round.code.checks) if check.weight > _HOOKLESS_WEIGHT]


def _windows(weight: int, count: int) -> Iterator[range]:
    """Staggered: all cover the middle, where hooks are heaviest, and no two stretches raise the same flags."""
    stretch = weight / (2 * count - 1)
    return (range(round(k * stretch), round((k + count) * stretch)) for k in range(count))


def _watch(gates: list[Gate], tap: Gate, window: range) -> None:
    """Puts a link around these gates of its target. At an end of the check it goes to that end of the round."""
    own = [k for k, gate in enumerate(gates) if gate.control == tap.target]
    gates.insert(len(gates) if window.stop == len(own) else own[window.stop - 1] + 1, tap)
    gates.insert(own[window.start] if window.start else 0, tap)
