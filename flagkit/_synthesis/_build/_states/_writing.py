"""Turns a network into a circuit, and says of each of its detectors what flag it is."""

from __future__ import annotations

from collections.abc import Sequence

import stim

from flagkit._analysis._proof import pauli_string
from flagkit._base._gf2 import bits
from flagkit._circuit._timeline import FLAG_TAG, Op
from flagkit._synthesis._build._states._encoders import Encoder, State
from flagkit._synthesis._build._states._layers import Layers
from flagkit._synthesis._build._states._network import MAX_CHECKS, Network, Scratch, Target, find_detectors
from flagkit._synthesis._design import Flag, Tap

_RESETS = ("R", "RX")
_MEASUREMENTS = ("M", "MX")
_LETTERS = "ZX"  # of the checks of each side
_RAISING_AFTER_GATE = 8  # of the 15 Paulis on two qubits anticommute with a given one
_RAISING_AFTER_RESET = 2


def write(network: Network, state: State, target: Target, batches: bool) -> tuple[Layers, list[Flag]]:
    """The ancillas that have gates follow the outputs. All start in +1 eigenstates, so each detector has parity 0."""
    n = state.n
    pairs = network.gates[: network.size[0]].tolist()
    ancillas = sorted({q for pair in pairs for q in pair if q >= n})
    names = {q: name for name, q in enumerate([*range(n), *ancillas])}
    gates = [Op.of("CX", [names[q] for q in pair], tag=FLAG_TAG if max(pair) >= n else "") for pair in pairs]
    own = tuple(("CX", control, sink) for control, sink in pairs if max(control, sink) < n)
    encoder = state.signed(Encoder("".join(_LETTERS[basis] for basis in network.bases[:n]), own)).program().body
    ops = [op for op in encoder[:n] if isinstance(op, Op)]
    ops += [Op.of(_RESETS[network.bases[q]], [names[q]], tag=FLAG_TAG) for q in ancillas]
    ops += gates
    ops += [op for op in encoder[n + len(own) :] if isinstance(op, Op)]
    ops += [Op.of(_MEASUREMENTS[network.readouts[q]], [names[q]], tag=FLAG_TAG) for q in ancillas]
    detectors = [(side, [names[q] for q in read]) for side, read in _detectors(network, target)]
    for _, read in detectors:
        ops.append(Op.of("DETECTOR", [stim.target_rec(q - len(names)) for q in read], tag=FLAG_TAG))
    layers = Layers(ops, batches=batches)
    return layers, [layers.placed(*_flag(gates, n, side, read)) for side, read in detectors]


def _detectors(network: Network, target: Target) -> list[tuple[int, list[int]]]:
    """The side of each detector, and the qubits whose results it reads, in order."""
    work = Scratch.of(network)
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
