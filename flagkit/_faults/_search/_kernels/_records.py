"""What the cluster search is given, what it keeps as it runs, and what it returns."""

from __future__ import annotations

from typing import NamedTuple

from flagkit._base._jit import Ints
from flagkit._faults._search._kernels._effects import WeighedEffects
from flagkit._faults._search._kernels._index import Index
from flagkit._faults._search._table import Table


class Lane(NamedTuple):
    """One thread's share of the search for sets of `size` mechanisms: every `stride`-th of `starts`, from `number` on.

    Attributes:
        control: Shared between the lanes. Each stops past the start of rank `control[0]`, and reports the rank that it
            has reached in `control[1 + number]`.
        max_work: It stops once its work passes this, or the mass that it has found passes `max_mass`.
        sets: Room for a uniform sample of the sets, one to a row.
    """

    size: int
    starts: Ints
    number: int
    stride: int
    control: Ints
    max_work: float
    max_mass: float
    sets: Ints


class Cluster(NamedTuple):
    """The growing set. Entry k of `lit`, `num_lit` and `syndromes` describes its first k `members`.

    Attributes:
        syndromes: The hash of the detectors `lit[k, :num_lit[k]]`.
        at: Member k is drawn from `touching[begin[k]:end[k]]` of the index, and `at[k]` is the next to try.
        banned: For each mechanism, the number of reasons that it may not join.
    """

    members: Ints
    lit: Ints
    num_lit: Ints
    syndromes: Ints
    begin: Ints
    at: Ints
    end: Ints
    banned: Ints


class Scratch(NamedTuple):
    """Room for a bit for each detector, a few detectors, three mechanisms, and one logical effect."""

    parity: Ints
    apart: Ints
    trio: Ints
    effect: Ints


class Search(NamedTuple):
    """All that a step of the search reads and writes."""

    table: Table
    lookups: Index
    ball: WeighedEffects
    lane: Lane
    cluster: Cluster
    scratch: Scratch


class Totals(NamedTuple):
    """The number of failing sets so far, their summed products of masses, and the work spent."""

    found: int
    mass: float
    work: int


class LaneResult(NamedTuple):
    """A lane's totals, and the rank of the start at which it stopped. That is the number of starts if it finished."""

    found: int
    mass: float
    work: int
    rank: int
