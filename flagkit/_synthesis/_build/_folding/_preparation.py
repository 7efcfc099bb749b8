"""Writes a folding as the preparation of a state, in a device's native gates."""

from __future__ import annotations

import stim

from flagkit._base._gf2 import Span, bits
from flagkit._base._pauli import Pauli, from_stim
from flagkit._circuit._timeline import Op, Program, as_program, to_circuit
from flagkit._device._hardware import Device
from flagkit._device._native import lower
from flagkit._synthesis._build._folding._detectors import Parities
from flagkit._synthesis._build._folding._experiment import coordinates
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._build._states._encoders import State
from flagkit._synthesis._network import Network


def preparation(folding: Folding, state: State, device: Device) -> Program:
    """The state ends on `folding.data`, with its signs. Every ancilla is measured in the last layer."""
    parities = Parities(folding)
    masks = [*(product.home for product in parities.at_both), *parities.at_home]
    detectors = [[parities.ancillas[k] for k in bits(mask)] for mask in masks]
    readouts = {q: folding.resets[q] for q in parities.ancillas}
    network = Network(folding.gates[::-1], dict(sorted(folding.readouts.items())), readouts, detectors=detectors)
    wanted = [_signed(from_stim(each, folding.data), each.sign) for each in state.stabilizers]
    wanted += [_signed({q: readouts[q] for q in read}, 1) for read in detectors]
    ops = network.ops()
    resets = len(network.resets)
    lowered = lower(Program((*ops[:resets], *_flips(network, wanted), *ops[resets:])), device, late=True)
    # A qubit that is only reset would not count as an output, so it gets an identity gate.
    touched = {q for op in lowered.ops() if op.is_gate and op.name != "R" for q in op.qubits}
    lone = [Op.of("I", [q]) for q in folding.data if q not in touched]
    body = [*coordinates(device, folding.qubits), *lowered.body, *([Op.of("TICK"), *lone] if lone else [])]
    return as_program(to_circuit(body))


def _signed(pauli: Pauli, sign: complex) -> stim.PauliString:
    return stim.PauliString("*".join(f"{letter}{q}" for q, letter in pauli.items())) * sign


def _flips(network: Network, wanted: list[stim.PauliString]) -> list[Op]:
    """Paulis on the qubits just prepared, after which each of these operators ends at +1."""
    gates = to_circuit(gate.op() for gate in network.gates)
    padding = stim.PauliString(max(network.resets) + 1)
    at_start = [(pauli * padding).before(gates) for pauli in wanted]
    span = Span()
    for q in network.resets:
        span.add(sum(bool(pauli[q]) << k for k, pauli in enumerate(at_start)), 1 << q)
    _, flipped = span.reduce(sum((pauli.sign != 1) << k for k, pauli in enumerate(at_start)))
    return [Op.of("Z" if network.resets[q] == "X" else "X", [q]) for q in bits(flipped)]
