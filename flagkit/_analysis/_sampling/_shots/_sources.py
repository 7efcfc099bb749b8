"""Shots from Stim. Circuits travel as text, since pickling a stim.Circuit rounds its probabilities."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import stim

from flagkit._analysis._sampling._shots._jobs import Draw, Shots
from flagkit._base._gf2 import bits
from flagkit._circuit._timeline import FLAG_TAG, Kind, Loop, Op, Program, circuit_text, relabel, to_circuit

if TYPE_CHECKING:
    from flagkit._faults._table import Boundary


@dataclass(frozen=True)
class DetectorSource:
    """The detectors and observables of a circuit."""

    text: str

    def compile(self) -> Draw:
        circuit = stim.Circuit(self.text)

        def draw(shots: int, seed: int) -> Shots:
            sampler = circuit.compile_detector_sampler(seed=seed)
            return Shots(*sampler.sample(shots, bit_packed=True, separate_observables=True))

        return draw


@dataclass(frozen=True)
class FrameSource:
    """What the faults alone flip, with none of the randomness of measurements. Its observables may be random."""

    text: str

    @staticmethod
    def of(program: Program, boundary: Boundary) -> FrameSource:
        """The source whose detectors and observables are a goal's detectors and logical bits."""
        body = [*_frame_ops(program.body, boundary), *_logical_readouts(program, boundary)]
        places = {q: k for k, q in enumerate(program.qubits)}
        return FrameSource(circuit_text(to_circuit(relabel(body, places))))

    def compile(self) -> Draw:
        circuit = stim.Circuit(self.text)
        width = circuit.num_qubits

        def draw(shots: int, seed: int) -> Shots:
            simulator = stim.FlipSimulator(
                batch_size=shots, disable_stabilizer_randomization=True, num_qubits=width, seed=seed
            )
            simulator.do(circuit)
            arrays = simulator.to_numpy(
                bit_packed=True, transpose=True, output_detector_flips=True, output_observable_flips=True
            )
            assert arrays is not None
            *_, detectors, logical = arrays
            return Shots(detectors, logical)

        return draw


def _frame_ops(body: Sequence[Op | Loop], boundary: Boundary) -> Iterator[Op | Loop]:
    for item in body:
        if isinstance(item, Loop):
            yield Loop(item.count, tuple(_frame_ops(item.body, boundary)))
        elif item.name != "DETECTOR" or item.tag == FLAG_TAG or not boundary.flags_only:
            yield item
            if item.kind in (Kind.RESET, Kind.MEASURE_RESET):
                # Stim's reset keeps the part of the frame that the new state absorbs. It would flip random results.
                yield from (Op.of("R", item.qubits), Op.of("RX", item.qubits))


def _logical_readouts(program: Program, boundary: Boundary) -> Iterator[Op]:
    if boundary.observables:
        return
    records = sum(times for op, times in program.counted_ops() if op.records)
    targets = defaultdict(list)
    for record, flipped_bits in boundary.records.items():
        for bit in flipped_bits:
            targets[bit].append(stim.target_rec(record - records))
    for qubit, frame in boundary.frames.items():
        for flipped, watcher in zip(frame, "ZX", strict=True):
            for bit in bits(flipped):
                targets[bit].append(stim.target_pauli(qubit, watcher))
    yield from (Op.of("OBSERVABLE_INCLUDE", targets[bit], [bit]) for bit in range(boundary.num_logical))
