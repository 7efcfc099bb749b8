"""Error mechanisms in the form that the kernels read."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flagkit._base._gf2 import Span, bits
from flagkit._base._jit import Floats, Ints
from flagkit._base._stopping import in_time


class Table(NamedTuple):
    """Mechanisms: classes of faults with the same effect.

    Mechanism m lights the detectors `dets[ptr[m]:ptr[m + 1]]`, which are in order, and has the packed logical
    effect `logical[m]`. `mass[m]` is the summed weight of its faults.
    """

    ptr: Ints
    dets: Ints
    logical: Ints
    mass: Floats
    num_dets: int

    @staticmethod
    def of(effects: Sequence[tuple[int, int]]) -> Table:
        """From distinct (detectors, logical effect) bit masks."""
        lit = [list(bits(dets)) for dets, _ in effects]
        words = max((logical.bit_length() for _, logical in effects), default=0) // 64 + 1
        return Table(
            np.cumsum([0, *map(len, lit)], dtype=np.int64),
            np.array([d for dets in lit for d in dets], dtype=np.int64),
            pack([logical for _, logical in effects], words),
            np.ones(len(effects)),
            max((dets.bit_length() for dets, _ in effects), default=0),
        )

    def select(self, kept: Ints) -> Table:
        """The table of some mechanisms, given in rising order."""
        widths = np.diff(self.ptr)
        dets = self.dets[np.isin(np.arange(len(widths)), kept).repeat(widths)]
        return Table(np.append(0, widths[kept].cumsum()), dets, self.logical[kept], self.mass[kept], self.num_dets)

    def lit(self, mechanism: int) -> list[int]:
        return list(self.dets[self.ptr[mechanism] : self.ptr[mechanism + 1]].tolist())

    def lit_lists(self) -> list[list[int]]:
        """The detectors of every mechanism."""
        dets = self.dets.tolist()
        return [dets[start:stop] for start, stop in itertools.pairwise(self.ptr.tolist())]

    def by_detector(self) -> tuple[Ints, Ints]:
        """`first` and `touching`: the mechanisms on detector d are `touching[first[d]:first[d + 1]]`, in order."""
        owners = np.arange(len(self.mass)).repeat(np.diff(self.ptr))
        first = np.append(0, np.bincount(self.dets, minlength=self.num_dets).cumsum())
        # numpy sorts 16-bit keys by radix, which is several times quicker.
        keys = self.dets.astype(np.uint16) if self.num_dets <= 2**16 else self.dets
        return first, owners[keys.argsort(kind="stable")]

    def logical_rows(self) -> Iterator[Ints]:
        """For each logical bit that some mechanism flips, a 1 for those that do."""
        for bit in bits(unpack(np.bitwise_or.reduce(self.logical, axis=0))):
            yield self.logical[:, bit >> 6] >> (bit & 63) & 1


def can_fail(table: Table) -> bool:
    """Whether any undetected set, of any size, has a non-zero logical effect."""
    span = Span()
    for m, logical in in_time(enumerate(table.logical), 256):
        rest, effect = span.add(sum(1 << d for d in table.lit(m)), unpack(logical))
        if effect and not rest:
            return True
    return False


def scrambled(words: Ints) -> Ints:
    """A non-linear hash of each word."""
    words = (words ^ (words >> 31 & 0x1FFFFFFFF)) * 0x5851F42D4C957F2D
    words = (words ^ (words >> 29 & 0x7FFFFFFFF)) * 0x2545F4914F6CDD1D
    return words ^ (words >> 32 & 0xFFFFFFFF)


def syndrome_hashes(table: Table, watched: NDArray[np.bool_] | bool = True) -> Ints:
    """A linear 64-bit hash of the watched detectors that each mechanism lights."""
    codes = np.where(watched, np.random.default_rng(0).integers(1, 2**63, table.num_dets), 0)
    running = np.append(0, np.bitwise_xor.accumulate(codes[table.dets]))
    hashes: Ints = running[table.ptr[1:]] ^ running[table.ptr[:-1]]
    return hashes


def pack(vectors: Sequence[int], words: int) -> Ints:
    """Bit masks as rows of 64-bit words."""
    data = b"".join(vector.to_bytes(8 * words, "little") for vector in vectors)
    return np.frombuffer(data, dtype="<i8").astype(np.int64).reshape(len(vectors), words)


def as_words(rows: NDArray[np.uint8], words: int) -> Ints:
    """Rows of packed bytes as rows of 64-bit words."""
    padded = np.zeros((len(rows), 8 * words), dtype=np.uint8)
    padded[:, : rows.shape[1]] = rows
    return padded.view("<i8").astype(np.int64)


def unpack(row: Ints) -> int:
    return int.from_bytes(row.astype("<i8").tobytes(), "little")
