"""The Code type, and the one way to make one: from generators that are checked against each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import stim

from flagkit._base._display import report_html
from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, dependencies
from flagkit._base._limits import MAX_QUBITS
from flagkit._circuit._codes._algebra import anticommuting_pair, logical_pairs, syndromes
from flagkit._circuit._codes._paulis import sparse_text, to_pauli, to_vector
from flagkit._circuit._files import excerpt

if TYPE_CHECKING:
    from flagkit._base._stopping import Clock

Coords = tuple[tuple[float, ...], ...]
MAX_GENERATORS = 2 * MAX_QUBITS
MAX_DENSE_QUBITS = 40  # longer Paulis are shown sparsely
_MAX_CITED = 8
_MAX_DISPLAYED = 24


@dataclass(frozen=True, repr=False)
class Code:
    """A stabilizer or subsystem code on qubits 0 to n - 1, as `load_code` returns it. With k = 0 it is a state.

    Attributes:
        stabilizers: Independent signed generators. For a CSS code each is pure X or pure Z.
        checks: The generators as they were given, which may be redundant. For a subsystem code, the lightest found.
        logical_xs: k logical operators, which commute with the gauge checks too. For a CSS code they are pure X.
        logical_zs: Their conjugates, which are pure Z for a stabilizer code and for a CSS code.
        is_css: Whether the group has generators that are all pure X or pure Z.
        coords: A position for each qubit, or None.
        gauges: For a subsystem code, the gauge checks to measure. Their products give the stabilizers.

    Example:
        >>> import flagkit
        >>> code = flagkit.load_code("five-qubit")
        >>> code
        <Code five-qubit: n=5, k=1, not CSS, 4 checks>
        >>> code.distance, str(code.stabilizers[0]), str(code.logical_zs[0])
        (3, '+XZZX_', '+ZZZZZ')
    """

    name: str = field(compare=False)
    n: int
    k: int
    stabilizers: tuple[stim.PauliString, ...] = field(hash=False)
    checks: tuple[stim.PauliString, ...] = field(hash=False)
    logical_xs: tuple[stim.PauliString, ...] = field(hash=False)
    logical_zs: tuple[stim.PauliString, ...] = field(hash=False)
    is_css: bool
    coords: Coords | None = field(default=None, compare=False)
    gauges: tuple[stim.PauliString, ...] = field(default=(), hash=False)

    @property
    def distance(self) -> int | None:
        """The least weight of a logical operator, times any gauge checks, or None for a state.

        It is exact, and searched for on first use.
        """
        return find_distance(self)

    @property
    def gauge_qubits(self) -> int:
        """The number of qubits on which the gauge checks act, and which hold no information."""
        return self.n - self.k - len(self.stabilizers)

    def __repr__(self) -> str:
        kind = "CSS" if self.is_css else "not CSS"
        gauges = f", {len(self.gauges)} gauge checks" if self.gauges else ""
        return f"<Code {self.name}: n={self.n}, k={self.k}, {kind}, {len(self.checks)} checks{gauges}>"

    def _repr_html_(self) -> str:
        lines = [repr(self)[1:-1]]
        logicals = {"logical X": self.logical_xs, "logical Z": self.logical_zs}
        for title, paulis in {"checks": self.checks, "gauge checks": self.gauges, **logicals}.items():
            if paulis:
                lines.append(f"{title}:")
            for pauli in paulis[:_MAX_DISPLAYED]:
                lines.append(f"  {pauli if self.n <= MAX_DENSE_QUBITS else sparse_text(pauli)}")
            if len(paulis) > _MAX_DISPLAYED:
                lines.append(f"  and {len(paulis) - _MAX_DISPLAYED} more")
        return report_html("\n".join(lines))


def find_distance(code: Code, clock: Clock | None = None) -> int | None:
    """The code's distance, which it then remembers. Raises OutOfTime at the clock's deadline."""
    if code.k and "_distance" not in vars(code):
        vars(code)["_distance"] = min(basis_distances(code, clock).values())
    distance: int | None = vars(code).get("_distance")
    return distance


def basis_distances(code: Code, clock: Clock | None = None) -> dict[str, int]:
    """For a memory in "Z" and one in "X", the fewest errors on the data that break it. Only CSS codes have two."""
    from flagkit._faults._search import smallest_set

    n = code.n
    lit = syndromes([to_vector(p) for p in code.checks], n)
    flipped = syndromes([to_vector(p) for p in (*code.logical_xs, *code.logical_zs)], n)
    effects = list(zip(lit, flipped, strict=True))
    xs = effects[:n]
    zs = effects[n:]
    if code.is_css:
        return {"Z": len(smallest_set(xs, clock) or ()), "X": len(smallest_set(zs, clock) or ())}
    ys = [(x[0] ^ z[0], x[1] ^ z[1]) for x, z in zip(xs, zs, strict=True)]
    return dict.fromkeys("ZX", len(smallest_set(xs + ys + zs, clock) or ()))


def make_code(
    name: str,
    generators: Sequence[stim.PauliString],
    places: Sequence[str] | None = None,
    *,
    coords: Coords | None = None,
    distance: int | None = None,
) -> Code:
    """The code of Hermitian generators of one length. `places` names each in messages, such as "line 3"."""
    n = len(generators[0])
    check_size(name, len(generators), n)
    vectors = [to_vector(p) for p in generators]

    def cite(i: int) -> str:
        text = str(generators[i]) if n <= MAX_DENSE_QUBITS else sparse_text(generators[i])
        return f"{excerpt(text)} ({places[i] if places else f'generator {i + 1}'})"

    if pair := anticommuting_pair(vectors, n):
        raise InputError(
            f"{name}: {cite(pair[0])} and {cite(pair[1])} anticommute, but stabilizers must commute. "
            "Correct them, and leave out logical operators. Gauge checks go under the key 'gauges', in JSON or YAML."
        )
    span = Span()
    independent = []
    for index, vector in enumerate(vectors):
        rest, used = span.add(vector, 1 << index)
        if rest:
            independent.append(index)
        elif _product(generators, used).sign != 1:
            cited = [cite(i) for i in bits(used)]
            if len(cited) > _MAX_CITED:
                cited[_MAX_CITED - 1 : -1] = [f"{len(cited) - _MAX_CITED} more"]
            shown = ", ".join(cited)
            raise InputError(
                f"{name}: the generators contradict each other, since the product of {shown} is minus the identity. "
                "Change a sign, or remove one of them."
            )
    stabilizers = [generators[i] for i in independent]
    rows = [vectors[i] for i in independent]
    pure = _pure_generators(stabilizers, rows, n)
    xs, zs = logical_pairs(rows, vectors, n)
    code = Code(
        name=name,
        n=n,
        k=n - len(rows),
        stabilizers=tuple(p.copy() for p in (stabilizers if pure is None else pure)),
        checks=tuple(p for p in generators if p.weight),
        logical_xs=tuple(to_pauli(x, n) for x in xs),
        logical_zs=tuple(to_pauli(z, n) for z in zs),
        is_css=pure is not None,
        coords=coords,
    )
    if distance is not None:
        vars(code)["_distance"] = distance
    return code


def check_size(name: str, generators: int, n: int) -> None:
    if n == 0:
        raise InputError(f"{name} acts on no qubits. Give at least one generator, such as ZZ.")
    if n > MAX_QUBITS:
        raise InputError(f"{name} has {n:,} qubits, past the limit of {MAX_QUBITS:,}. Use a smaller code.")
    if generators > MAX_GENERATORS:
        raise InputError(f"{name} has more than the limit of {MAX_GENERATORS:,} generators. Remove redundant ones.")


def _product(paulis: Sequence[stim.PauliString], mask: int) -> stim.PauliString:
    return math.prod((paulis[i] for i in bits(mask)), start=stim.PauliString(len(paulis[0])))


def _pure_generators(paulis: list[stim.PauliString], rows: list[int], n: int) -> list[stim.PauliString] | None:
    """Generators of the same group that are each pure X or pure Z, or None when it has none."""
    xs = [row & ((1 << n) - 1) for row in rows]
    zs = [row >> n for row in rows]
    if not any(x and z for x, z in zip(xs, zs, strict=True)):
        return paulis
    masks = dependencies(zs) + dependencies(xs)
    return [_product(paulis, mask) for mask in masks] if len(masks) == len(rows) else None
