"""Chips, and the published memories that flagkit's are compared with on them. All are built here, from the papers."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterable

import stim

import flagkit
from flagkit._circuit._timeline import Kind, Loop, Op, Program, as_program, relabel, to_circuit
from flagkit._device._native import lower
from flagkit._device._noise import choose_noise
from flagkit._device._placement import Demand, best_regions, place
from flagkit._device._resets import drop_resets

NOISE = "si1000"
P = 0.001
PLACEMENTS = 12  # of a peer on a calibration, the cheapest by a linear cost, among which its estimate decides
# Where the two ancillas of a face of the superdense circuit find its data, in their three layers.
LEFT_REACH = (1j, -1, -1j)
RIGHT_REACH = (1j, 1, -1j)


def with_dead_couplers(name: str, share: float) -> flagkit.Device:
    couplers = flagkit.read_device(name).couplers
    dead = random.Random(0).sample(couplers, round(share * len(couplers)))
    return flagkit.read_device(name, settings={"dead_couplers": [list(pair) for pair in dead]})


def pairs_of(circuit: stim.Circuit) -> Counter[tuple[int, int]]:
    gates = (op for op in as_program(circuit.flattened()).ops() if op.is_gate and len(op.qubits) == 2)
    return Counter((min(op.qubits), max(op.qubits)) for op in gates)


def standard_memory(distance: int, rounds: int, basis: str) -> stim.Circuit:
    """Stim's rotated surface code."""
    return stim.Circuit.generated(f"surface_code:rotated_memory_{basis.lower()}", distance=distance, rounds=rounds)


def superdense_places(distance: int) -> tuple[list[complex], list[complex]]:
    """The data, and the left ancilla of each face, on a square grid that is the complex plane."""
    data: list[complex] = []
    lefts: list[complex] = []
    side = 3 * (distance - 1) // 2
    for y in range(side + 1):
        x = (2 * y + 1) // 3
        for k in range(side - y + 1):
            is_face = (k - y) % 3 == 1
            (lefts if is_face else data).append(complex(x, y))
            x += 2 if is_face else 1
    return data, lefts


def superdense_memory(distance: int, rounds: int, basis: str) -> stim.Circuit:
    """Gidney and Jones's colour code (arXiv:2312.08813).

    A Bell pair gathers a face's Z parity as a bit flip, and then its X parity as a phase. As published, the last round
    runs backwards, and the data's reset and readout share the ancillas' steps.
    """
    data, lefts = superdense_places(distance)
    rights = [left + 1 for left in lefts]
    qubits = [*data, *lefts, *rights]
    reaches = dict.fromkeys(lefts, LEFT_REACH) | dict.fromkeys(rights, RIGHT_REACH)
    inwards = [[(a + reach[k], a) for a, reach in reaches.items() if a + reach[k] in data] for k in range(3)]
    bell = list(zip(lefts, rights, strict=True))
    layers = [bell, *inwards, *([(ancilla, q) for q, ancilla in layer] for layer in inwards), bell]
    circuit = stim.Circuit()
    results: dict[tuple[complex, int], int] = {}

    def append(name: str, places: Iterable[complex]) -> None:
        circuit.append(name, [qubits.index(place) for place in places])

    def reached(ancilla: complex) -> list[complex]:
        return [ancilla + step for step in reaches[ancilla] if ancilla + step in data]

    def measure(kind: str, places: list[complex], cycle: int) -> None:
        results.update({(place, cycle): circuit.num_measurements + k for k, place in enumerate(places)})
        append(f"M{kind}", places)

    def records(keys: Iterable[tuple[complex, int]]) -> list[stim.GateTarget]:
        return [stim.target_rec(results[key] - circuit.num_measurements) for key in keys]

    readers = {"X": lefts, "Z": rights}
    append(f"R{basis}", data)
    for cycle in range(rounds):
        backwards = cycle == rounds - 1
        if cycle:
            append("TICK", [])
        for kind, ancillas in readers.items():
            append(f"R{kind}", ancillas)
        append("TICK", [])
        for layer in reversed(layers) if backwards else layers:
            append("CX", (place for pair in layer for place in pair))
            append("TICK", [])
        for kind, ancillas in readers.items():
            measure(kind, ancillas, cycle)
            for ancilla in ancillas if cycle or kind == basis else ():
                circuit.append("DETECTOR", records((ancilla, when) for when in (cycle - 1, cycle) if when >= 0))
        # If the parity that is gathered first is odd, it leaves a Pauli on half of the face.
        for ancilla in lefts if backwards else rights:
            for q in reached(ancilla):
                circuit.append("CZ" if backwards else "CX", [*records([(ancilla, cycle)]), qubits.index(q)])
    measure(basis, data, rounds)
    for left, right, reader in zip(lefts, rights, readers[basis], strict=True):
        face = reached(left) + reached(right)
        circuit.append("DETECTOR", records([(reader, rounds - 1), *((place, rounds) for place in face)]))
    circuit.append("OBSERVABLE_INCLUDE", records((place, rounds) for place in data), 0)
    return circuit.with_inlined_feedback()


