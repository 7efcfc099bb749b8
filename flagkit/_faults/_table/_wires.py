"""How each wire starts and ends. A wire follows its state through SWAP gates, and is named by its first qubit."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from flagkit._base._limits import MAX_OPERATIONS
from flagkit._circuit._timeline import FLAG_TAG, Kind, Op, Program, unroll


@dataclass(frozen=True, eq=False)
class Wires:
    """What the gates of a program say about its wires.

    Attributes:
        ends: The qubit on which each wire ends.
        gates: Each wire's gates other than SWAPs, in order.
        swapped: The wires that pass a SWAP that is not exempt.
    """

    ends: dict[int, int]
    gates: dict[int, list[Op]]
    swapped: frozenset[int]

    @staticmethod
    def of(program: Program) -> Wires:
        ops = list(program.ops())
        if any(op.name == "SWAP" for op in ops) and program.size <= MAX_OPERATIONS:
            ops = [step.op for step in unroll(program).steps]
        wire_on = {q: q for q in sorted({q for op in ops if op.is_gate for q in op.qubits})}
        gates: dict[int, list[Op]] = {q: [] for q in wire_on}
        swapped: set[int] = set()
        for op in ops:
            if op.name == "SWAP":
                a, b = op.qubits
                wire_on[a], wire_on[b] = wire_on[b], wire_on[a]
                swapped.update(() if op.exempt else (wire_on[a], wire_on[b]))
            elif op.is_gate:
                for q in op.qubits:
                    gates[wire_on[q]].append(op)
        return Wires({wire: q for q, wire in wire_on.items()}, gates, frozenset(swapped))

    def is_reset(self, wire: int) -> bool:
        return bool(self.gates[wire]) and self.gates[wire][0].kind is Kind.RESET

    def survives(self, wire: int) -> bool:
        """Whether its last gate is neither a reset nor a measurement of it alone."""
        if not self.gates[wire]:
            return True
        last = self.gates[wire][-1]
        return last.kind in (Kind.UNITARY, Kind.CONTROL) or len(last.qubits) > 1

    def is_flag(self, wire: int) -> bool:
        return not self.survives(wire) and all(op.tag == FLAG_TAG for op in self.gates[wire])

    def unreset(self) -> list[int]:
        """The wires that could hold an input. One that only makes room in a perfect SWAP is not among them."""
        used = (wire for wire, gates in self.gates.items() if gates or wire in self.swapped)
        return [wire for wire in used if not self.is_reset(wire) and not self.is_flag(wire)]

    def outputs(self, inputs: Collection[int] = ()) -> tuple[int, ...]:
        """The ends of the wires that survive. A wire that is only ever swapped holds nothing, unless it is an input."""
        held = (wire for wire, gates in self.gates.items() if gates or wire in inputs)
        return tuple(sorted(self.ends[wire] for wire in held if self.survives(wire)))


def output_qubits(program: Program) -> tuple[int, ...]:
    """The qubits that are outputs when every wire that could hold an input does."""
    wires = Wires.of(program)
    return wires.outputs(set(wires.unreset()))
