"""Takes values forward and effects backward through a network, to find its detectors and whether it is valid."""

from __future__ import annotations

from flagkit._base._jit import Ints, inner, lean_kernel
from flagkit._synthesis._build._states._network._records import MAX_CHECKS, WORD, Target, Wiring, Workspace


@inner
def copy_rows(source: Ints, into: Ints) -> None:
    for side in range(2):
        for q in range(source.shape[1]):
            into[side, q] = source[side, q]


@inner
def push(values: Ints, gates: Ints, g: int) -> None:
    """Takes values through gate g. It is its own inverse."""
    values[0, gates[g, 1]] ^= values[0, gates[g, 0]]
    values[1, gates[g, 0]] ^= values[1, gates[g, 1]]


@inner
def pull(effects: Ints, gates: Ints, g: int) -> None:
    """Takes effects through gate g. It is its own inverse."""
    effects[0, gates[g, 0]] ^= effects[0, gates[g, 1]]
    effects[1, gates[g, 1]] ^= effects[1, gates[g, 0]]


@inner
def reduce_row(values: Ints, sums: Ints, k: int) -> None:
    """`Span.add` on words: clears in row k the lowest bit of each earlier row. `sums` has the rows' labels."""
    for j in range(k):
        if values[k] & values[j] & -values[j]:
            values[k] ^= values[j]
            sums[k] ^= sums[j]


@inner
def start_values(network: Wiring, target: Target, work: Workspace) -> bool:
    """Counts each qubit's gates, and gives a random bit to each that is used. False if the bits do not fit a word."""
    uses = work.uses
    for q in range(len(uses)):
        uses[q] = 1 if q < target.outputs else 0
    for g in range(network.size[0]):
        uses[network.gates[g, 0]] += 1
        uses[network.gates[g, 1]] += 1
    for side in range(2):
        bits = 0
        for q in range(len(uses)):
            work.values[side, q] = 0
            if uses[q] and network.bases[q] != side:
                if bits == WORD:
                    return False
                work.values[side, q] = 1 << bits
                bits += 1
    return True


@lean_kernel
def find_detectors(network: Wiring, target: Target, work: Workspace) -> bool:
    """Fills `work.ends`. A detector is a set of measured qubits whose values cancel. False if they do not fit a word.

    Each detector has a highest qubit, which no other detector reads.
    """
    if not start_values(network, target, work):
        return False
    for g in range(network.size[0]):
        push(work.values, network.gates, g)
    measured = work.rows[0]
    sums = work.rows[1]
    values = work.rows[2]
    for side in range(2):
        count = 0
        detector = MAX_CHECKS
        for q in range(len(work.uses)):
            work.ends[side, q] = target.checks[side, q] if q < target.outputs else 0
            if network.readouts[q] != side or not work.uses[q]:
                continue
            if count == WORD or detector == WORD:
                return False
            measured[count] = q
            sums[count] = 1 << count
            values[count] = work.values[side, q]
            reduce_row(values, sums, count)
            if not values[count]:
                for k in range(count + 1):
                    work.ends[side, measured[k]] |= (sums[count] >> k & 1) << detector
                detector += 1
            count += 1
    return True


@inner
def pull_to_start(network: Wiring, work: Workspace, qubits: int) -> None:
    """Takes the effects from the end to the start, through the gates among the first `qubits` qubits."""
    copy_rows(work.ends, work.effects)
    for g in range(network.size[0] - 1, -1, -1):
        if max(network.gates[g, 0], network.gates[g, 1]) < qubits:
            pull(work.effects, network.gates, g)


@inner
def is_valid(network: Wiring, work: Workspace, qubits: int) -> bool:
    """Whether the first `qubits` qubits, with the gates among them, prepare the state."""
    pull_to_start(network, work, qubits)
    q = 0
    while q < qubits and not (work.uses[q] and work.effects[1 - network.bases[q], q]):
        q += 1
    return q == qubits
