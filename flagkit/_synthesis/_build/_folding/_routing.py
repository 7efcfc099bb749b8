"""Puts a sketch on a device: bridges the gates that have no coupler, and folds the checks that it leaves."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import random
from collections.abc import Iterable, Mapping

from flagkit._base._gf2 import Span
from flagkit._base._pauli import Pauli, from_stim, product
from flagkit._base._stopping import check_deadline
from flagkit._circuit._codes import Code
from flagkit._device._placement import Placement, Region
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._build._folding._sketches import Sketch, in_few_layers
from flagkit._synthesis._network import Gate

_DATA_TOLL = 2.0  # in typical gates, for a bridge through a data qubit
_ANCILLA_TOLL = 1.0
_ANOTHER = {"X": "Z", "Y": "X", "Z": "X"}


class Router:
    """Grows a folding gate by gate. A qubit that a bridge passes through becomes an ancilla."""

    def __init__(self, region: Region, data: Iterable[int], ancillas: Mapping[int, str]) -> None:
        self.region = region
        self.data = tuple(data)
        self.ancillas = dict(ancillas)
        self.gates: list[Gate] = []
        tolls = dict.fromkeys(ancillas, _ANCILLA_TOLL) | dict.fromkeys(self.data, _DATA_TOLL)
        self._path = functools.cache(functools.partial(region.path, tolls=tolls))

    def add(self, gate: Gate) -> list[Gate]:
        """A fresh bridge shares the state of the gate's ancilla, so that it ends as a flag on it."""
        path = self._path(gate.control, gate.target)
        for q in path[1:-1]:
            if q not in self.data:
                self.ancillas.setdefault(q, "X" if gate.control in self.data else "Z")
        steps = gate.along(path)
        self.gates += steps
        return steps

    def apart(self, one: int, other: int) -> float:
        return float(self.region.gate[self.region.index[one], self.region.index[other]])

    def folding(self, readouts: Mapping[int, str]) -> Folding:
        return Folding(tuple(self.gates), dict(self.ancillas), readouts, data=self.data)


def routed(sketch: Sketch, placement: Placement, region: Region) -> Folding:
    """The gates of an ancilla that has no place are left out."""
    places = {v: qubits[0] for v, qubits in placement.qubits.items() if qubits}
    places |= {second: placement.qubits[first][1] for first, second in sketch.partners.items() if first in places}
    folding = sketch.folding
    router = Router(region, (places[q] for q in folding.data), _moved(folding.resets, places))

    def nearer(vertex: int, other: int) -> int:
        options = placement.qubits[vertex] if vertex in sketch.partners and other in folding.data else [places[vertex]]
        return min(options, key=lambda q: router.apart(q, places[other]))

    gates = []
    for gate in folding.gates:
        if gate.control in places and gate.target in places:
            gate = gate._replace(control=nearer(*gate[:2]), target=nearer(gate.target, gate.control))
            gates.append(Gate(gate.target, gate.control) if (gate.basis, gate.pauli) == ("X", "Z") else gate)
    for gate in in_few_layers(gates) if sketch.may_reorder else gates:
        router.add(gate)
    return router.folding(_moved(folding.readouts, places))


def _moved(letters: Mapping[int, str], places: Mapping[int, int]) -> dict[int, str]:
    return {places[q]: letter for q, letter in letters.items() if q in places}


def completed(folding: Folding, code: Code, region: Region, rng: random.Random) -> Folding:
    """With gates at the far end that fold, the lightest first, the checks that are not folded yet."""
    router = Router(region, folding.data, folding.resets)
    router.gates = list(folding.gates)
    checks = [from_stim(check, folding.data) for check in code.checks]
    ancillas = [{q: letter} for q, letter in folding.resets.items()]
    for gate in folding.gates:
        gate.push(*checks, *ancillas)
    while True:
        check_deadline()
        folded = _on_single_qubits([*checks, *ancillas])
        loose = [{q: letter for q, letter in pauli.items() if q not in folded} for pauli in ancillas]
        known = Span(map(_vector, loose))
        rests = ({q: letter for q, letter in check.items() if q not in folded} for check in checks)
        unfolded = [_lightened(rest, loose) for rest in rests if _vector(rest) not in known]
        if not unfolded:
            return dataclasses.replace(router.folding({}), rests=folding.rests)
        support = min(rng.sample(unfolded, len(unfolded)), key=len)
        while len(support) > 1:
            stays, goes = _next_pair(support, router, rng)
            gate = Gate(stays, goes, support.pop(goes), _ANOTHER[support[stays]])
            router.add(Gate(goes, stays) if (gate.basis, gate.pauli) == ("X", "Z") else gate)
            gate.push(*checks, *ancillas)


def _next_pair(support: Pauli, router: Router, rng: random.Random) -> tuple[int, int]:
    """The qubit that is farthest from the rest goes, and its nearest neighbour among them stays."""
    qubits = rng.sample(sorted(support), len(support))
    goes = max(qubits, key=lambda q: sum(router.apart(q, other) for other in qubits if other != q))
    return min((q for q in qubits if q != goes), key=lambda q: router.apart(q, goes)), goes


def _vector(pauli: Pauli) -> int:
    return sum("IXZY".index(letter) << 2 * q for q, letter in pauli.items())


def _on_single_qubits(stabilizers: list[dict[int, str]]) -> set[int]:
    """The qubits on which some product of these lies alone."""
    group = Span(map(_vector, stabilizers))
    qubits = {q for pauli in stabilizers for q in pauli}
    return {q for q, letter in itertools.product(qubits, "XZY") if _vector({q: letter}) in group}


def _lightened(pauli: dict[int, str], others: list[dict[int, str]]) -> dict[int, str]:
    while True:
        products = (product([pauli, other]) for other in others if not pauli.keys().isdisjoint(other))
        lightest = min([pauli, *products], key=len)
        if lightest is pauli:
            return pauli
        pauli = lightest
