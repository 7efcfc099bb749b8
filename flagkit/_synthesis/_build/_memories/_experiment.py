"""Repeats a round into a memory experiment, with its detectors, observables and coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import stim

from flagkit._circuit._codes import Code, sparse_text
from flagkit._circuit._timeline import NOISELESS_TAG, op_text
from flagkit._device._noise import in_layers
from flagkit._synthesis._build._measure import Probe
from flagkit._synthesis._build._memories._hooks import is_pure
from flagkit._synthesis._build._memories._round import Round, probes_of
from flagkit._synthesis._build._memories._turns import turns_of
from flagkit._synthesis._network import Gate

Place = tuple[float, ...]


class Body(NamedTuple):
    """A round as lines of Stim, from its resets to its measurements and its flags' detectors.

    Attributes:
        results: For each check, the results whose parity it is, counted back from the end of the round as in `rec[-1]`.
        coordinates: The lines that place the flags.
    """

    lines: Sequence[str]
    results: Sequence[Sequence[int]]
    num_results: int
    coordinates: Sequence[str] = ()


def own_layers(round: Round) -> list[list[Gate]]:
    """The layers without the flags' gates. Some may be empty."""
    return [[gate for gate in layer if gate.control < round.first_flag] for layer in round.layers]


def body_of(round: Round) -> Body:
    """Without its flags, which the designer writes. A check of only Z has its ancilla in the Z basis."""
    probes = probes_of(round.code)
    layers = own_layers(round)
    own = round.with_gates(gate for layer in layers for gate in layer)
    ops = own.turned({probe.qubit for probe in probes if probe.basis == "Z"}).ops()
    sizes = [len(probes), *map(len, layers), len(probes)]
    steps = dict(zip(ops, (step for step, size in enumerate(sizes) for _ in range(size)), strict=True))
    in_order = sorted(ops, key=lambda op: op_text(op) if len(op.qubits) == 2 else "")
    return Writer(round.code).in_order(list(map(op_text, in_layers(ops, {op: steps[op] for op in in_order}))))


def is_read_out(code: Code) -> bool:
    """Whether measuring each data qubit in one basis reads that basis's checks."""
    return all(map(is_pure, (*code.checks, *code.gauges)))


class Writer:
    """The lines that all memories of a code are made of."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.probes = probes_of(code)
        self.factors = turns_of(code).factors
        bases = {k: Probe.of(check, k).basis for k, check in enumerate(code.checks)}
        self.bases = dict(sorted(bases.items(), key=lambda item: item[1]))  # of each check, in the order of detectors
        self.places = places_of(code)
        self.coordinates = [f"QUBIT_COORDS{_arguments(at)} {q}" for q, at in sorted(self.places.items()) if code.coords]
        self.shift = "SHIFT_COORDS" + _arguments([0] * len(next(iter(self.places.values()))) + [1])
        self.data = " ".join(map(str, range(code.n)))
        products = " ".join(sparse_text(code.checks[k]).lstrip("-") for k in self.bases)
        offsets = {check: k - len(self.bases) for k, check in enumerate(self.bases)}
        self.ideal = Body([f"MPP[{NOISELESS_TAG}] {products}"], [[offsets[k]] for k in sorted(offsets)], len(offsets))

    def detector(self, check: int, offsets: Iterable[int]) -> str:
        """At the place of the check's first ancilla."""
        place = self.places[self.code.n + self.factors[check][0]]
        return f"DETECTOR{_arguments((*place, 0))} {_records(offsets)}"

    def first_detectors(self, body: Body, basis: str) -> list[str]:
        return [self.shift, *(self.detector(k, body.results[k]) for k in self._checks_in(basis))]

    def comparisons(self, body: Body, previous: Body) -> list[str]:
        earlier = [[offset - body.num_results for offset in results] for results in previous.results]
        return [self.shift, *(self.detector(k, [*body.results[k], *earlier[k]]) for k in self.bases)]

    def readout(self, body: Body, basis: str) -> list[str]:
        n = self.code.n
        lines = [f"M{basis} {self.data}", self.shift]
        for k in self._checks_in(basis):
            reads = (*self.code.checks[k].pauli_indices(), *body.results[k])
            lines.append(self.detector(k, [read - n for read in reads]))
        for i, logical in enumerate(self.code.logical_xs if basis == "X" else self.code.logical_zs):
            lines.append(f"OBSERVABLE_INCLUDE({i}) {_records(q - n for q in logical.pauli_indices())}")
        return lines

    def all_observables(self, basis: str) -> list[str]:
        code = self.code
        logicals = code.logical_xs + code.logical_zs if basis == "X" else code.logical_zs + code.logical_xs
        return [f"OBSERVABLE_INCLUDE({i}) {sparse_text(p).replace('*', ' ')}" for i, p in enumerate(logicals)]

    def in_order(self, lines: Sequence[str]) -> Body:
        """A round whose only results are those of the checks, basis by basis."""
        position = {probe.qubit: k - len(self.probes) for k, probe in enumerate(self.probes)}
        return Body(lines, [[position[self.code.n + i] for i in each] for each in self.factors], len(position))

    def _checks_in(self, basis: str) -> list[int]:
        return [k for k, own in self.bases.items() if own == basis]


