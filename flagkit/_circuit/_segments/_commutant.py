"""The Paulis that commute with a segment.

Let U be the product of the segment's unitary gates. A Pauli passes through the segment unchanged when it commutes
with U and with each obstacle, pulled back to the start: what is measured, X and Z on what is reset, and for each
classical bit the product of the Paulis that it controls.
"""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence

import stim

import decomp
from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span
from flagkit._base._limits import MAX_SEARCH_BYTES
from flagkit._circuit._codes import to_vector
from flagkit._circuit._files import CircuitLike, load_program
from flagkit._circuit._segments._cut import Bounds, cut
from flagkit._circuit._segments._frame import Bit, Frame, control_bit
from flagkit._circuit._timeline import Kind, Loop, Op, Program

_CONTROL_OVERHEAD_BYTES = 4096  # allowed for each controlled Pauli, besides a byte a qubit


class _Summary(Frame):
    """All that matters of a segment. Summaries compose, so a loop takes as many steps as its count has bits.

    Attributes:
        found: Obstacles, independent of each other.
        controlled: For each bit that more gates could yet read, the product of the Paulis that it has controlled.
        reach: The longest look-back of any controlled gate, or None when these gates are ignored.
    """

    def __init__(self, qubits: Sequence[int], reach: int | None) -> None:
        super().__init__(qubits)
        self.qubits = qubits
        self.reach = reach
        self.found: list[stim.PauliString] = []
        self.controlled: dict[Bit, stim.PauliString] = {}
        self.records = 0
        self._span = Span()

    def run(self, body: Sequence[Op | Loop]) -> _Summary:
        for item in body:
            if isinstance(item, Loop):
                self._repeat(item)
                continue
            if item.kind is Kind.UNITARY:
                self.apply(item)
            elif item.kind is Kind.CONTROL:
                if self.reach is not None and item.qubits:
                    self._control(control_bit(item, self.records), self.pull(item.pauli()))
            elif item.is_gate:
                self._add(self.obstacles(item))
            self.records += item.records
        return self

    def _add(self, obstacles: Iterable[stim.PauliString]) -> None:
        self.found += [pauli for pauli in obstacles if self._span.add(to_vector(pauli))[0]]

    def _control(self, bit: Bit, pauli: stim.PauliString) -> None:
        self.controlled[bit] = self.controlled[bit] * pauli if bit in self.controlled else pauli

    def _repeat(self, loop: Loop) -> None:
        power = _Summary(self.qubits, self.reach).run(loop.body)
        count = loop.count
        while count:
            if count & 1:
                self._extend(power, loop)
            if count := count >> 1:
                power._extend(power, loop)

    def _extend(self, later: _Summary, loop: Loop) -> None:
        """Appends a segment, which may be this one."""
        controls = len(self.controlled) + len(later.controlled)
        if controls * (len(self.qubits) + _CONTROL_OVERHEAD_BYTES) > MAX_SEARCH_BYTES:
            raise InputError(
                f"line {loop.line}: the feedback in this REPEAT block looks back over {self.reach:,} measurements, "
                "which is too many to follow. Choose a shorter segment."
            )
        self._add([self.inverse(pauli) for pauli in later.found])
        for (sweep, index), pauli in list(later.controlled.items()):
            self._control((sweep, index if sweep else index + self.records), self.inverse(pauli))
        self.records += later.records
        self.inverse = later.inverse.then(self.inverse)
        settled = [bit for bit in self.controlled if not bit[0] and 0 <= bit[1] < self.records - (self.reach or 0)]
        self._add([self.controlled.pop(bit) for bit in settled])


def segment_commutant(
    ops: Sequence[Op | Loop], *, up_to_sign: bool = False
) -> tuple[tuple[int, ...], decomp.PauliGroup]:
    """The qubits that the segment's gates touch, in order, and its commutant, whose qubit i is `qubits[i]`."""
    gates = [op for op in Program(tuple(ops)).ops() if op.is_gate]
    qubits = tuple(sorted({q for op in gates for q in op.qubits}))
    reach = max((-offset for op in gates if op.kind is Kind.CONTROL for offset in op.lookbacks), default=0)
    summary = _Summary(qubits, None if up_to_sign else reach).run(ops)
    # A gate and its inverse have the same commutant.
    factors = decomp.decompose(summary.inverse)
    group = factors.commutant_up_to_sign if up_to_sign else factors.commutant
    obstacles = [*summary.found, *summary.controlled.values()]
    return qubits, group.commuting_with(map(_unsigned, obstacles)) if obstacles else group


def _unsigned(pauli: stim.PauliString) -> stim.PauliString:
    return pauli / pauli.sign


def _all_paulis(num_qubits: int) -> decomp.PauliGroup:
    return decomp.commutant(stim.Circuit(f"I {num_qubits - 1}" if num_qubits else ""))


def commuting_paulis(
    circuit: CircuitLike,
    *,
    ticks: Bounds | None = None,
    operations: Bounds | None = None,
    qubits: Iterable[int] | None = None,
    up_to_sign: bool = False,
) -> decomp.PauliGroup:
    """The group of the Paulis that pass through a segment unchanged, by default through the whole circuit.

    Such a Pauli commutes with whatever is measured on its way, avoids each qubit as it is reset, and commutes with
    classically controlled gates. Noise is ignored, and a REPEAT block of any length is quick.

    Args:
        ticks: The segment from TICK a to TICK b, where 0 is the circuit's start. None is an open end.
        operations: The segment of operations a to b - 1, counting from 0 each gate, measurement and reset as it runs.
        qubits: Keeps only the Paulis that act within these qubits.
        up_to_sign: Also admits Paulis that come out with the opposite sign.

    Example:
        >>> import flagkit, stim
        >>> circuit = stim.Circuit("RX 0\\nTICK\\nCX 0 1\\nCX 0 2\\nTICK\\nMX 0")
        >>> [str(p) for p in flagkit.commuting_paulis(circuit, ticks=(1, 2)).low_weight_generators()]
        ['+Z__', '+_X_', '+__X', '+_ZZ']
        >>> stim.PauliString("Z__") in flagkit.commuting_paulis(circuit)
        False
    """
    program = load_program(circuit)
    n = max((q + 1 for op in program.ops() for q in op.qubits), default=0)
    kept = None if qubits is None else _vetted(qubits, n)
    touched, group = segment_commutant(cut(program, ticks=ticks, operations=operations).body, up_to_sign=up_to_sign)
    # Every Pauli on an idle qubit is a member. Going by way of what the group commutes with never lists those.
    dual = _all_paulis(len(touched)).commuting_with(group.generators)
    whole = _all_paulis(n).commuting_with(dual.embedded(touched, n).generators)
    return whole if kept is None else whole.restricted(kept)


def _vetted(qubits: Iterable[int], n: int) -> list[int]:
    if not isinstance(qubits, Iterable):
        raise InputError(f"qubits is {qubits!r}. Give a list of qubits, such as [0, 1].")
    kept: list[int] = []
    for q in qubits:
        if not isinstance(q, numbers.Integral) or not 0 <= int(q) < n:
            raise InputError(f"there is no qubit {q!r} in a circuit of {n} qubits. Name qubits from 0 to {n - 1}.")
        kept.append(int(q))
    return kept
