"""The products of results that a there-and-back memory can compare, chosen so that each sees few faults."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import stim

from flagkit._base._gf2 import Span, bits, dependencies, total, transpose
from flagkit._base._pauli import BITS_OF_LETTER, Pauli, from_stim
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._network import Gate

_MISREAD_BITS = 4  # a wrong result weighs as much as this many faults of gates


class Product(NamedTuple):
    """Results of the far end, and what their product is at home: ancillas' Paulis times a Pauli on the code's qubits.

    Attributes:
        far: A mask of the far end's results, in the order of their qubits. `home` is the same for the ancillas.
        data: As `x | z << n`.
    """

    far: int
    home: int
    data: int

    @staticmethod
    def of_all(products: Iterable[Product]) -> Product:
        return Product(*map(total, zip(*products, strict=True)))


class Parities:
    """A basis of the detectors.

    Attributes:
        at_both: Products that both ends measure. Each is compared with the last layer of results.
        at_far: Products that are compared with the far end's results a period earlier.
        at_home: Masks of ancillas that are compared likewise.
    """

    def __init__(self, folding: Folding) -> None:
        self.folding = folding
        self.ancillas = sorted(folding.resets)
        self.measured = sorted(folding.readouts)
        far = [{q: folding.readouts[q]} for q in self.measured]
        far_regions = _regions(far, reversed(folding.gates))
        home_regions = _regions([{q: folding.resets[q]} for q in self.ancillas], folding.gates)
        self._far = far
        clashes = [self._clashes(pauli) for pauli in far]
        self._home_clashes = transpose(clashes, len(self.ancillas))
        products = [self._product(mask) for mask in _lightest(dependencies(clashes), far_regions)]
        self.at_both = [product for product in products if not product.data]
        self.at_far = [product for product in products if product.data]
        known = Span(product.home for product in self.at_both)
        masks = _lightest(dependencies(self._home_clashes), home_regions)
        self.at_home = [mask for mask in masks if known.add(mask)[0]]

    def _clashes(self, pauli: Pauli) -> int:
        """The ancillas with which a Pauli at home anticommutes."""
        letters = self.folding.resets
        return sum(1 << k for k, q in enumerate(self.ancillas) if pauli.get(q, letters[q]) != letters[q])

    def _product(self, mask: int) -> Product:
        def letter_bits(qubit: int) -> int:
            return total(BITS_OF_LETTER[self._far[k].get(qubit, "I")] for k in bits(mask))

        n = len(self.folding.data)
        home = sum(1 << k for k, q in enumerate(self.ancillas) if letter_bits(q))
        letters = map(letter_bits, self.folding.data)
        return Product(mask, home, sum((letter & 1) << k | (letter >> 1) << k + n for k, letter in enumerate(letters)))

    def within(self, known: Span) -> list[Product]:
        """A basis of the far end's products whose part on the data is in this span."""
        subsets = dependencies(known.reduce(product.data)[0] for product in self.at_far)
        return [Product.of_all(self.at_far[k] for k in bits(subset)) for subset in subsets]

    def dressing(self, logical: stim.PauliString) -> int:
        """The ancillas whose Paulis make a logical operator commute with all that the far end measures."""
        letters = from_stim(logical, self.folding.data)
        odd = (sum(letters.get(q, letter) != letter for q, letter in pauli.items()) % 2 for pauli in self._far)
        span = Span()
        for k, clashes in enumerate(self._home_clashes):
            span.add(clashes, 1 << k)
        rest, ancillas = span.reduce(sum(bit << k for k, bit in enumerate(odd)))
        assert not rest, "the far end measures a logical operator"
        return ancillas


def _regions(paulis: list[dict[int, str]], gates: Iterable[Gate]) -> list[int]:
    """Takes these through the gates. Returns for each a mask of the faults on its way that flip it, linear in it."""
    regions = [((1 << _MISREAD_BITS) - 1) << _MISREAD_BITS * k for k in range(len(paulis))]
    place = _MISREAD_BITS * len(paulis)
    for gate in gates:
        gate.push(*paulis)
        for k, pauli in enumerate(paulis):
            on_gate = BITS_OF_LETTER[pauli.get(gate.control, "I")] | BITS_OF_LETTER[pauli.get(gate.target, "I")] << 2
            regions[k] |= on_gate << place
        place += 4
    return regions


def _lightest(basis: list[int], regions: Sequence[int]) -> list[int]:
    """Adds one member to another for as long as that shrinks its region."""
    own = [total(regions[k] for k in bits(mask)) for mask in basis]
    is_shrinking = True
    while is_shrinking:
        is_shrinking = False
        for one, other in itertools.permutations(range(len(basis)), 2):
            if (own[one] ^ own[other]).bit_count() < own[one].bit_count():
                own[one] ^= own[other]
                basis[one] ^= basis[other]
                is_shrinking = True
    return basis
