"""Each reduction for large tables against the plain search or brute force, and again with the reduction spoilt."""

import functools
import itertools
import math
import random

import numpy as np
import pytest

from flagkit._base._stopping import Clock
from flagkit._faults._search import InformationSets, Table, _smallest, lister, smallest_set
from flagkit._faults._search._jobs import Chunk, new_control
from flagkit._faults._search._large import _lookups, _model, _routes, _search, _symmetry
from flagkit._faults._search._large._collapse import Timing, collapse, collapses
from flagkit._faults._search._large._model import Model, all_sets, members_of
from flagkit._faults._search._large._routes import CollapsedJob, DirectJob, build_lifts
from flagkit._faults._search._large._symmetry import Verifier, find_symmetries, orbits_of
from tests.search.tables import cyclic_memory, fails, irreducible_sets, plain_distance, random_table, total


@functools.cache
def with_distance(make, seed):
    effects = make(seed)
    return effects, Table.of(effects), plain_distance(Table.of(effects))


def agrees(job_for, effects, distance):
    """Whether the job finds nothing below the plain search's distance, and a true failing set at it."""
    for size in (distance - 1, distance)[distance == 1 :]:
        best, _, complete, _ = job_for(size).run(Chunk(), new_control(Chunk()))
        assert complete
        if (best and not fails(effects, best)) or (0 < len(best) <= size) != (size == distance):
            return False
    return True


def direct_agrees(make, seed, spoil=lambda model: model):
    effects, table, distance = with_distance(make, seed)
    model = spoil(Model.of(table, find_symmetries(table)))
    return agrees(functools.partial(DirectJob, model), effects, distance)


def collapsed_agrees(seed):
    effects, table, distance = with_distance(cyclic_memory, seed)
    small = _search.LargeSearch(table).small
    return small is None or agrees(functools.partial(CollapsedJob, small.model, small.lifts), effects, distance)


@functools.cache
def grouped_at_random(seed):
    """A table with a small model in which a few detectors are added up, and no set of two fails."""
    rng = random.Random(seed)
    while True:
        effects, table, distance = with_distance(random_table, rng.getrandbits(30))
        groups = np.array([rng.randrange(d + 1) if rng.random() < 0.25 else d for d in range(table.num_dets)])
        small = collapse(table, groups)
        if plain_distance(small.table) > 2:
            return effects, table, distance, small


def any_grouping_agrees(seed):
    effects, table, distance, small = grouped_at_random(seed)
    job_for = functools.partial(CollapsedJob, Model.of(small.table), build_lifts(table, small))
    return agrees(job_for, effects, distance)


def with_lookups(model, **fields):
    return Model(model.lookups._replace(**fields), model.costs, model.roots, model.last_root)


@pytest.mark.parametrize("pairs", [True, False])
def test_the_covering_bound_and_the_filters_lose_no_set(monkeypatch, pairs):
    monkeypatch.setattr(_lookups, "MAX_PAIR_FILTER_BYTES", 2**20 * pairs)
    counted = 0
    for seed in range(8):
        effects = random_table(seed, 10, 18)
        model = Model.of(Table.of(effects), exchanges=False)
        assert bool(len(model.lookups.pairs)) == pairs
        sets, _, complete = all_sets(model.lookups, model.walk(6, Chunk()), new_control(Chunk()))
        found = list(members_of(sets))
        expected = set().union(*(irreducible_sets(effects, size) for size in range(1, 7)))
        assert complete and len(found) == len(set(found))
        assert expected <= set(found) and all(fails(effects, each) for each in found)
        counted += len(expected)
    assert counted > 100


@pytest.mark.parametrize(("make", "seeds"), [(random_table, 150), (cyclic_memory, 24)])
def test_symmetry_and_exchanges_keep_the_distance(make, seeds):
    assert [seed for seed in range(seeds) if not direct_agrees(make, seed)] == []


def test_the_collapse_and_its_lifts_keep_the_distance():
    assert [seed for seed in range(24) if not collapsed_agrees(seed)] == []
    cases = [with_distance(cyclic_memory, seed) for seed in range(24)]
    gaps = {distance - plain_distance(next(collapses(table, Timing.of(table))).table) for _, table, distance in cases}
    assert gaps >= {0, 1, 2} and min(gaps) == 0


def test_a_poor_grouping_of_the_detectors_is_still_exact():
    assert [seed for seed in range(150) if not any_grouping_agrees(seed)] == []


def test_the_comparison_fails_without_the_sets_that_exchanges_skipped(monkeypatch):
    monkeypatch.setattr(CollapsedJob, "_dearer", lambda *_: (set(), 0, True))
    assert not all(map(any_grouping_agrees, range(150)))


