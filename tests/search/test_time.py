"""The ring of rounds and the slice of one round, against the plain search."""

import math

import numpy as np
import pytest

from flagkit._base._stopping import Clock
from flagkit._faults._search import Table
from flagkit._faults._search._large import _search
from flagkit._faults._search._large._collapse import Timing
from flagkit._faults._search._large._slice import Slice
from flagkit._faults._search._large._small import ring_model
from flagkit._faults._search._large._symmetry import Verifier, find_symmetries
from flagkit._faults._search._large._wrap import wrap
from tests.search.tables import cyclic_memory, fails, plain_distance
from tests.search.test_reductions import agrees, with_distance


def ring_agrees(effects, distance, rounds, spoil=lambda ring: ring):
    """None where the table has no ring."""
    table = Table.of(effects)
    ring = ring_model(table, Timing.of(table), find_symmetries(table), rounds)
    return ring and agrees(spoil(ring).job, effects, distance)


def chain_with_a_shortcut(time, length=7, rounds=8):
    """A repetition code's rounds, of which one has a fault that spans two qubits."""
    checks = length - 1
    qubits = [((0b11 << q >> 1) % (1 << checks), int(q == 0)) for q in range(length)]
    effects = [(lit << checks * t, flips) for t in range(rounds) for lit, flips in qubits]
    effects += [((1 | 1 << checks) << d, 0) for d in range(checks * (rounds - 1))]
    return [*effects, (0b1010 << checks * time, 0)]


def test_a_ring_keeps_the_distance():
    cases = [with_distance(cyclic_memory, seed) for seed in range(16)]
    outcomes = [ring_agrees(effects, distance, rounds) for effects, _, distance in cases for rounds in (2, 3)]
    assert False not in outcomes and outcomes.count(True) > 20


def test_a_fault_of_one_round_is_found_only_by_lifting_every_shift():
    cases = [chain_with_a_shortcut(time) for time in range(8)]
    assert {plain_distance(Table.of(effects)) for effects in cases} == {6}
    assert all(ring_agrees(effects, 6, 3) for effects in cases)
    assert not all(ring_agrees(effects, 6, 3, lambda ring: ring._replace(shifts=())) for effects in cases)


def test_the_shift_is_a_symmetry_of_the_ring_even_where_a_fault_breaks_it():
    table = Table.of(chain_with_a_shortcut(4))
    (small, images), shift = wrap(table, Timing.of(table), 3)
    assert len(small.mass) == 3 * (7 + 6 + 1) == len(set(images.tolist())) + 2
    assert Verifier(small).accepts(shift) and not (shift == np.arange(len(shift))).any()


@pytest.mark.parametrize("seed", range(8))
def test_the_search_agrees_when_the_collapsed_route_loses_its_race(monkeypatch, seed):
    effects, table, distance = with_distance(cyclic_memory, seed)
    monkeypatch.setattr(_search, "SHORT_WORK", 0)
    monkeypatch.setattr(_search, "_LEAST_SLICED_WORK", 0)
    monkeypatch.setattr(_search, "_mostly_lifts", lambda outcome: True)
    monkeypatch.setattr(_search.LargeSearch, "_race", lambda self, *_: None if self._route == 0 else UNFINISHED)
    search = _search.LargeSearch(table)
    assert search.find(distance - 1, Clock()) is None and search._route == 1
    found = search.find(distance, Clock())
    assert len(found) == distance and fails(effects, found)


UNFINISHED = _search.Outcome((), 0, complete=False)


def test_a_slice_is_the_fullest_round_and_gives_real_sets():
    effects = chain_with_a_shortcut(4)
    table = Table.of(effects)
    slice = Slice(table, Timing.of(table).period, 3)
    found = []
    while slice.size < math.inf:
        found += filter(None, [slice.step(Clock())])
    assert [len(members) for members in found] == [6] and fails(effects, found[0])


def test_a_slice_in_which_nothing_fails_has_nothing_to_search():
    effects = [(0b01, 1), (0b101, 0), (0b10100, 0), (0b10000, 0)]
    assert Slice(Table.of(effects), 2, 1).size == math.inf
