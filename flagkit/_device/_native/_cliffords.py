"""The 24 Clifford gates on one qubit, by Stim's names, and how they pass through a gate on two."""

from __future__ import annotations

import functools

import stim

from flagkit._device._noise import DIAGONAL_GATES

_TABLEAUS = {
    name: stim.Tableau.from_named_gate(name)
    for name, data in stim.gate_data().items()
    if data.is_unitary and data.is_single_qubit_gate
}
_NAMES = {str(tableau): name for name, tableau in _TABLEAUS.items()}
TURN_TO_Z = {"X": "H", "Y": "H_YZ", "Z": "I"}  # each is its own inverse


def is_one_qubit_clifford(name: str) -> bool:
    return name in _TABLEAUS


def is_pulse(name: str) -> bool:
    """Whether a machine has to drive the qubit for it. A diagonal gate is only a change of phase in its controls."""
    return name not in DIAGONAL_GATES


@functools.cache
def then(first: str, second: str) -> str:
    return _NAMES[str(_TABLEAUS[first].then(_TABLEAUS[second]))]


@functools.cache
def inverse(name: str) -> str:
    return _NAMES[str(_TABLEAUS[name].inverse())]


@functools.cache
def carried_through(gate: str, before: tuple[str, str]) -> tuple[str, str] | None:
    """The gates on qubits 0 and 1 that do after `gate`, a line of Stim, what these do before it. None if none do."""
    joint = stim.Tableau.from_circuit(stim.Circuit(gate))
    after = joint.inverse().then(_TABLEAUS[before[0]] + _TABLEAUS[before[1]]).then(joint)
    names = []
    for q in (0, 1):
        x, z = after.x_output(q), after.z_output(q)
        if x[1 - q] or z[1 - q]:
            return None
        alone = stim.Tableau.from_conjugated_generators(xs=[x[q : q + 1] * x.sign], zs=[z[q : q + 1] * z.sign])
        names.append(_NAMES[str(alone)])
    return names[0], names[1]
