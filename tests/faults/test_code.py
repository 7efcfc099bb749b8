"""The code of an experiment is found from its flows, wherever its data goes."""

import itertools
from pathlib import Path

import pytest
import stim

import flagkit
from flagkit._circuit._timeline import as_program, unroll
from flagkit._faults._table import find_code
from tests import memory_oracle, oracles

CASES = Path(__file__).parents[1] / "cases" / "verdicts"


@pytest.mark.parametrize(("name", "distance"), [("undeclared_block", 1), ("moved_data", 3), ("spare_qubit", 3)])
def test_all_logicals(name, distance):
    assert flagkit.check(CASES / f"{name}.stim", all_logicals=True).distance == distance


@pytest.mark.parametrize("seed", range(36))
def test_random_memories_agree_with_their_rounds_between_perfect_checks(seed):
    memory = memory_oracle.random_memory(
        seed, moves=memory_oracle.MOVES[seed % 6], style=memory_oracle.STYLES[seed // 12]
    )
    verdict = flagkit.check(memory.experiment, distance=3, all_logicals=True)
    assert verdict.distance == memory_oracle.distance_of_all_logicals(memory)
    assert f"all {len(memory.logicals)} logical operators" in str(verdict)


@pytest.mark.parametrize("seed", range(8))
def test_the_code_at_each_tick_holds_stims_regions(seed):
    memory = memory_oracle.random_memory(seed, rounds=3, **{"shuffled ends": False})
    circuit = memory.experiment
    timeline = unroll(as_program(circuit))
    code = find_code(timeline)
    regions = circuit.detecting_regions()
    for tick, step in enumerate(k for k, step in enumerate(timeline.steps) if step.op.name == "TICK"):
        checks, logicals = ([stim.PauliString(pauli) for pauli in paulis] for paulis in code.at(step))
        assert all(a.commutes(b) for a in checks for b in (*checks, *logicals))
        assert len(logicals) == len(memory.logicals)
        assert all(a.commutes(b) == (j ^ k != 1) for j, a in enumerate(logicals) for k, b in enumerate(logicals))
        for target, region in regions.items():
            if tick in region:
                assert all(map(region[tick].commutes, checks))
                assert all(map(region[tick].commutes, logicals)) == target.is_relative_detector_id()


def growing(sizes):
    """A memory in Z of a code that corrects phase flips, with rounds of these lengths. Noise strikes between them."""
    lines, latest, count, size = [], {}, 0, 0
    for length in sizes:
        lines += [f"R {q}" for q in range(size, length)]
        lines += [f"M {q}\nOBSERVABLE_INCLUDE(0) rec[-1]" for q in range(length, size)]
        latest = {q: record for q, record in latest.items() if q < length - 1}
        count, size = count + max(size - length, 0), length
        lines.append(f"Z_ERROR(0.01) {' '.join(map(str, range(size)))}")
        for q in range(size - 1):
            lines += [f"MXX {q} {q + 1}", *([f"DETECTOR rec[-1] rec[{latest[q] - count - 1}]"] if q in latest else [])]
            latest[q], count = count, count + 1
    lines += [f"M {q}\nOBSERVABLE_INCLUDE(0) rec[-1]" for q in range(size)]
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("rounds", [2, 3, 4])
@pytest.mark.parametrize("early", [False, True])
def test_a_patch_is_as_weak_as_when_it_is_smallest(rounds, early):
    for sizes in itertools.product([3, 5], repeat=rounds):
        circuit = growing(sizes)
        if early and sizes == tuple(sorted(sizes)):
            circuit = stim.Circuit("R 0 1 2 3 4" if 5 in sizes else "R 0 1 2") + stim.Circuit(
                "\n".join(line for line in str(circuit).splitlines() if line[0] != "R")
            )
        assert flagkit.check(circuit, all_logicals=True).distance == min(sizes), sizes


def surface_patch(widths, height=5):
    """Rounds of perfect checks on a rotated surface code that changes its width, under depolarizing noise."""
    circuit, width = stim.Circuit(), 0

    def columns(start, stop):
        return list(range(start * height, stop * height))

    for new in widths:
        circuit.append("RX" if width else "R", columns(width, new))
        circuit.append("MX", columns(new, width))
        width = new
        circuit.append("DEPOLARIZE1", columns(0, width), 0.01)
        for x, y in itertools.product(range(-1, width), range(-1, height)):
            letter = "XZ"[(x + y) % 2]
            cells = [(a, b) for a in (x, x + 1) for b in (y, y + 1) if 0 <= a < width and 0 <= b < height]
            if len(cells) == 4 or (len(cells) == 2 and (letter == "X") == (x in (-1, width - 1))):
                circuit += stim.Circuit("MPP " + "*".join(f"{letter}{a * height + b}" for a, b in cells))
        circuit.append("TICK")
    return circuit, columns(0, width)


@pytest.mark.parametrize("widths", [(3, 5), (3, 5, 5), (5, 5, 3), (3, 5, 3), (5, 5), (5,)])
def test_a_surface_code_that_grows_at_once(widths):
    rounds, data = surface_patch(widths)
    code = find_code(unroll(as_program(rounds + stim.Circuit(f"M {' '.join(map(str, data))}"))))
    assert (len(code.heads), len(code.tails), len(code.logicals)) == (5 * widths[0], 5 * widths[-1], 2)


def test_an_observable_between_perfect_measurements_gets_its_partner():
    rounds = oracles.serial_memory(["ZZ_", "_ZZ"], [])
    ends = [stim.Circuit("MPP[noiseless] Z0*Z1*Z2\nOBSERVABLE_INCLUDE(0) rec[-1]")] * 2
    circuit = ends[0] + rounds + ends[1]
    assert flagkit.check(circuit).distance > flagkit.check(circuit, all_logicals=True).distance == 1


def test_rounds_that_read_the_observable_are_refused():
    circuit = stim.Circuit("R 0 1\nREPEAT 3 {\nCX 0 1\nMR 1\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.raises(flagkit.InputError, match="cannot be told"):
        flagkit.check(circuit, all_logicals=True)


def test_hooks_follow_the_data():
    hooks = flagkit.check(CASES / "one_swap.stim", hooks=True).hooks
    last_round = [hook for hook in hooks if hook.fault.tick > 8]
    assert any(hook.fault.gate == "CX 0 4" and hook.error.weight == 2 for hook in last_round)
    assert not any(hook.error[0] for hook in last_round)
