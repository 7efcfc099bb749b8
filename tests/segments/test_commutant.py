import itertools
import random

import numpy as np
import pytest
import stim

import decomp
from flagkit._base._errors import InputError
from flagkit._circuit._segments import commuting_paulis, commuting_windows, segment_commutant
from flagkit._circuit._timeline import as_program

UNITARIES = ["H {0}", "S {0}", "X {0}", "SQRT_Y {0}", "C_XYZ {0}", "CX {0} {1}", "CZ {0} {1}", "ISWAP {0} {1}"]
UNITARIES += ["SPP X{0}*Y{1}", "SPP_DAG !Z{0}*Z{1}"]
OTHERS = ["M {0}", "MX {0}", "MZZ {0} {1}", "MPP Y{0}*X{1}", "R {0}", "MRX {0}", "X_ERROR(0.1) {0}", "MPAD 0"]
CONTROLS = ["CX rec[-1] {0}", "CZ {0} rec[-2]", "CY sweep[0] {0}", "CX sweep[0] {0}", "HERALDED_ERASE(0.1) {0}"]


def random_lines(rng, n, count):
    pool = UNITARIES + ["TICK"] * 4 + rng.sample(OTHERS, 2) + rng.choice([[], CONTROLS * 2])
    return [rng.choice(pool).format(*rng.sample(range(n), 2)) for _ in range(count)]


def all_paulis(n):
    return [stim.PauliString(letters) for letters in itertools.product(range(4), repeat=n)]


def matrix(n, letters):
    return stim.PauliString([letters.get(q, "I") for q in range(n)]).to_unitary_matrix(endian="little")


def kraus_operators(lines, n):
    """One matrix for each value of the earlier bits, each result, and each outcome hidden in a reset."""
    identity = np.eye(2**n)
    branches = [(identity, [a, b], sweep) for a, b, sweep in itertools.product((0, 1), repeat=3)]
    for line in lines:
        (op,) = as_program(stim.Circuit("MPAD 0 0\n" + line)).body[2:]
        pauli = matrix(n, op.pauli())
        if op.name.startswith("C") and len(op.qubits) < len(op.targets):
            (control,) = [t for t in op.targets if t.qubit_value is None]
            on = [sweep if control.is_sweep_bit_target else bits[control.value] for _, bits, sweep in branches]
            branches = [(pauli @ k if flag else k, *rest) for (k, *rest), flag in zip(branches, on, strict=True)]
        elif stim.gate_data(op.name).is_unitary:
            gate = stim.Circuit(f"I {n - 1}\n{line}").to_tableau().to_unitary_matrix(endian="little")
            branches = [(gate @ k, *rest) for k, *rest in branches]
        elif op.records or op.is_gate:
            outcomes = [(identity + pauli) / 2, (identity - pauli) / 2] if op.is_gate else [identity] * 2
            if stim.gate_data(op.name).is_reset:
                outcomes[1] = matrix(n, {op.qubits[0]: "Y"}) @ outcomes[1]
            branches = [
                (outcome @ k, bits + [value] * op.records, sweep)
                for k, bits, sweep in branches
                for value, outcome in enumerate(outcomes)
            ]
    return np.array([k for k, _, _ in branches])


@pytest.mark.parametrize("seed", range(60))
def test_members_commute_with_every_kraus_operator(seed):
    rng, n = random.Random(seed), 3
    lines = random_lines(rng, n, 6)
    operators = kraus_operators(lines, n)
    circuit = stim.Circuit("\n".join([f"I {n - 1}", "MPAD 0 0", *lines]))
    exact, loose = (commuting_paulis(circuit, up_to_sign=flag) for flag in (False, True))
    # A result that is fixed by an earlier one lets more Paulis commute with the operators than pass each gate.
    complete = sum(line.startswith(("M", "R")) for line in lines) <= 1 and not any("rec" in line for line in lines)
    for pauli in all_paulis(n):
        p = pauli.to_unitary_matrix(endian="little")
        same, opposite = (np.abs(p @ operators - s * operators @ p).max(axis=(1, 2)) < 1e-5 for s in (1, -1))
        assert same.all() or pauli not in exact
        assert (same | opposite).all() or pauli not in loose
        if complete:
            assert (pauli in exact) == same.all()
        # A Pauli that comes out times what was measured is no member, though each operator only changes its sign.
        if complete and not any(line.startswith(("M", "R")) for line in lines):
            assert (pauli in loose) == (same | opposite).all()


def passes(pauli, lines, up_to_sign=False):
    """Pushes the Pauli forward one line at a time with Stim."""
    moving, odd, records = pauli, set(), 0
    for line in lines:
        (op,) = as_program(stim.Circuit("MPAD 0 0\n" + line)).body[2:]
        met = stim.PauliString([op.pauli().get(q, "I") for q in range(len(pauli))])
        if bits := [t for t in op.targets if t.is_measurement_record_target or t.is_sweep_bit_target]:
            if not moving.commutes(met):
                odd ^= {"sweep" if bits[0].is_sweep_bit_target else records + bits[0].value}
        elif stim.gate_data(op.name).is_unitary:
            moving = moving.after(stim.Circuit(line))
        elif op.is_gate and (moving[op.qubits[0]] if stim.gate_data(op.name).is_reset else not moving.commutes(met)):
            return False
        records += op.records
    return moving in (pauli, -pauli) if up_to_sign else moving == pauli and not odd


