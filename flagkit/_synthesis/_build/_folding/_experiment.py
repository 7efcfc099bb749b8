"""Writes a there-and-back memory in a device's native gates.

The way there and the way back are lowered once, so every round and both bases run the very same layers. No qubit is
reset after the start: it keeps its result, and detectors compare results.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import stim

from flagkit._base._gf2 import Span, bits
from flagkit._base._pauli import from_stim
from flagkit._circuit._codes import Code, to_vector
from flagkit._circuit._timeline import NOISELESS_TAG, Op, Program, as_program, op_text
from flagkit._device._hardware import Device
from flagkit._device._native import lower, native_axis
from flagkit._synthesis._build._folding._detectors import Parities, Product
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._network import Gate

_EXCHANGES = {frozenset("XZ"): "H", frozenset("YZ"): "H_YZ", frozenset("XY"): "H_XY"}  # each is its own inverse
_WRITTEN_PERIODS = 3  # the first, the body of a loop, and the last


def coordinates(device: Device, qubits: Iterable[int]) -> list[Op]:
    return [Op.of("QUBIT_COORDS", [q], device.coords[q]) for q in qubits if q in device.coords]


def _exchange(qubit: int, one: str, other: str) -> list[Op]:
    return [Op.of(_EXCHANGES[frozenset((one, other))], [qubit])] if one != other else []


class Experiment:
    """A code that is not CSS has no product state that protects it, so it starts and ends with a perfect round."""

    def __init__(self, folding: Folding, code: Code, device: Device) -> None:
        self.folding = folding
        self.code = code
        self.device = device
        self.parities = Parities(folding)
        home = self._turns(folding.resets, folding.rests[0], folding.gates)
        far = self._turns(folding.readouts, folding.rests[1], folding.gates[::-1])
        self._data_turns = [op for op in home if op.qubits[0] in folding.data]
        gates = [gate.op() for gate in folding.gates]
        self._there = self._layers([*home, *gates, *far], self.parities.measured)
        self._back = self._layers([*far, *gates[::-1], *home], self.parities.ancillas)

    def _turns(self, measured: Mapping[int, str], rests: Mapping[int, str], gates: Sequence[Gate]) -> list[Op]:
        """The gates between the network's letters and the qubits' own axes at the end where `gates` begin."""
        axes = {}
        for gate in reversed(gates):
            axes[gate.control] = gate.basis, native_axis(self.device, gate.control, gate.target)
            axes[gate.target] = gate.pauli, native_axis(self.device, gate.target, gate.control)
        axes |= {q: (letter, "Z") for q, letter in {**rests, **measured}.items()}
        return [op for q in sorted(axes) for op in _exchange(q, *axes[q])]

    def _layers(self, ops: Iterable[Op], measured: Iterable[int] = ()) -> list[str]:
        """Lowered for these measurements, but without them. Each layer ends in a TICK."""
        lowered = lower(Program((*ops, *(Op.of("M", [q]) for q in measured))), self.device)
        lines = [op_text(op) for op in lowered.ops() if not op.records]
        return lines if not lines or lines[-1] == "TICK" else [*lines, "TICK"]

    def program(self, periods: int, basis: str) -> Program:
        """It has two layers that measure in each period."""
        records = _Records(self.parities, self.device)
        lines = [*map(op_text, coordinates(self.device, self.folding.qubits)), *self._start(basis, records)]
        written = min(periods, _WRITTEN_PERIODS)
        for period in range(written):
            body = [*self._there, *records.far_layer(), "TICK", *self._back]
            if period == written - 1:
                lines += [*body, *self._end(basis, records)]
                break
            body += [*records.home_layer(()), "TICK"]
            lines += [f"REPEAT {periods - 2} {{", *body, "}"] if period and periods > written else body
        return as_program(stim.Circuit("\n".join(lines)))

    def _logicals(self, basis: str) -> list[stim.PauliString]:
        own, other = (self.code.logical_zs, self.code.logical_xs)[:: 1 if basis == "Z" else -1]
        return [*own] if self.code.is_css else [*own, *other]

    def _to_basis(self, basis: str) -> list[Op]:
        return [op for q in self.folding.data for op in _exchange(q, basis, "Z")]

    def _start(self, basis: str, records: _Records) -> list[str]:
        n = self.code.n
        if self.code.is_css:
            records.knows([1 << q + n * (basis == "Z") for q in range(n)])
            resets = [Op.of("R", [q]) for q in self.folding.qubits]
            return self._layers([*resets, *self._to_basis(basis), *self._data_turns])
        records.knows([to_vector(check) for check in self.code.stabilizers], are_results=True)
        resets = [Op.of("R", [q]) for q in self.parities.ancillas]
        return [*self._perfect_round(basis), "TICK", *self._layers([*resets, *self._data_turns])]

    def _end(self, basis: str, records: _Records) -> list[str]:
        data = self.folding.data
        if self.code.is_css:
            lines = [*self._layers([*self._data_turns, *self._to_basis(basis)], data), *records.home_layer(data)]
        else:
            lines = [*records.home_layer(()), "TICK", *self._layers(self._data_turns), *self._perfect_round(basis)]
            records.count += len(self.code.stabilizers)
        lines += records.closing()
        for k, logical in enumerate(self._logicals(basis)):
            on_data = records.reading(to_vector(logical)) if self.code.is_css else []
            lines.append(
                f"OBSERVABLE_INCLUDE({k}) {records.text([*records.at_home(self.parities.dressing(logical)), *on_data])}"
            )
        return lines

    def _perfect_round(self, basis: str) -> list[str]:
        def factors(pauli: stim.PauliString) -> list[str]:
            return [f"{letter}{q}" for q, letter in from_stim(pauli, self.folding.data).items()]

        checks = " ".join("*".join(factors(check)) for check in self.code.stabilizers)
        logicals = (f"OBSERVABLE_INCLUDE({k}) {' '.join(factors(p))}" for k, p in enumerate(self._logicals(basis)))
        return [f"MPP[{NOISELESS_TAG}] {checks}", *logicals]


class _Records:
    """Numbers the results as they are written, and writes the detectors. A result before the start is 0."""

    def __init__(self, parities: Parities, device: Device) -> None:
        self.parities = parities
        self.device = device
        self.count = 0
        self._far_starts: list[int] = []
        self._home_starts: list[int] = []
        self._known = Span()
        self._known_count = 0
        self._starts_with_results = False

    def knows(self, paulis: list[int], *, are_results: bool = False) -> None:
        """Names the Paulis on the data that the start fixes and the end measures."""
        for k, pauli in enumerate(paulis):
            self._known.add(pauli, 1 << k)
        self._known_count = len(paulis)
        self._starts_with_results = are_results
        self.count += len(paulis) * are_results

    def far_layer(self) -> list[str]:
        parities = self.parities
        self._far_starts.append(self.count)
        self.count += len(parities.measured)
        lines = [_measuring(parities.measured), *self._tick_of_time()]
        lines += [self._detector(product, self.at_home(product.home)) for product in parities.at_both]
        if len(self._far_starts) > 1:
            return lines + [self._detector(product, self._at_far(product.far, 2)) for product in parities.at_far]
        for product in parities.within(self._known):
            lines.append(self._detector(product, bits(self._known.reduce(product.data)[1] * self._starts_with_results)))
        return lines

    def home_layer(self, data: Sequence[int]) -> list[str]:
        parities = self.parities
        self._home_starts.append(self.count)
        self.count += len(parities.ancillas) + len(data)
        lines = [_measuring([*parities.ancillas, *data]), *self._tick_of_time()]
        lines += [self._detector(product, self.at_home(product.home)) for product in parities.at_both]
        for mask in parities.at_home:
            results = [*self.at_home(mask), *self.at_home(mask, 2)]
            lines.append(f"DETECTOR{self._place(parities.ancillas, mask)} {self.text(results)}")
        return lines

    def closing(self) -> list[str]:
        """Compares the far end's last results with the Paulis on the data, whose results are the last of all."""
        products = self.parities.within(self._known)
        return [self._detector(each, [*self.at_home(each.home), *self.reading(each.data)]) for each in products]

    def reading(self, pauli: int) -> list[int]:
        return [self.count - self._known_count + k for k in bits(self._known.reduce(pauli)[1])]

    def at_home(self, mask: int, back: int = 1) -> list[int]:
        return [self._home_starts[-back] + k for k in bits(mask)] if len(self._home_starts) >= back else []

    def _at_far(self, mask: int, back: int = 1) -> list[int]:
        return [self._far_starts[-back] + k for k in bits(mask)]

    def _detector(self, product: Product, others: Iterable[int]) -> str:
        results = [*self._at_far(product.far), *others]
        return f"DETECTOR{self._place(self.parities.measured, product.far)} {self.text(results)}"

    def _place(self, qubits: Sequence[int], mask: int) -> str:
        """The coordinates of its first qubit and a time of 0, where the device has coordinates."""
        point = self.device.coords.get(qubits[next(bits(mask))])
        return f"({', '.join(map(str, (*point, 0)))})" if point else ""

    def _tick_of_time(self) -> list[str]:
        point = next(iter(self.device.coords.values()), None)
        return [f"SHIFT_COORDS({'0, ' * len(point)}1)"] if point else []

    def text(self, results: Iterable[int]) -> str:
        return " ".join(f"rec[{result - self.count}]" for result in sorted(results))


def _measuring(qubits: Iterable[int]) -> str:
    return "M " + " ".join(map(str, qubits))