def with_noise(circuit: stim.Circuit, device: flagkit.Device, p: float = P) -> stim.Circuit:
    """The calibration's noise, or else SI1000."""
    noisy = choose_noise(None, None, device=device) if device.calibration else choose_noise(NOISE, p)
    return to_circuit(noisy.apply(as_program(circuit)).body)


def at_its_best(circuits: list[stim.Circuit], device: flagkit.Device, *, resets: bool = False) -> list[stim.Circuit]:
    """A memory's bases in the device's gates, without needless layers or resets, where its worse basis fails least."""
    programs = [as_program(circuit.without_noise().flattened()) for circuit in circuits]
    if not resets:
        programs = [drop_resets(program).program for program in programs]
    reads = Counter(op.qubits[0] for op in programs[0].ops() if op.records)
    data = [q for q, count in reads.items() if count == 1]
    demand = Demand(
        vertices=tuple(reads),
        gates=pairs_of(circuits[0]),
        reads={q: 0.3 * max(reads.values()) for q in reads},
        waits=dict.fromkeys(data, max(reads.values())),
    )
    (region,) = best_regions(device, len(reads))
    placements = place(demand, region, PLACEMENTS if device.calibration else 1, random.Random(0))
    options = []
    for placement in (each for each in placements if each.is_direct):
        places = {q: qubits[0] for q, qubits in placement.qubits.items()}
        moved = (Program(tuple(relabel(_without_last_resets(program), places))) for program in programs)
        options.append([to_circuit(lower(program, device).body) for program in moved])
    if len(options) == 1:
        return options[0]
    return min(options, key=lambda bases: max(flagkit.estimate(with_noise(each, device)).error_rate for each in bases))


def _without_last_resets(program: Program) -> list[Op]:
    """So that the data are read out in the layer of the ancillas' last results."""
    ops = list(program.ops())
    last = {q: op for op in ops if op.is_gate for q in op.qubits}
    return [Op.of("M", op.targets) if op.kind is Kind.MEASURE_RESET and last[op.qubits[0]] is op else op for op in ops]


def routed_by_qiskit(state: stim.Circuit, device: flagkit.Device, seeds: int = 20) -> stim.Circuit:
    """A preparation for free interactions, placed and routed by qiskit's Sabre. Of its seeds, the fewest gates win.

    Each measured qubit is a fresh one, so the circuit is resets, gates and measurements, and only the gates are routed.
    """
    from qiskit import QuantumCircuit, transpile

    ops = list(as_program(state).ops())
    wire: dict[int, int] = {}
    resets: list[Op] = []
    gates: list[Op | Loop] = []
    ends: list[Op | Loop] = []
    for op in (each for each in ops if each.name != "TICK"):
        if op.kind is Kind.RESET:
            wire[op.qubits[0]] = len(resets)
            resets.append(Op.of(op.name, [len(resets)]))
        else:
            (gates if op.kind is Kind.UNITARY else ends).extend(relabel([op], wire))
    unitary = QuantumCircuit(len(resets)).compose(flagkit.to_qiskit(to_circuit(gates)))
    couplers = [[a, b] for pair in device.couplers for a, b in (pair, pair[::-1])]
    options = {"coupling_map": couplers, "basis_gates": ["cx", "h", "s", "x", "z"], "optimization_level": 1}
    tries = (transpile(unitary, seed_transpiler=seed, **options) for seed in range(seeds))
    best = min(tries, key=lambda each: each.count_ops()["cx"])
    starts = best.layout.initial_index_layout(filter_ancillas=True)
    finals = best.layout.final_index_layout()
    body: list[Op | Loop] = [
        Op.of(each.name.upper(), [best.find_bit(q).index for q in each.qubits]) for each in best.data
    ]
    passed = sorted(set(Program(tuple(body)).qubits) - set(starts))
    left = sorted({*passed, *starts} - set(finals))
    body = [*relabel(resets, dict(enumerate(starts))), *(Op.of("R", [q]) for q in passed), *body]
    body += [*relabel(ends, dict(enumerate(finals))), *(Op.of("M", [q]) for q in left)]
    return to_circuit(lower(Program(tuple(body)), device, late=True).body)