def memory(code: Code, body: Body, rounds: int, basis: str) -> stim.Circuit:
    """The data are reset in the first round's first step, and read in the last round's last, where that is possible."""
    if not is_read_out(code):
        return between_perfect_rounds(code, body, rounds, basis)
    writer = Writer(code)
    lines = [*writer.coordinates, *body.coordinates, f"R{basis} {writer.data}"]
    lines += [*body.lines, *writer.first_detectors(body, basis)]
    lines += repeated(["TICK", *body.lines, *writer.comparisons(body, body)], rounds - 1)
    return stim.Circuit("\n".join([*lines, *writer.readout(body, basis)]))


def between_perfect_rounds(code: Code, body: Body, rounds: int, basis: str, *, both: bool = True) -> stim.Circuit:
    """The observables are the logical operators of `basis`, and with `both` then their conjugates."""
    writer = Writer(code)
    ideal = writer.ideal
    observables = writer.all_observables(basis)[: 2 * code.k if both else code.k]
    first, later = (["TICK", *body.lines, *writer.comparisons(body, previous)] for previous in (ideal, body))
    lines = [*writer.coordinates, *body.coordinates, *ideal.lines, *observables]
    lines += repeated(later, rounds) if first == later else [*first, *repeated(later, rounds - 1)]
    lines += ["TICK", *ideal.lines, *writer.comparisons(ideal, body), *observables]
    return stim.Circuit("\n".join(lines))


def repeated(lines: list[str], count: int) -> list[str]:
    return [f"REPEAT {count} {{", *lines, "}"] if count > 1 else lines * count


def places_of(code: Code) -> dict[int, Place]:
    """Each ancilla at the centre of its check, or beside it if that is taken. Without coordinates, a check's index."""
    probes = probes_of(code)
    if code.coords is None:
        return {probe.qubit: (probe.qubit - code.n,) for probe in probes}
    places = dict(enumerate(code.coords))
    taken = set(code.coords)
    for probe in probes:
        points = [code.coords[q] for q in probe.pauli.pauli_indices()]
        place = tuple(round(2 * sum(axis) / len(points)) / 2 for axis in zip(*points, strict=True))
        while place in taken:
            place = (place[0] + 0.5, *place[1:])
        taken.add(place)
        places[probe.qubit] = place
    return places


def _arguments(values: Iterable[float]) -> str:
    return f"({', '.join(map(str, values))})"


def _records(offsets: Iterable[int]) -> str:
    return " ".join(f"rec[{offset}]" for offset in offsets)