def test_the_comparison_fails_when_lifts_may_add_nothing(monkeypatch):
    lift = _routes.lift
    monkeypatch.setattr(_routes, "lift", lambda lifts, small, size, *rest: lift(lifts, small, len(small), *rest))
    assert not all(map(collapsed_agrees, range(24)))


def test_the_comparison_fails_with_a_false_symmetry(monkeypatch):
    monkeypatch.setattr(_model, "orbits_of", lambda count, _: np.arange(count) // 3 * 3)
    assert not all(direct_agrees(random_table, seed) for seed in range(150))


def test_the_comparison_fails_with_a_filter_that_forgets_pairs():
    def spoil(model):
        return with_lookups(model, pairs=model.lookups.singles)

    assert not all(direct_agrees(random_table, seed, spoil) for seed in range(150))


def test_the_comparison_fails_with_false_rivals():
    def spoil(model):
        count = len(model.costs)
        return with_lookups(model, first_rival=np.arange(count + 1), rivals=np.arange(count)[::-1].copy())

    assert not all(direct_agrees(random_table, seed, spoil) for seed in range(150))


@pytest.mark.parametrize("seed", range(6))
def test_chunks_share_out_every_set_once(seed):
    _, table, distance = with_distance(cyclic_memory, seed)
    model = Model.of(table, find_symmetries(table))

    def sets_of(chunk):
        return list(members_of(all_sets(model.lookups, model.walk(distance + 1, chunk), new_control(chunk))[0]))

    whole = sorted(sets_of(Chunk()))
    for depth in (1, 3, distance + 1):
        assert sorted(each for number in range(5) for each in sets_of(Chunk(number, 5, depth))) == whole != []


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_symmetries_are_found_without_coordinates_and_map_failing_sets_to_failing_sets(seed):
    effects, table, _ = with_distance(cyclic_memory, seed)
    symmetries = find_symmetries(table)
    assert 5 * len(set(orbits_of(len(effects), symmetries).tolist())) <= len(effects)
    guesses = InformationSets(table, random.Random(seed))
    for members in filter(None, (guesses.guess() for _ in range(20))):
        assert all(fails(effects, images[list(members)].tolist()) for images in symmetries)


def test_a_symmetry_of_the_detectors_that_moves_an_observable_is_refused(monkeypatch):
    # Two rings, of which only the second flips the observable.
    ring = [0b011, 0b110, 0b101]
    effects = [(lit, 0) for lit in ring] + [(lit << 3, int(lit == 0b011)) for lit in ring]
    table = Table.of(effects)
    assert Verifier(table).accepts(np.array([0, 1, 2, 4, 5, 3]))
    assert not Verifier(table).accepts(np.array([3, 4, 5, 0, 1, 2]))
    assert not Verifier(table).accepts(np.array([0, 1, 3, 2, 4, 5]))
    assert orbits_of(6, find_symmetries(table)).tolist()[3] == 3
    monkeypatch.setattr(_symmetry.Verifier, "accepts", lambda *_: True)
    assert orbits_of(6, find_symmetries(table)).tolist()[3] == 0


@pytest.mark.parametrize("seed", range(12))
def test_the_whole_search_agrees_when_it_is_cut_into_chunks(monkeypatch, seed):
    effects, _, distance = with_distance(cyclic_memory, seed)
    monkeypatch.setattr(_smallest, "LONG_WORK", 0)
    monkeypatch.setattr(_search, "SHORT_WORK", 0)
    found = smallest_set(effects)
    assert len(found) == distance and fails(effects, found)


@pytest.mark.parametrize("seed", range(12))
def test_every_guess_fails_and_has_no_undetected_part(seed):
    effects, table, distance = with_distance(random_table, seed)
    best = InformationSets(table, random.Random(seed)).best_of(1e6)
    assert fails(effects, best) and len(best) >= distance
    assert all(total(effects, part)[0] for k in range(1, len(best)) for part in itertools.combinations(best, k))


@pytest.mark.parametrize("seed", range(6))
def test_a_floor_skips_only_the_unlikely_sets(seed):
    effects = random_table(seed, 9, 20)
    masses = np.random.default_rng(seed).random(len(effects))
    chances = {members: math.prod(masses[list(members)]) for members in irreducible_sets(effects, 5)}
    floor = float(np.median(list(chances.values()))) * 0.999
    batches = lister(Table.of(effects)._replace(mass=masses)).batches(5, floor, Clock())
    found = {members for batch in batches for members in members_of(batch)}
    assert found & chances.keys() == {members for members, chance in chances.items() if chance >= floor}
