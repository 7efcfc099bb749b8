"""The random changes that annealing tries."""

from __future__ import annotations

from flagkit._base._jit import inner, popcount, random_below
from flagkit._synthesis._build._states._network._edits import acts_on, delete, insert, next_on, repair
from flagkit._synthesis._build._states._network._flow import push, reduce_row, start_values
from flagkit._synthesis._build._states._network._records import WORD, Target, Wiring, Workspace

# A draw below 100 chooses the first move whose number it is below.
_ADD_CHECK = 8
_SPLIT = 16
_DROP_ANCILLA = 20
_REWRITE = 25
_REPLACE = 55
_MERGE = 65
_POSTPONE = 75
_REVERSE = 80
_LIGHTEST_CHECK = 2
_HEAVIEST_CHECK = 5


@inner
def _spare_qubit(network: Wiring, target: Target, work: Workspace) -> int:
    """An ancilla that has no gate, or -1. Also leaves the values at the start in `work`."""
    if start_values(network, target, work):
        for q in range(target.outputs, len(work.uses)):
            if not work.uses[q]:
                return q
    return -1


@inner
def _add_check(network: Wiring, target: Target, work: Workspace) -> bool:
    """A new ancilla that collects a few stretches of wire, near each other in time, whose values cancel."""
    ancilla = _spare_qubit(network, target, work)
    size = network.size[0]
    if ancilla < 0 or not size:
        return False
    side = random_below(work.random, 2)
    first = random_below(work.random, size + 1)
    last = min(first + random_below(work.random, size + 1), size)
    places = work.rows[0]
    wires = work.rows[1]
    values = work.rows[2]
    sums = work.rows[3]
    count = 0
    for g in range(last + 1):
        while count < WORD * (g - first + 1) // (last - first + 1):
            places[count] = g
            wires[count] = network.gates[random_below(work.random, size), random_below(work.random, 2)]
            values[count] = work.values[side, wires[count]]
            sums[count] = 1 << count
            count += 1
        if g < size:
            push(work.values, network.gates, g)
    wanted = _LIGHTEST_CHECK + random_below(work.random, _HEAVIEST_CHECK - _LIGHTEST_CHECK + 1)
    check = _cancelling(work, count, wanted)
    network.bases[ancilla] = side
    network.readouts[ancilla] = side
    for k in range(count - 1, -1, -1):
        if check >> k & 1 and not insert(network, places[k], wires[k], ancilla, side):
            return False
    return check != 0


@inner
def _cancelling(work: Workspace, count: int, wanted: int) -> int:
    """A set of `wanted` stretches whose values cancel, or 0. In a random order, each is a pivot or closes a set."""
    values = work.rows[2]
    sums = work.rows[3]
    for k in range(count):
        pick = k + random_below(work.random, count - k)
        values[k], values[pick] = values[pick], values[k]
        sums[k], sums[pick] = sums[pick], sums[k]
        reduce_row(values, sums, k)
        if not values[k] and popcount(sums[k]) == wanted:
            return int(sums[k])
    return 0


@inner
def _split(network: Wiring, target: Target, work: Workspace, position: int) -> bool:
    """Hands a gate into an ancilla to a new ancilla, which shares a random bit with the old one and is read with it."""
    side = random_below(work.random, 2)
    sink = network.gates[position, 1 - side]
    if network.readouts[sink] != side:
        return False
    ancilla = _spare_qubit(network, target, work)
    if ancilla < 0:
        return False
    network.bases[ancilla] = 1 - side
    network.readouts[ancilla] = side
    network.gates[position, 1 - side] = ancilla
    return insert(network, random_below(work.random, position + 1), ancilla, sink, side)


@inner
def _drop(network: Wiring, ancilla: int) -> None:
    for g in range(network.size[0] - 1, -1, -1):
        if acts_on(network, g, ancilla):
            delete(network, g)


@inner
def _rewrite(network: Wiring, work: Workspace, position: int, control: int, sink: int) -> bool:
    """Puts a gate back in the same order on its wires, but elsewhere in the list, which lets other stretches meet."""
    low = max(next_on(network, position - 1, control, -1), next_on(network, position - 1, sink, -1)) + 1
    high = min(next_on(network, position, control, 1), next_on(network, position, sink, 1))
    return insert(network, low + random_below(work.random, high - low + 1), control, sink, 0)


@inner
def _hand_over(network: Wiring, work: Workspace, position: int, kept: int, left: int, side: int) -> bool:
    """Puts a gate back from its source `kept` on this side, to a qubit that its former sink `left` meets."""
    size = network.size[0]
    meeting = next_on(network, random_below(work.random, size + 1), left, 1 if random_below(work.random, 2) else -1)
    if not 0 <= meeting < size:
        return False
    partner = network.gates[meeting, 0] + network.gates[meeting, 1] - left
    insert(network, position, kept, partner, side)
    return True


@inner
def move(network: Wiring, target: Target, work: Workspace) -> bool:
    """One random change, or False if it came to nothing. `work.ends` must hold the network's detectors."""
    kind = random_below(work.random, 100)
    if kind < _ADD_CHECK or not network.size[0]:
        return _add_check(network, target, work)
    position = random_below(work.random, network.size[0])
    if kind < _SPLIT:
        return _split(network, target, work, position)
    control = network.gates[position, 0]
    sink = network.gates[position, 1]
    side = random_below(work.random, 2)
    qubit = network.gates[position, side]
    if kind < _DROP_ANCILLA:
        if qubit < target.outputs:
            return False
        _drop(network, qubit)
        return True
    delete(network, position)
    following = next_on(network, position, qubit, 1)
    if kind < _REWRITE:
        return _rewrite(network, work, position, control, sink)
    if kind < _REPLACE:
        pass
    elif kind < _MERGE:
        if following < network.size[0]:
            delete(network, following)
    elif kind < _POSTPONE:
        insert(network, min(following + 1, network.size[0]), control, sink, 0)
    elif kind < _REVERSE:
        network.bases[control], network.bases[sink] = network.bases[sink], network.bases[control]
        insert(network, position, sink, control, 0)
    elif not _hand_over(network, work, position, qubit, control + sink - qubit, side):
        return False
    return repair(network, target, work)
