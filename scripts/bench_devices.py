"""Builds memories and states for chips, and samples each beside the published circuit on the same chip.

Graphs have SI1000 at p = 0.001. The calibrations are those of qiskit-ibm-runtime's fake backends. A memory's rate is
that of its worse basis under Tesseract, divided by its layers that measure.
"""

from __future__ import annotations

import argparse
import functools
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import device_peers as peers
import stim
from bench_circuits import print_machine, print_table

import flagkit

Memory = Callable[[int, int, str], stim.Circuit]
DEAD_IN_PATCH = [((3, 3), (4, 4)), ((7, 5), (6, 6)), ((5, 7), (4, 8))]  # in Stim's coordinates


def ibm(name: str) -> Any:
    from qiskit_ibm_runtime import fake_provider

    return getattr(fake_provider, f"Fake{name}")()


def damaged_patch() -> list[tuple[int, int]]:
    """Just the 49 qubits of the standard circuit of distance 5, less three of its couplers."""
    circuit = peers.standard_memory(5, 1, "Z")
    at = {tuple(point): q for q, point in circuit.get_final_qubit_coordinates().items()}
    dead = [{at[one], at[other]} for one, other in DEAD_IN_PATCH]
    return [pair for pair in peers.pairs_of(circuit) if set(pair) not in dead]


CHIPS: dict[str, Callable[[], Any]] = {
    "patch, 3 dead couplers": damaged_patch,
    "grid:15, 1% dead": lambda: peers.with_dead_couplers("grid:15", 0.01),
    "grid:19, 1% dead": lambda: peers.with_dead_couplers("grid:19", 0.01),
    "ibm_berlin": lambda: ibm("Berlin"),
    "ibm_boston": lambda: ibm("Boston"),
}


class Row(NamedTuple):
    """Where no published circuit fits the chip, the peer runs on `peer_chip`, which has more couplers."""

    code: str
    chip: str
    peer: Memory | None
    peer_chip: str | None = None
    resets: bool = False


