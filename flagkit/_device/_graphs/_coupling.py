"""Coupling graphs: which pairs of qubits can share a gate."""

from __future__ import annotations

from collections.abc import Iterator

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_QUBIT_INDEX
from flagkit._circuit._files import CircuitLike, PathName, load_program, note, read_text, source_name
from flagkit._circuit._timeline import Program, to_circuit
from flagkit._device._graphs._edges import Edge, Point, read_edges

_MAX_BYTES = 2**22
_MAX_POINTS_SHOWN = 6


def read_coupling(path: PathName, *, circuit: CircuitLike | None = None) -> list[tuple[int, int]]:
    """Reads an undirected graph, as sorted pairs (low, high) without repeats.

    The file lists an edge on each line (`0 1`, `0,1`, `0-1`, `q0 -> q1`) under an optional title, or bracketed pairs
    as Python prints them, or is JSON: a list of pairs, each qubit's neighbours, or an object with a `coupling_map`.

    Args:
        circuit: For edges between points, such as `((1, 2), (1, 3))`. Its QUBIT_COORDS say which qubit sits where.

    Example:
        >>> import flagkit, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "line.csv")
        ...     _ = path.write_text("source,target\\n0,1\\n2,1\\n1,0")
        ...     flagkit.read_coupling(path)
        [(0, 1), (1, 2)]
    """
    name = source_name(path)
    text = read_text(path)
    if len(text) > _MAX_BYTES:
        raise InputError(f"{name} is larger than a graph's limit of {_MAX_BYTES // 2**20} MB. List only the edges.")
    edges = list(read_edges(text, name))
    if not edges:
        raise InputError(f"{name} lists no edges. Write a pair of qubits on each line, such as '0 1'.")
    if isinstance(edges[0].first, tuple):
        edges = list(_between_qubits(edges, circuit, name))
    return sorted({_pair(edge) for edge in edges})


def _pair(edge: Edge) -> tuple[int, int]:
    place, first, second = edge
    if not isinstance(first, int) or not isinstance(second, int):
        raise InputError(f"{place}: this edge joins points, but the first joins qubits. Write them all in one way.")
    if first == second:
        raise InputError(f"{place}: the edge joins qubit {first} to itself. List pairs of different qubits.")
    low, high = sorted((first, second))
    if high > MAX_QUBIT_INDEX:
        raise InputError(f"{place}: qubit {high:,} is past the limit of {MAX_QUBIT_INDEX:,}. Renumber it.")
    return low, high


def _between_qubits(edges: list[Edge], circuit: CircuitLike | None, name: str) -> Iterator[Edge]:
    """The edges whose two points both hold a qubit of the circuit."""
    qubits = {} if circuit is None else _qubits_by_point(load_program(circuit))
    if not qubits:
        lack = "no circuit was given" if circuit is None else "the circuit has no QUBIT_COORDS"
        raise InputError(
            f"{edges[0].place}: the edge joins the coordinates {_shown(edges[0].first)} and {_shown(edges[0].second)}, "
            f"but {lack} to say which qubits sit there. Give a circuit with QUBIT_COORDS for each qubit, spare ones "
            "included, or write the edges as pairs of qubits, such as '0 1'."
        )
    empty: set[Point] = set()
    matched = False
    for place, first, second in edges:
        if not isinstance(first, tuple) or not isinstance(second, tuple):
            raise InputError(f"{place}: this edge joins qubits, but the first joins points. Write them all in one way.")
        if first in qubits and second in qubits:
            matched = True
            yield Edge(place, _only_qubit(qubits, first, place), _only_qubit(qubits, second, place))
        empty.update(point for point in (first, second) if point not in qubits)
    listed = ", ".join(map(_shown, sorted(empty)[:_MAX_POINTS_SHOWN]))
    if len(empty) > _MAX_POINTS_SHOWN:
        listed += f" and {len(empty) - _MAX_POINTS_SHOWN} more"
    remedy = "To let flags use a point, give a spare qubit its QUBIT_COORDS in the circuit."
    if not matched:
        raise InputError(f"{name}: no edge joins two qubits, since the circuit has none at {listed}. {remedy}")
    if empty:
        note(f"{name}: the circuit has no qubit at {listed}, so the edges there are left out. {remedy}")


def _qubits_by_point(program: Program) -> dict[Point, list[int]]:
    qubits: dict[Point, list[int]] = {}
    for qubit, coordinates in to_circuit(program.body).get_final_qubit_coordinates().items():
        qubits.setdefault(tuple(coordinates), []).append(qubit)
    return qubits


def _only_qubit(qubits: dict[Point, list[int]], point: Point, place: str) -> int:
    first, *others = qubits[point]
    if others:
        raise InputError(f"{place}: qubits {first} and {others[0]} both sit at {_shown(point)}. Move one of them.")
    return first


def _shown(point: int | Point) -> str:
    return f"({', '.join(f'{part:g}' for part in point)})" if isinstance(point, tuple) else str(point)
