"""Random valid rounds of a given depth, in which all the gates of a class share a layer."""

from __future__ import annotations

import itertools
import random
from collections import Counter, defaultdict

from flagkit._circuit._codes import Code
from flagkit._synthesis._build._memories._round import Round
from flagkit._synthesis._build._memories._symmetry import Classes

Race = frozenset[tuple[int, int]]  # pairs of classes. In an even number of them, the first must come first

EXTRA_LAYERS = 2  # beyond the least depth, that are tried
MAX_SCHEDULED_GATES = 2000  # in a round
_STEPS_PER_CLASS = 200  # of one attempt


def least_depth(code: Code) -> int:
    """The most gates that any one qubit has in a round."""
    on_qubit = Counter(q for check in code.checks for q in check.pauli_indices())
    return max([*on_qubit.values(), *(int(check.weight) for check in code.checks)])


class Scheduler:
    """A backtracking search, which restarts often. `steps` counts its work."""

    def __init__(self, code: Code, classes: Classes) -> None:
        self.code = code
        self.classes = classes
        self.steps = 0
        on_check: dict[int, list[int]] = defaultdict(list)
        on_qubit: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, edges in enumerate(classes):
            for check, q in edges:
                on_check[check].append(number)
                on_qubit[q].append((check, number))
        cliques = [*on_check.values(), *([number for _, number in gates] for gates in on_qubit.values())]
        self._rivals: list[set[int]] = [set() for _ in classes]
        for clique in cliques:
            for number in clique:
                self._rivals[number] |= set(clique) - {number}
        races: dict[tuple[int, int], Race] = defaultdict(frozenset)
        for q, gates in on_qubit.items():
            for (one, first), (other, second) in itertools.combinations(sorted(gates), 2):
                if code.checks[one][q] != code.checks[other][q]:
                    races[one, other] ^= {(first, second)}
        self._sequence = self._neighbours_first()
        rank = {number: k for k, number in enumerate(self._sequence)}
        self._decided_by: list[list[Race]] = [[] for _ in classes]
        for race in set(races.values()) - {frozenset()}:
            self._decided_by[max(itertools.chain(*race), key=rank.__getitem__)].append(race)

    def _neighbours_first(self) -> list[int]:
        """Each time the class with the most rivals among those before, so that a dead end shows early."""
        placed_rivals = dict.fromkeys(range(len(self.classes)), 0)
        sequence = []
        while placed_rivals:
            number = max(placed_rivals, key=placed_rivals.__getitem__)
            del placed_rivals[number]
            sequence.append(number)
            for rival in self._rivals[number] & placed_rivals.keys():
                placed_rivals[rival] += 1
        return sequence

    def attempt(self, depth: int, rng: random.Random) -> Round | None:
        """A round of at most this many layers, if a short search finds one."""
        layers = [-1] * len(self.classes)
        untried = [rng.sample(range(depth), depth)]
        limit = self.steps + _STEPS_PER_CLASS * len(self.classes)
        while untried and self.steps < limit:
            self.steps += 1
            number = self._sequence[len(untried) - 1]
            layers[number] = untried[-1].pop() if untried[-1] else -1
            if layers[number] < 0:
                untried.pop()
            elif all(_is_even(race, layers) for race in self._decided_by[number]):
                if len(untried) == len(layers):
                    order = sorted(range(len(layers)), key=layers.__getitem__)
                    return Round.of(self.code, (self.classes[k] for k in order))
                taken = {layers[rival] for rival in self._rivals[self._sequence[len(untried)]]}
                untried.append([layer for layer in rng.sample(range(depth), depth) if layer not in taken])
        return None


def _is_even(race: Race, layers: list[int]) -> bool:
    return sum(layers[first] < layers[second] for first, second in race) % 2 == 0
