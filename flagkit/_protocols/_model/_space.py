"""Errors on a code block, up to stabilizers, as single words."""

from __future__ import annotations

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
import stim

from flagkit._base._errors import InputError
from flagkit._base._gf2 import Span, bits, total
from flagkit._base._jit import Ints
from flagkit._circuit._codes import Code, to_pauli, to_vector
from flagkit._protocols._model._limits import MAX_TABLE_BITS, MAX_WORD_BITS, TooLarge

_MAX_LISTED_GENERATORS = 12  # up to here, the lightest form of a Pauli is found among all its forms


class Sector(NamedTuple):
    """The errors that one table decodes: all of them, or the X or the Z errors of a CSS code.

    Attributes:
        mask: Their bits in an error's word.
        shift: Where their syndrome starts in it.
        width: The length of that syndrome.
    """

    mask: int
    shift: int
    width: int


class ErrorSpace:
    """Bit i of an error's word says whether it anticommutes with operator i: the stabilizers, then the logicals.

    So the low n - k bits are its syndrome, two errors are equivalent when their words are equal, and words add by XOR.

    Attributes:
        code: The code. If it is CSS, its X generators come first.
        is_state: Whether it has no logical qubit, so that its protocols prepare it.
        size: The number of generators.
        syndrome: The mask of a word's syndrome.
        singles: The word of I, X, Y and Z on each qubit.
    """

    def __init__(self, code: Code) -> None:
        if code.gauges:
            raise InputError(
                f"{code.name} is a subsystem code, and a protocol corrects only a stabilizer code. Fix its gauge, by "
                "listing gauge checks that commute among its stabilizers, or use `flagkit build memory`."
            )
        if code.is_css:
            x_first = sorted(code.stabilizers, key=lambda stabilizer: not stabilizer.pauli_indices("X"))
            code = dataclasses.replace(code, stabilizers=tuple(x_first))
        self.code = code
        self.n = code.n
        self.is_state = not code.k
        self.size = code.n - code.k
        self.syndrome = (1 << self.size) - 1
        _vet_size(self)
        operators = [*code.stabilizers, *code.logical_xs, *code.logical_zs]
        letters = np.array([[operator[q] for q in range(code.n)] for operator in operators]).T[:, None, :]
        errors = np.arange(4)[None, :, None]
        anticommutes = (letters != 0) & (errors != 0) & (letters != errors)
        self.singles: Ints = np.where(anticommutes, 1 << np.arange(len(operators)), 0).sum(axis=2)
        self._paulis: dict[int, stim.PauliString] = {}

    @functools.cached_property
    def whole(self) -> Sector:
        return Sector((1 << (self.n + self.code.k)) - 1, 0, self.size)

    @functools.cached_property
    def sectors(self) -> tuple[Sector, ...]:
        """The Z errors and the X errors of a CSS code, or else all errors."""
        if not self.code.is_css:
            return (self.whole,)
        k = self.code.k
        x_checks = sum(1 for stabilizer in self.code.stabilizers if stabilizer.pauli_indices("X"))
        z_errors = ((1 << x_checks) - 1) | ((1 << k) - 1) << self.size
        return Sector(z_errors, 0, x_checks), Sector(self.whole.mask ^ z_errors, x_checks, self.size - x_checks)

    def word(self, pauli: stim.PauliString) -> int:
        return total(int(self.singles[q, pauli[q]]) for q in pauli.pauli_indices())

    def generators_of(self, stabilizer: stim.PauliString) -> int:
        """The mask of the generators whose product it is, up to its sign."""
        return self._generators.reduce(to_vector(stabilizer))[1]

    @functools.cached_property
    def _generators(self) -> Span:
        span = Span()
        for index, generator in enumerate(self.code.stabilizers):
            span.add(to_vector(generator), 1 << index)
        return span

    def pauli(self, word: int) -> stim.PauliString:
        """A light Pauli with this word. It is a lightest one if the code is small, or if the weight is at most two."""
        if word not in self._paulis:
            self._paulis[word] = to_pauli(self._lightened(word), self.n)
        return self._paulis[word].copy()

    @functools.cached_property
    def encoder(self) -> stim.Tableau:
        """Prepares the code with each logical qubit in a Bell pair with one of the qubits n to n + k - 1."""
        return stim.Tableau.from_stabilizers(self.paired_stabilizers)

    @functools.cached_property
    def paired_stabilizers(self) -> list[stim.PauliString]:
        code = self.code
        paired = [stabilizer + stim.PauliString(code.k) for stabilizer in code.stabilizers]
        for letter, logicals in (("X", code.logical_xs), ("Z", code.logical_zs)):
            for index, logical in enumerate(logicals):
                partner = stim.PauliString(code.k)
                partner[index] = letter
                paired.append(logical + partner)
        return paired

    @functools.cached_property
    def _light(self) -> dict[int, int]:
        """The errors of weight up to two, as `x | z << n`, by word."""
        ones = [
            (int(self.singles[q, letter]), vector << q)
            for q in range(self.n)
            for letter, vector in enumerate((1, 1 | 1 << self.n, 1 << self.n), 1)
        ]
        twos = {word ^ other: vector ^ more for word, vector in ones for other, more in ones}
        return twos | dict(ones) | {0: 0}

    @functools.cached_property
    def _solver(self) -> Span:
        span = Span()
        for position, word in enumerate([*self.singles[:, 1].tolist(), *self.singles[:, 3].tolist()]):
            span.add(word, 1 << position)
        return span

    @functools.cached_property
    def _moves(self) -> tuple[Ints, Ints]:
        """The X and Z halves of all stabilizers, or of the generators and their products in pairs."""
        vectors = [to_vector(stabilizer) for stabilizer in self.code.stabilizers]
        if self.size <= _MAX_LISTED_GENERATORS:
            moves = [total(vectors[i] for i in bits(subset)) for subset in range(1 << self.size)]
        else:
            moves = sorted({a ^ b for a in [0, *vectors] for b in vectors} | {0})
        return np.array([move % (1 << self.n) for move in moves]), np.array([move >> self.n for move in moves])

    def _lightened(self, word: int) -> int:
        if word in self._light:
            return self._light[word]
        z, x = divmod(self._solver.reduce(word)[1], 1 << self.n)
        xs, zs = self._moves
        while best := int(np.bitwise_count((xs ^ x) | (zs ^ z)).argmin()):
            x ^= int(xs[best])
            z ^= int(zs[best])
        return x | z << self.n


def _vet_size(space: ErrorSpace) -> None:
    code = space.code
    if not space.size:
        raise InputError(f"{code.name} has no check, so there is nothing to correct. Give a code.")
    if code.k and (width := max(sector.width for sector in space.sectors)) > MAX_TABLE_BITS:
        limit = f"A table may have 2^{MAX_TABLE_BITS} rows, and a CSS code has one for X and one for Z."
        raise TooLarge.of(f"{code.name}: a correction table of 2^{width} rows", f"{limit} Use a smaller code.")
    if code.n + code.k > MAX_WORD_BITS:
        raise InputError(
            f"{code.name} has n + k = {code.n + code.k}, past the limit of {MAX_WORD_BITS} for protocols. "
            "Use a smaller code."
        )