def looped_circuit(rng, n):
    """A circuit with nested loops, and its lines unrolled."""
    head, outer, inner, tail = (random_lines(rng, n, rng.randint(0, 3)) for _ in range(4))
    a, b = rng.randint(1, 4), rng.randint(1, 3)
    start = [f"I {n - 1}", "MPAD 0", "MPAD 0", *head]
    text = [*start, f"REPEAT {a} {{", *outer, f"REPEAT {b} {{", *inner, "}", "}", *tail]
    return stim.Circuit("\n".join(text)), start + (outer + inner * b) * a + tail


def positions(lines, unit):
    ops = as_program(stim.Circuit("\n".join(lines))).body
    steps = [op.name == "TICK" if unit == "ticks" else op.is_gate for op in ops]
    return list(itertools.accumulate(steps, initial=0))[:-1], sum(steps) + (unit == "ticks")


@pytest.mark.parametrize("seed", range(80))
def test_segments_of_loops_agree_with_stims_propagation(seed):
    rng, n = random.Random(seed), 2
    circuit, lines = looped_circuit(rng, n)
    for unit in ("ticks", "operations"):
        before, end = positions(lines, unit)
        a, b = sorted(rng.randint(0, end) for _ in range(2)) if seed % 3 else (0, end)
        inside = [line for line, position in zip(lines, before, strict=True) if a <= position < b]
        up_to_sign = rng.random() < 0.3
        group = commuting_paulis(circuit, **{unit: (a, b)}, up_to_sign=up_to_sign)
        assert [p in group for p in all_paulis(n)] == [passes(p, inside, up_to_sign) for p in all_paulis(n)]


@pytest.mark.parametrize("seed", range(40))
def test_windows_are_the_maximal_segments(seed):
    rng, n = random.Random(seed), 2
    lines = [f"I {n - 1}", "MPAD 0", "MPAD 0", *random_lines(rng, n, 10)]
    pauli, unit, up_to_sign = rng.choice(all_paulis(n)), rng.choice(["ticks", "operations"]), seed % 4 == 0
    before, end = positions(lines, unit)
    good = [
        (a, b)
        for a, b in itertools.combinations(range(end + 1), 2)
        if passes(pauli, [line for line, t in zip(lines, before, strict=True) if a <= t < b], up_to_sign)
    ]
    maximal = [w for w in good if not any(v != w and v[0] <= w[0] and w[1] <= v[1] for v in good)]
    assert commuting_windows(stim.Circuit("\n".join(lines)), pauli, unit=unit, up_to_sign=up_to_sign) == maximal


def test_a_unitary_circuit_has_the_commutant_of_its_gate():
    circuit = stim.Circuit("H 1\nCX 1 4\nS 4\nCZ 1 2")
    assert commuting_paulis(circuit) == decomp.commutant(circuit)
    assert commuting_paulis(circuit, qubits=[0, 2]) == decomp.PauliGroup(["X0", "Z0", "Z2"], num_qubits=5)


def test_feedback_on_one_bit_cancels_and_on_two_does_not():
    assert "ZZ" in commuting_paulis(stim.Circuit("M 2\nCX rec[-1] 0\nM 3\nCX rec[-2] 1"))
    assert "ZZ" not in commuting_paulis(stim.Circuit("M 2\nCX rec[-1] 0\nM 3\nCX rec[-1] 1"))
    across_passes = "M 1\nREPEAT 1000000000000 {\nCX rec[-1] 0\nM 1\nCX rec[-1] 0\n}"
    assert "Z0" not in commuting_paulis(stim.Circuit(across_passes))
    assert "Z0" in commuting_paulis(stim.Circuit("M 1\nCX rec[-1] 0" + across_passes[3:] + "\nCX rec[-1] 0"))


def test_a_huge_loop_is_never_unrolled():
    circuit = stim.Circuit("REPEAT 1000000000000 {\nREPEAT 1000000 {\nC_XYZ 0\nTICK\n}\nM 1\n}")
    assert commuting_paulis(circuit) == decomp.PauliGroup(["_Z"])
    assert commuting_paulis(circuit, ticks=(5, 3 * 10**17 + 5)) == decomp.PauliGroup(["X_", "Z_", "_Z"])
    with pytest.raises(InputError, match="unroll"):
        commuting_windows(circuit, "Z1")


def test_idle_qubits_are_not_listed():
    group = commuting_paulis(stim.Circuit("CX 0 100000"))
    assert group.rank == 2 * 100_001 - 2
    qubits, local = segment_commutant(as_program(stim.Circuit("CX 100000 7\nX_ERROR(0.1) 3")).body)
    assert (qubits, local) == ((7, 100_000), decomp.PauliGroup(["X_", "_Z"]))


def test_an_empty_circuit():
    assert commuting_paulis(stim.Circuit()).rank == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ticks": (0, 3)}, "has 1 TICKs.*B <= 2"),
        ({"ticks": (-1, 1)}, "0 <= A"),
        ({"operations": (2, 1)}, "A <= B"),
        ({"ticks": 1}, "pair"),
        ({"ticks": (0.5, 1)}, "whole numbers"),
        ({"ticks": (0, 1), "operations": (0, 1)}, "one of the two"),
        ({"qubits": [2]}, "no qubit 2"),
        ({"qubits": 1}, "list of qubits"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        commuting_paulis(stim.Circuit("H 0\nTICK\nCX 0 1"), **options)


def test_bad_windows():
    with pytest.raises(InputError, match="qubit 5"):
        commuting_windows(stim.Circuit("H 0"), "X5")
    with pytest.raises(InputError, match="unit"):
        commuting_windows(stim.Circuit("H 0"), "X0", unit="lines")
