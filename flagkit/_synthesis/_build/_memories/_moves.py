"""The changes that the search tries on a round. Each leaves it measuring the same checks."""

from __future__ import annotations

import random
from collections.abc import Callable

from flagkit._synthesis._build._memories._round import Round, link
from flagkit._synthesis._network import Gate

_TRIES = 30  # to find a change that keeps the round valid
_WORK_PER_GATE = 700  # of a test for that


class Moves:
    """`most_flags` qubits may hold flags."""

    def __init__(self, most_flags: int, rng: random.Random) -> None:
        self.most_flags = most_flags
        self.rng = rng
        self.work = 0.0

    def propose(self, round: Round) -> Round | None:
        weights: dict[Callable[[Round, list[Gate]], None], float] = {self._shift: 4, self._exchange: 3, self._link: 1}
        if any(map(round.is_link, round.gates)):
            weights |= {self._unlink: 0.5, self._relink: 1}
        move = self.rng.choices(list(weights), list(weights.values()))[0]
        for _ in range(_TRIES):
            gates = [gate for layer in round.layers for gate in layer]
            move(round, gates)
            changed = round.with_gates(gates)
            self.work += _WORK_PER_GATE * len(gates)
            if changed.is_valid() and list(map(set, changed.layers)) != list(map(set, round.layers)):
                return changed
        return None

    def _shift(self, round: Round, gates: list[Gate]) -> None:
        """Moves one or two gates of an ancilla. Two can pass another check together, where one alone cannot."""
        ancilla = self.rng.choice(gates).control
        place = self.rng.randrange(len(gates))
        for _ in range(self.rng.randint(1, 2)):
            gates.insert(place, gates.pop(self.rng.choice(_positions(gates, ancilla))))

    def _exchange(self, round: Round, gates: list[Gate]) -> None:
        """Two gates on one qubit change places."""
        positions = _positions(gates, self.rng.choice(self.rng.choice(gates)[:2]))
        one, other = self.rng.choices(positions, k=2)
        gates[one], gates[other] = gates[other], gates[one]

    def _link(self, round: Round, gates: list[Gate]) -> None:
        """A flag, or the ancilla of a neighbouring check, watches an ancilla from near its start to near its end."""
        gate = self.rng.choice([gate for gate in gates if not round.is_link(gate)])
        watchers = [other.control for other in gates if other.target == gate.target and other.pauli != gate.pauli]
        spare = [q for q in range(round.first_flag, round.first_flag + self.most_flags) if q not in round.flags]
        watcher = self.rng.choice(spare[:1] or self.rng.choice([watchers, round.flags]) or [gate.control])
        if watcher != gate.control:
            own = _positions(gates, gate.control)
            added = link(watcher, gate.control)
            gates.insert(self.rng.choice([*own[-2:], own[-1] + 1, len(gates)]), added)
            gates.insert(self.rng.choice([0, *own[:3]]), added)

    def _unlink(self, round: Round, gates: list[Gate]) -> None:
        gone = self.rng.choice([gate for gate in gates if round.is_link(gate)])
        for position in sorted(self.rng.sample([k for k, gate in enumerate(gates) if gate == gone], 2), reverse=True):
            del gates[position]

    def _relink(self, round: Round, gates: list[Gate]) -> None:
        self._unlink(round, gates)
        self._link(round.with_gates(gates), gates)


def _positions(gates: list[Gate], qubit: int) -> list[int]:
    return [k for k, gate in enumerate(gates) if qubit in (gate.control, gate.target)]
