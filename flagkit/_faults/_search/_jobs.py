"""A long search as a job that can be cut into chunks, each a pure function of the job and its number."""

from __future__ import annotations

import functools
import hashlib
import math
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from flagkit._base._jit import Ints

STOP = -1
_GO = 1 << 62


class OutOfWork(Exception):
    """A search has spent the work that it was given."""


class Chunk(NamedTuple):
    """Of the partial sets with `depth` members, every `total`-th from `number` on, with all that grows from them."""

    number: int = 0
    total: int = 1
    depth: int = 1
    max_work: float = math.inf


class Outcome(NamedTuple):
    """What a chunk gave.

    Attributes:
        best: The smallest failing set that it met, or (). It may be larger than the job's size, and is then a bound.
        work: A deterministic measure of time, in units of about a nanosecond.
        complete: Whether it ran to its end, or to a set of the job's size.
        lifting: The part of the work that went into carrying sets of a small model over to the real one.
    """

    best: tuple[int, ...]
    work: int
    complete: bool
    lifting: int = 0


class Job(Protocol):
    """The search for a failing set of `size` mechanisms, given that none is smaller. It can be pickled."""

    @property
    def size(self) -> int: ...

    @property
    def digest(self) -> str:
        """Equal only for jobs whose chunks are the same."""

    def run(self, chunk: Chunk, control: Ints) -> Outcome:
        """Gives up soon after another thread has written STOP to `control[0]`."""


def new_control(chunk: Chunk) -> Ints:
    """The word that stops a chunk, and room for the plain search to report in."""
    control = np.zeros(1 + chunk.total, dtype=np.int64)
    control[0] = _GO
    return control


@functools.cache
def search_version() -> str:
    """A digest of the search's source. Chunks are numbered by that code, so those of two versions must not be mixed."""
    paths = sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(path.read_text(encoding="utf-8") for path in paths).encode()).hexdigest()


def digest_of(*arrays: ArrayLike) -> str:
    digest = hashlib.sha256(search_version().encode())
    for array in arrays:
        digest.update(repr(np.shape(array)).encode())
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()
