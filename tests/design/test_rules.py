"""The designer's rules, each at its boundary."""

import random

import pytest
import stim

from flagkit import InputError
from flagkit._circuit._timeline import as_program
from flagkit._synthesis._design._model._layout import TimedFlag, TimedTap, find_blocks
from flagkit._synthesis._design._model._rules import Rules, assign_lanes, count_qubits

PROGRAM = as_program(stim.Circuit("RX 2\nTICK\nCX 2 0\nTICK\nCX 2 1\nTICK\nMX 2"))
BLOCKS = find_blocks(PROGRAM)


def flag(slot, start, end, wires=(2, 2), home=None):
    return TimedFlag(0, slot, (TimedTap(start, wires[0], "Z"), TimedTap(end, wires[1], "Z")), home=home)


def housed(new, others=(), **options):
    return Rules.of(PROGRAM, "gates", **options).housed(new, others, BLOCKS, random.Random(0))


def test_the_limit_on_qubits_counts_the_circuits_own():
    assert [Rules.of(PROGRAM, "gates", max_qubits=most).lanes for most in (3, 4, None)] == [0, 1, None]
    for bad in (2, 3.5):
        with pytest.raises(InputError, match="at least 3"):
            Rules.of(PROGRAM, "gates", max_qubits=bad)


def test_flags_share_a_qubit_only_if_they_do_not_overlap():
    early, late, long = flag(0, 1.2, 2.2), flag(1, 2.4, 3.4), flag(2, 1.5, 3.5)
    assert (count_qubits([early, late]), count_qubits([early, late, long])) == (1, 2)
    assert housed(late, [early], max_qubits=4) is late and housed(long, [early], max_qubits=4) is None
    assert housed(long, [early], max_qubits=5) is long
    assert assign_lanes([early, late], 1) == {0: 0, 1: 0} and assign_lanes([early, long], 1) is None
    assert assign_lanes([early, late], 2) == assign_lanes([early, late], None) == {0: 0, 1: 1}
    assert assign_lanes([early], 0) is None


def test_a_one_wire_flag_taps_one_qubit_of_the_input():
    assert housed(flag(0, 1.5, 3.5, (0, 0)), one_wire=True)
    assert not housed(flag(0, 1.5, 3.5, (0, 2)), one_wire=True)
    assert not housed(flag(1, 1.6, 3.4, (~0, ~0)), [flag(0, 1.5, 3.5)], one_wire=True)


def test_a_flag_lives_on_a_free_neighbour_of_all_that_it_taps():
    edges = [(7, 2), (8, 2), (8, 0), (0, 1), (9, 10)]
    assert Rules.of(PROGRAM, "gates", coupling=edges).spares == {7: {2}, 8: {0, 2}}
    assert housed(flag(0, 1.5, 3.5, (0, 2)), coupling=edges).home == 8
    assert housed(flag(1, 1.5, 3.5), [flag(0, 1.4, 3.4, home=8)], coupling=edges).home == 7
    assert housed(flag(0, 1.5, 3.5, (1, 2)), coupling=edges) is None
    # At the limit on qubits, only a home that is in use will do.
    assert housed(flag(1, 1.5, 3.5), [flag(0, 1.4, 3.4, home=8)], coupling=edges, max_qubits=4) is None
    assert housed(flag(1, 2.5, 3.5), [flag(0, 1.2, 2.2, home=8)], coupling=edges, max_qubits=4).home == 8
    assert housed(flag(1, 1.5, 3.5), [flag(0, 1.4, 3.4, home=8)], coupling=edges, max_qubits=5).home == 7
    homed = [flag(0, 1.2, 2.2, home=8), flag(1, 2.5, 3.5, home=7)]
    assert assign_lanes(homed, 2) == assign_lanes(homed, None) == {0: 1, 1: 0} and assign_lanes(homed, 1) is None


def test_only_the_named_kinds_are_housed():
    assert housed(flag(0, 1.5, 3.5), kinds=["commuting"]) and not housed(flag(0, 1.5, 3.5), kinds="moving")
    for bad in ([], ["hook"], 3):
        with pytest.raises(InputError, match="one or more of"):
            Rules.of(PROGRAM, "gates", kinds=bad)


def test_the_objective_comes_first_in_the_cost():
    flags = [flag(0, 1.2, 2.2), flag(1, 2.4, 3.4)]
    costs = {name: Rules.of(PROGRAM, name).cost(BLOCKS, flags) for name in ("gates", "qubits", "flags")}
    assert costs == {"gates": (4, 1, 2), "qubits": (1, 4, 2), "flags": (2, 4, 1)}
    assert Rules.of(PROGRAM, "qubits").cost(BLOCKS, flags, "gates") == costs["gates"]
