"""A matrix that does not say what it holds. It is read in the one way that makes a code, or refused."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from flagkit._base._errors import InputError
from flagkit._circuit._codes._algebra import anticommuting_pair, detects_every_error, same_group
from flagkit._circuit._codes._code import Code
from flagkit._circuit._codes._matrices import Checks, Matrix, Role, checks_of, code_of_checks
from flagkit._circuit._files import note


@dataclass(frozen=True)
class Unlabelled:
    """One matrix, and what its file suggests about it.

    Attributes:
        remedy: How its format can say what a matrix holds.
        is_classical_format: Whether the format is meant for one classical matrix. Any other reading must then detect
            every error to count, and may be interleaved.
        upper_rows: The rows above the gap, if one gap parts it in two.
        has_two_columns: Whether each row is written as two words.
        hint: Whether a comment calls it Hx or Hz, which matters when there are two files.
    """

    matrix: Matrix
    remedy: str
    is_classical_format: bool = False
    upper_rows: int = 0
    has_two_columns: bool = False
    hint: Role | None = None


class _Interpretation(NamedTuple):
    description: str
    checks: Checks
    role: Role | None  # None for two matrices that stand together


def code_of_unlabelled(name: str, unlabelled: Unlabelled, n: int | None = None) -> Code:
    """The code, with a note where the reading could surprise. `n` is the number of qubits, if the file states it."""
    readings = _readings(name, unlabelled)
    readings = [reading for reading in readings if reading.checks.n == n] or readings
    valid = [reading for reading in readings if not anticommuting_pair(reading.checks.vectors, reading.checks.n)]
    if not valid:
        raise _no_code(name, unlabelled)
    first, *others = _sensible(valid, unlabelled)
    if others:
        listed = ", or ".join(f"{reading.description} on {reading.checks.n} qubits" for reading in (first, *others))
        raise InputError(f"{name}: the matrix could be {listed}. {unlabelled.remedy}")
    code = code_of_checks(name, first.checks)
    if first.role is Role.BOTH:
        note(f"{name}: one matrix is taken for both Hx and Hz. {unlabelled.remedy}")
    elif first.role is not Role.SYMPLECTIC or len(valid) > 1 or unlabelled.is_classical_format:
        note(f"{name}: the matrix is read as {first.description}, on {code.n} qubits. {unlabelled.remedy}")
    return code


def _readings(name: str, unlabelled: Unlabelled) -> list[_Interpretation]:
    rows, width, places = matrix = unlabelled.matrix
    readings = []

    def add_pair(description: str, hx: Matrix, hz: Matrix) -> None:
        readings.append(_Interpretation(description, checks_of(name, {Role.X: hx, Role.Z: hz}), None))

    def add(description: str, role: Role) -> None:
        readings.append(_Interpretation(description, checks_of(name, {role: matrix}), role))

    if cut := unlabelled.upper_rows:
        add_pair("Hx above Hz", Matrix(rows[:cut], width, places[:cut]), Matrix(rows[cut:], width, places[cut:]))
    if width % 2 == 0:
        add("(X|Z)", Role.SYMPLECTIC)
        if unlabelled.is_classical_format:
            add("(X|Z) with interleaved columns", Role.INTERLEAVED)
        if unlabelled.has_two_columns:
            half = width // 2
            left = Matrix([row & ((1 << half) - 1) for row in rows], half, places)
            right = Matrix([row >> half for row in rows], half, places)
            add_pair("Hx beside Hz", left, right)
    add("both Hx and Hz", Role.BOTH)
    return readings


def _sensible(valid: list[_Interpretation], unlabelled: Unlabelled) -> list[_Interpretation]:
    """The different readings that someone could have meant."""
    # Rows that each keep to one half are a CSS code's. Read another way, they would be two codes side by side.
    for reading in valid:
        if reading.role in (Role.SYMPLECTIC, Role.INTERLEAVED) and _is_css(reading.checks):
            return [reading]
    usual = (Role.BOTH,) if unlabelled.is_classical_format else (Role.BOTH, Role.SYMPLECTIC)
    sensible = [r for r in valid if r.role in usual or detects_every_error(r.checks.vectors, r.checks.n)]
    different: list[_Interpretation] = []
    for reading in sensible or valid:
        if not any(_same_code(reading.checks, other.checks) for other in different):
            different.append(reading)
    return different


def _is_css(checks: Checks) -> bool:
    return not any(vector >> checks.n and vector & ((1 << checks.n) - 1) for vector in checks.vectors)


def _same_code(first: Checks, second: Checks) -> bool:
    return first.n == second.n and same_group(first.vectors, second.vectors)


def _no_code(name: str, unlabelled: Unlabelled) -> InputError:
    matrix = unlabelled.matrix
    n, odd = divmod(matrix.width, 2)
    if odd:
        cause = f"it has {matrix.width} columns"
    else:
        first, second = anticommuting_pair(matrix.rows, n) or (0, 0)
        cause = f"{matrix.places[first]} and {matrix.places[second]} would anticommute"
    return InputError(
        f"{name}: the matrix is not (X|Z), since {cause}, and cannot be both Hx and Hz, since some rows overlap on an "
        f"odd number of qubits. {unlabelled.remedy}"
    )
