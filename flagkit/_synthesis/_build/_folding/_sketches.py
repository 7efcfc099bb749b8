"""Rounds that fold a code where any two qubits may interact. Placed and bridged, they are the search's first networks.

Each is made from the code's checks alone, and the placement finds out whether the device has its shape.
"""

from __future__ import annotations

import dataclasses
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import rustworkx
import stim

from flagkit._base._pauli import from_stim
from flagkit._circuit._codes import Code
from flagkit._device._noise import earliest, latest
from flagkit._device._placement import Demand
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._build._memories._round import Round
from flagkit._synthesis._network import Gate

_READS = 0.3  # what a misread result weighs, beside an error of a gate
_SQUARE = 4  # layers of a round on a square lattice


@dataclass(frozen=True)
class Sketch:
    """Its gates may leave some checks unfolded.

    Attributes:
        partners: For the ancilla in X of each Bell pair, the one in Z. The pair is placed as one, and its gates with
            the data, which are written for the first, go to whichever is nearer.
        may_reorder: Whether gates that commute may change places. They may not where their order tames the hooks.
    """

    folding: Folding
    partners: Mapping[int, int] = dataclasses.field(default_factory=dict)
    may_reorder: bool = False

    def demand(self, *, frugal: bool) -> Demand:
        """With `frugal`, an ancilla that would need a bridge is left out."""
        seconds = set(self.partners.values())
        ancillas = [q for q in self.folding.resets if q not in seconds]
        gates = Counter((min(gate[:2]), max(gate[:2])) for gate in self.folding.gates if seconds.isdisjoint(gate[:2]))
        return Demand(
            vertices=(*self.folding.data, *ancillas),
            gates=gates,
            reads=dict.fromkeys((*self.folding.data, *ancillas), _READS),
            waits=dict.fromkeys(self.folding.data, 1.0),
            pairs=frozenset(self.partners),
            spares=frozenset(ancillas if frugal else ()),
        )


def standard(round: Round, is_css: bool) -> Sketch:
    """An ancilla for each check, as the builder for free interactions orders its gates."""
    checks = enumerate(round.code.checks, round.code.n)
    turned = round.turned({ancilla for ancilla, check in checks if is_css and check.pauli_indices("Z")})
    folding = Folding(turned.gates, turned.resets, turned.readouts, data=tuple(range(round.code.n)))
    return Sketch(folding)


def on_three_couplers(sketch: Sketch) -> Iterator[Sketch]:
    """For a round of four layers, as McEwen, Bacon and Gidney found (arXiv:2302.02192).

    With the third layer turned round, each check ends on two qubits that the first layer's couplers join. So the
    fourth layer's couplers are not needed. The gates that finish the fold are left to `completed`.
    """
    for gates in (sketch.folding.gates, sketch.folding.gates[::-1]):
        pairs = [gate[:2] for gate in gates]
        early = earliest(pairs)
        for steps in (early, [_SQUARE + step for step in latest(pairs)]) if max(early) == _SQUARE - 1 else ():
            kept = [(step, gate) for step, gate in zip(steps, gates, strict=True) if step < _SQUARE - 1]
            turned = (
                Gate(a, b, basis, pauli) if step == 2 else Gate(a, b, pauli, basis)
                for step, (a, b, pauli, basis) in kept
            )
            yield Sketch(dataclasses.replace(sketch.folding, gates=tuple(turned), readouts={}))


def in_two_phases(checks: Sequence[stim.PauliString], n: int, rng: random.Random) -> Sketch:
    """The Z checks of a CSS code and then the X checks, which therefore need not commute.

    An X and a Z check on the same qubits share a Bell pair, as in Gidney and Jones's superdense circuit
    (arXiv:2312.08813).
    """
    ancillas: dict[frozenset[int], dict[str, int]] = defaultdict(dict)
    for ancilla, check in enumerate(checks, n):
        letters = from_stim(check)
        ancillas[frozenset(letters)][next(iter(letters.values()))] = ancilla
    partners = {by_letter["X"]: by_letter["Z"] for by_letter in ancillas.values() if len(by_letter) == 2}
    taps: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for support, by_letter in ancillas.items():
        for letter in by_letter:
            taps[letter] += [(by_letter.get("X", by_letter[letter]), q) for q in sorted(support)]
    bell = [Gate(*pair) for pair in partners.items()]
    z_phase = [Gate(q, ancilla) for ancilla, q in rng.sample(taps["Z"], len(taps["Z"]))]
    x_phase = [Gate(ancilla, q) for ancilla, q in rng.sample(taps["X"], len(taps["X"]))]
    letters = {ancilla: letter for by_letter in ancillas.values() for letter, ancilla in by_letter.items()}
    folding = Folding((*bell, *z_phase, *x_phase, *bell), letters, letters, data=tuple(range(n)))
    return Sketch(folding, partners, may_reorder=True)


def in_few_layers(gates: Sequence[Gate]) -> list[Gate]:
    """Each run of gates that commute is sorted into the layers of an edge colouring."""
    runs: list[list[Gate]] = [[]]
    letters: dict[int, str] = {}
    for gate in gates:
        own = {gate.control: gate.basis, gate.target: gate.pauli}
        if any(letters.get(q, letter) != letter for q, letter in own.items()) or gate in runs[-1]:
            runs.append([])
            letters = {}
        runs[-1].append(gate)
        letters |= own
    return [gate for run in runs for gate in _coloured(run)]


def _coloured(gates: list[Gate]) -> list[Gate]:
    graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    graph.extend_from_edge_list([gate[:2] for gate in gates])
    colours = rustworkx.graph_bipartite_edge_color(graph) if rustworkx.is_bipartite(graph) else {}
    return [gate for k, gate in sorted(enumerate(gates), key=lambda pair: colours.get(pair[0], 0))]


def has_twins(code: Code) -> bool:
    return len({tuple(check.pauli_indices()) for check in code.checks}) < len(set(map(str, code.checks)))
