"""The other tools that find a circuit's distance, and how to run one job in a new process under limits."""

from __future__ import annotations

import importlib
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import NamedTuple

import numpy as np
import stim

from flagkit._faults._search import Table, split

MEMORY_LIMIT = 4 << 30
_MOST_FAULTS = 63

Search = Callable[[], object]
Job = Callable[[stim.Circuit], Search]
"""Prepares a search. Only the search is timed."""


class Run(NamedTuple):
    """What a search gave, its seconds on the clock and of processor time, and the process's peak megabytes."""

    answer: object
    seconds: float
    processor_seconds: float
    megabytes: float


def _measure(job: Job, text: str, limit: float, results: Connection) -> None:
    search = job(stim.Circuit(text))
    used = time.process_time()
    resource.setrlimit(resource.RLIMIT_CPU, (round(used + limit),) * 2)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT,) * 2)
    start = time.perf_counter()
    try:
        answer = search()
    except MemoryError:
        return
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    results.send(Run(answer, time.perf_counter() - start, time.process_time() - used, peak))


def apart(job: Job, circuit: stim.Circuit, limit: float) -> Run | None:
    """Runs a job in a new process. None if it passes `limit` seconds of processor time, or the memory limit."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_measure, args=(job, str(circuit), limit, sender))
    process.start()
    sender.close()
    process.join()
    if process.exitcode is not None and process.exitcode > 0:
        raise RuntimeError(f"{job} failed, as shown above")
    try:
        run: Run = receiver.recv()
    except EOFError:
        return None
    return run


def stim_search(events: int, degree: int, may_grow: bool, circuit: stim.Circuit) -> Search:
    """An upper bound, or None where these settings leave no failing set."""

    def search() -> int | None:
        try:
            errors = circuit.search_for_undetectable_logical_errors(
                dont_explore_detection_event_sets_with_size_above=events,
                dont_explore_edges_with_degree_above=degree,
                dont_explore_edges_increasing_symptom_degree=not may_grow,
                canonicalize_circuit_errors=True,
            )
        except ValueError:
            return None
        return len(errors)

    return search


def stim_graph(circuit: stim.Circuit) -> Search:
    """An upper bound from the errors with up to two detection events, or None where no set of them fails."""

    def search() -> int | None:
        try:
            return len(circuit.detector_error_model().shortest_graphlike_error(ignore_ungraphlike_errors=True))
        except ValueError:
            return None

    return search


def maxsat(circuit: stim.Circuit) -> Search:
    """PySAT's RC2 on each independent part."""
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    formulas = [WCNF(from_string=_as_circuit(part).shortest_error_sat_problem()) for part in _parts(circuit)]

    def cost(formula: WCNF) -> int:
        with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
            solver.compute()
            return int(solver.cost)

    return lambda: min(map(cost, formulas))


def pecos(circuit: stim.Circuit) -> Search:
    """PECOS's connected-cluster search on each independent part, the later ones only below the distance so far."""
    search = importlib.import_module("pecos.qec").connected_cluster_code_distance
    matrix = importlib.import_module("pecos.quantum").ParityCheckMatrix
    pairs = [[matrix(_rows(masks)) for masks in zip(*part, strict=True)] for part in _parts(circuit)]

    def smallest() -> int:
        distance = _MOST_FAULTS
        for checks, logicals in pairs:
            if found := search(checks, logicals, distance - 1):
                distance = found.distance
        return distance

    return smallest


def _parts(circuit: stim.Circuit) -> list[list[tuple[int, int]]]:
    """Stim's error model as masks of detectors and observables, cut into X and Z parts where that loses nothing."""
    effects = set()
    for error in circuit.detector_error_model().flattened():  # type: ignore[attr-defined]
        if error.type == "error":
            targets = error.targets_copy()
            lit = sum(1 << target.val for target in targets if target.is_relative_detector_id())
            effects.add((lit, sum(1 << target.val for target in targets if target.is_logical_observable_id())))
    parts = []
    for detectors, observables in split(Table.of(sorted(effects)), joint=False):
        watched = sum(1 << d for d in detectors)
        declared = sum(1 << k for k in observables)
        parts.append(sorted({(lit & watched, flipped & declared) for lit, flipped in effects} - {(0, 0)}))
    return parts


def _rows(columns: Sequence[int]) -> list[list[int]]:
    """The rows of the matrix with these columns, without the empty ones."""
    size = max(columns).bit_length() // 8 + 1
    packed = np.frombuffer(b"".join(column.to_bytes(size, "little") for column in columns), np.uint8)
    rows = np.unpackbits(packed.reshape(len(columns), size), axis=1, bitorder="little").T
    return [row.tolist() for row in rows if row.any()]


def _as_circuit(effects: list[tuple[int, int]]) -> stim.Circuit:
    """A circuit with a noisy result for each of these errors."""

    def records(row: list[int]) -> str:
        return " ".join(f"rec[{m - len(row)}]" for m, one in enumerate(row) if one)

    detectors, observables = map(_rows, zip(*effects, strict=True))
    lines = ["MPAD(0.001)" + " 0" * len(effects), *(f"DETECTOR {records(row)}" for row in detectors)]
    lines += [f"OBSERVABLE_INCLUDE({k}) {records(row)}" for k, row in enumerate(observables)]
    return stim.Circuit("\n".join(lines))
