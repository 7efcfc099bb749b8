"""Turns a network into a circuit, and says of each of its detectors what flag it is."""

from __future__ import annotations

from collections.abc import Sequence

from flagkit._analysis._proof import pauli_string
from flagkit._base._gf2 import bits
from flagkit._circuit._timeline import FLAG_TAG, Op
from flagkit._synthesis._build._states._encoders import State
from flagkit._synthesis._build._states._layers import Layers
from flagkit._synthesis._build._states._network import MAX_CHECKS, Target, Wiring, Workspace, find_detectors
from flagkit._synthesis._design import Flag, Tap
from flagkit._synthesis._network import Gate, Network

_LETTERS = "ZX"  # of the checks of each side
_RAISING_AFTER_GATE = 8  # of the 15 Paulis on two qubits anticommute with a given one
_RAISING_AFTER_RESET = 2


def write(network: Wiring, state: State, target: Target, batches: bool) -> tuple[Layers, list[Flag]]:
    """The ancillas that have gates follow the outputs. All start in +1 eigenstates, so each detector has parity 0."""
    n = state.n
    pairs = network.gates[: network.size[0]].tolist()
    ancillas = sorted({q for pair in pairs for q in pair if q >= n})
    names = {q: name for name, q in enumerate([*range(n), *ancillas])}
    own = tuple(Gate(*pair) for pair in pairs if max(pair) < n)
    encoder = state.signed(Network(own, {q: _LETTERS[network.bases[q]] for q in range(n)}))
    detectors = [(side, [names[q] for q in read]) for side, read in _detectors(network, target)]
    ops = Network(
        gates=tuple(Gate(names[control], names[sink]) for control, sink in pairs),
        resets={**encoder.resets, **{names[q]: _LETTERS[network.bases[q]] for q in ancillas}},
        readouts={names[q]: _LETTERS[network.readouts[q]] for q in ancillas},
        paulis=encoder.paulis,
        detectors=[read for _, read in detectors],
        first_flag=n,
    ).ops()
    gates = [op for op in ops if len(op.qubits) == 2]
    layers = Layers(ops, batches=batches)
    return layers, [layers.placed(*_flag(gates, n, side, read)) for side, read in detectors]


def _detectors(network: Wiring, target: Target) -> list[tuple[int, list[int]]]:
    """The side of each detector, and the qubits whose results it reads, in order."""
    work = Workspace.of(network)
    find_detectors(network, target, work)
    reads: dict[tuple[int, int], list[int]] = {}
    for side, effects in enumerate(work.ends.tolist()):
        for q, effect in enumerate(effects):
            for detector in bits(effect >> MAX_CHECKS):
                reads.setdefault((side, detector), []).append(q)
    return [(side, read) for (side, _), read in reads.items()]


def _flag(gates: Sequence[Op], n: int, side: int, read: Sequence[int]) -> tuple[Flag, list[Op]]:
    """Follows a detector back in time. Its taps are the gates at which it passes from an ancilla to an output.

    One that reaches no output guards the ancillas that it passes to.
    """
    region = set(read)
    passes: list[tuple[int, Op]] = []
    catches = 0
    for op in reversed(gates):
        source = op.qubits[side]
        sink = op.qubits[1 - side]
        if op.tag != FLAG_TAG and not region.isdisjoint(op.qubits):
            catches += _RAISING_AFTER_GATE
        if sink in region:
            region ^= {source}
            if sink >= n:
                passes.insert(0, (source, op))
    tapped = [(wire, op) for wire, op in passes if wire < n] or passes
    verified = [q for q in region if q < n]
    wires = [wire for wire, _ in tapped]
    product = [wire for wire in wires if wires.count(wire) % 2]
    flag = Flag(
        kind="verifying" if verified else "general",
        qubit=read[-1],
        pauli=pauli_string(dict.fromkeys(sorted(product or wires[:1]), _LETTERS[side])),
        segment=(0, 0),
        lines=(0, 0),
        taps=tuple(Tap(wire, _LETTERS[side]) for wire in wires),
        guards=tuple(sorted({wire for wire in wires if wire >= n} - {read[-1]})),
        catches=catches + _RAISING_AFTER_RESET * len(verified),
    )
    return flag, [op for _, op in tapped]
