"""A link that Crumble reads as the circuit that is meant.

Stim writes the link. Crumble takes any target that is not a number, such as `!6` or `sweep[0]`, for qubit 0, and skips
an instruction that it does not know together with its results. So those are first rewritten into forms that it reads.
"""

from __future__ import annotations

import stim

from flagkit._base._stim import items_of

_MEASURED = {"M": "Z", "MX": "X", "MY": "Y", "MXX": "XX", "MYY": "YY", "MZZ": "ZZ", "MR": "Z", "MRX": "X", "MRY": "Y"}
_RESETS = {"MR": "R", "MRX": "RX", "MRY": "RY"}
_CONTROL_FIRST = {"XCZ": "CX", "YCZ": "CY"}


def crumble_link(circuit: stim.Circuit) -> str:
    """For a circuit without noise. Crumble has no use for tags, whose characters could be taken for separators."""
    return str(stim.Circuit(_readable(circuit.without_tags(), circuit.num_qubits)).to_crumble_url())


def _readable(circuit: stim.Circuit, spare_qubit: int) -> str:
    lines = []
    for item in items_of(circuit):
        if isinstance(item, stim.CircuitRepeatBlock):
            lines += [f"REPEAT {item.repeat_count} {{", _readable(item.body_copy(), spare_qubit), "}"]
        elif item.name == "MPAD":
            lines += [f"MPP {'!' if target.value else ''}Z{spare_qubit}" for target in item.targets_copy()]
        elif item.name in _MEASURED and any(target.is_inverted_result_target for target in item.targets_copy()):
            lines += [_as_product(item.name, group) for group in item.target_groups()]
        elif stim.gate_data(item.name).is_two_qubit_gate and any(t.qubit_value is None for t in item.targets_copy()):
            lines += [_controlled(item.name, group) for group in item.target_groups()]
        else:
            lines.append(str(item))
    return "\n".join(lines)


def _as_product(name: str, targets: list[stim.GateTarget]) -> str:
    """Crumble does read the sign of a Pauli product."""
    sign = "!" if sum(target.is_inverted_result_target for target in targets) % 2 else ""
    product = "*".join(f"{pauli}{target.value}" for pauli, target in zip(_MEASURED[name], targets, strict=True))
    reset = f"\n{_RESETS[name]} {targets[0].value}" if name in _RESETS else ""
    return f"MPP {sign}{product}{reset}"


def _controlled(name: str, pair: list[stim.GateTarget]) -> str:
    """A sweep bit is 0 unless a run sets it, so its gate does nothing."""
    if any(target.is_sweep_bit_target for target in pair):
        return ""
    if name in _CONTROL_FIRST:
        return str(stim.CircuitInstruction(_CONTROL_FIRST[name], pair[::-1]))
    return str(stim.CircuitInstruction(name, pair))