MEMORIES = [
    Row("surface:3", "grid:7", peers.standard_memory),
    Row("steane", "grid:7", peers.superdense_memory),
    Row("surface:3", "grid:7", peers.standard_memory, resets=True),
    Row("steane", "grid:7", peers.superdense_memory, resets=True),
    Row("surface:3", "hex:11", peers.standard_memory, "grid:7"),
    Row("steane", "hex:11", peers.superdense_memory, "grid:7"),
    Row("surface:3", "heavy-hex:8x16", peers.standard_memory, "grid:7"),
    Row("steane", "heavy-hex:8x16", peers.superdense_memory, "grid:7"),
    Row("surface:3", "ibm_berlin", peers.standard_memory),
    Row("steane", "ibm_berlin", peers.superdense_memory),
    Row("surface:3", "ibm_boston", None),
    Row("surface:5", "grid:11", peers.standard_memory),
    Row("colour666:5", "grid:11", peers.superdense_memory),
    Row("surface:5", "patch, 3 dead couplers", peers.standard_memory, "grid:11"),
    Row("surface:7", "grid:15, 1% dead", None),
    Row("surface:9", "grid:19, 1% dead", None),
]
STATES = [("steane", "grid:7", 3, "gates"), ("steane", "ibm_boston", 3, "errors")]
STATES += [("cat:8", "ibm_boston", 3, "errors"), ("colour488:5", "grid:11", 5, "errors")]
MOST_SAMPLED = 5  # past this distance, failures are too rare


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.limits = {"max_errors": args.errors, "timeout": args.seconds, "max_shots": 10**9, "predict": False}

    def is_wanted(self, title: str) -> bool:
        return any(word in title for word in self.args.words or [""])

    def built(self, build: Callable[..., Any], code: str, device: flagkit.Device, **options: Any) -> tuple[Any, str]:
        noise = {} if device.calibration else {"noise": peers.NOISE, "p": peers.P}
        start = time.perf_counter()
        result = build(code, device=device, effort=self.args.effort, seed=self.args.seed, **noise, **options)
        return result, f"{time.perf_counter() - start:.0f} s"

    def per_layer(self, bases: list[stim.Circuit], device: flagkit.Device) -> tuple[float, str]:
        noisy = {str(k): peers.with_noise(circuit, device) for k, circuit in enumerate(bases)}
        curves = flagkit.sample(noisy, decoder="tesseract", seed=0, **self.limits).curves
        rate = max((curve.points[0].error_rate for curve in curves), key=lambda each: each.value)
        layers = str(bases[0].flattened()).split("TICK")
        measuring = sum("\nM " in layer for layer in layers)
        return rate.value / measuring, f"{rate.value / measuring:.2e} ± {(rate.high - rate.low) / 2 / measuring:.0e}"

    def memories(self) -> Iterator[list[Any]]:
        for row in MEMORIES:
            title = f"memory {row.code} on {row.chip}{', with resets' if row.resets else ''}"
            if not self.is_wanted(title):
                continue
            device = chip(row.chip)
            distance = flagkit.load_code(row.code).distance or 1
            rounds = 12 if distance == 3 else 10
            result, seconds = self.built(flagkit.build_memory, row.code, device, rounds=rounds, keep_resets=row.resets)
            bases = [result.other_basis, result.circuit]
            self.save(title, bases)
            ours = self.per_layer(bases, device) if distance <= MOST_SAMPLED else (0.0, "")
            theirs = ["", ""]
            if row.peer is not None:
                rate, text = self.peer(row.peer, distance, rounds, row.peer_chip or row.chip, row.resets)
                theirs = [text + (f" on {row.peer_chip}" if row.peer_chip else ""), f"{ours[0] / rate:.2f}"]
            size = [result.proved_distance, result.total.qubits, result.total.gates // rounds]
            yield [title.removeprefix("memory "), *size, ours[1], *theirs, seconds]

    @functools.cache  # noqa: B019
    def peer(self, memory: Memory, distance: int, rounds: int, name: str, resets: bool) -> tuple[float, str]:
        bases = [memory(distance, rounds, basis) for basis in "XZ"]
        return self.per_layer(peers.at_its_best(bases, chip(name), resets=resets), chip(name))

    def states(self) -> Iterator[list[Any]]:
        for code, name, distance, objective in STATES:
            title = f"state {code} on {name}"
            if not self.is_wanted(title):
                continue
            device = chip(name)
            result, seconds = self.built(flagkit.build_state, code, device, distance=distance, minimise=objective)
            self.save(title, [result.circuit])
            free = flagkit.build_state(code, distance=distance, effort=self.args.effort).circuit
            for design, circuit in (
                (f"flagkit, fewest {objective}", result.circuit),
                ("routed by qiskit", peers.routed_by_qiskit(free, device)),
            ):
                samples = flagkit.sample(peers.with_noise(circuit, device), distance=distance, seed=0, **self.limits)
                (point,) = samples.curves[0].points
                left = flagkit.check(circuit, distance=distance).distance
                figures = [flagkit.circuit_cost(circuit).gates, point.error_rate, f"{point.acceptance.value:.3f}"]
                yield [title.removeprefix("state "), design, left, *figures, seconds * (circuit is result.circuit)]

    def save(self, title: str, circuits: list[stim.Circuit]) -> None:
        if self.args.save:
            self.args.save.mkdir(parents=True, exist_ok=True)
            for circuit, basis in zip(circuits[::-1], "ZX", strict=False):
                stem = "".join(letter if letter.isalnum() else "-" for letter in title)
                flagkit.write_circuit(circuit, self.args.save / f"{stem}.{basis}.stim")


@functools.cache
def chip(name: str) -> flagkit.Device:
    return flagkit.read_device(CHIPS[name]() if name in CHIPS else name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the rows that hold one of these, such as steane or berlin")
    parser.add_argument("--effort", default="default")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--errors", type=int, default=600, help="for each circuit")
    parser.add_argument("--seconds", type=float, default=240, help="the most for sampling each row")
    parser.add_argument("--save", type=Path, metavar="DIR", help="where to write the circuits")
    bench = Bench(parser.parse_args())
    print_machine()
    flagkit.build_memory("four-qubit", device=chip("grid:7"), effort=0)
    header = ["memory", "distance", "qubits", "gates a round", "rate", "peer", "ratio", "time to build"]
    print_table(header, bench.memories())
    header = ["state", "design", "distance", "gates", "error rate", "acceptance", "time to build"]
    print_table(header, bench.states())


if __name__ == "__main__":
    main()
