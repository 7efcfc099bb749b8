import random

import pytest
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes import load_code
from flagkit._synthesis._build._measure import bare_measurement
from flagkit._synthesis._build._memories._bare import bare_memory
from flagkit._synthesis._build._memories._hooks import gate_orders
from flagkit._synthesis._build._memories._layers import layered


def noisy(circuit):
    """Every gate followed by depolarizing noise, and every result flipped, in plain Stim."""
    lines = []
    for item in circuit.flattened():
        data = stim.gate_data(item.name)
        if item.tag or not (data.is_single_qubit_gate or data.is_two_qubit_gate):
            lines.append(str(item))
            continue
        for targets in (" ".join(str(t.value) for t in group) for group in item.target_groups()):
            lines.append(f"{item.name}{'(0.01)' * data.produces_measurements} {targets}")
            lines.append(f"DEPOLARIZE{1 + data.is_two_qubit_gate}(0.01) {targets}")
    return stim.Circuit("\n".join(lines))


def fails_with_two_faults(circuit):
    logical_by_syndrome = {frozenset(): frozenset()}
    for error in noisy(circuit).detector_error_model().flattened():
        if error.type == "error":
            lit = frozenset(t.val for t in error.targets_copy() if t.is_relative_detector_id())
            flipped = frozenset(t.val for t in error.targets_copy() if t.is_logical_observable_id())
            if logical_by_syndrome.setdefault(lit, flipped) != flipped:
                return True
    return False


def with_a_flag_on_each_ancilla(circuit, code):
    """A flag around all but the first and last gate of each check, on a fresh qubit that is read at the very end."""
    lines, done, flags, fresh = [], dict.fromkeys(range(code.n, circuit.num_qubits), 0), {}, circuit.num_qubits
    for item in circuit.flattened():
        if not stim.gate_data(item.name).is_two_qubit_gate:
            lines.append(str(item))
            continue
        for a, b in ((t.value for t in group) for group in item.target_groups()):
            lines.append(f"{item.name} {a} {b}")
            ancilla = max(a, b)
            weight = code.checks[ancilla - code.n].weight
            done[ancilla] = (done[ancilla] + 1) % weight
            if weight > 2 and done[ancilla] == 1:
                flags[ancilla], fresh = fresh, fresh + 1
                lines.append(f"RX {flags[ancilla]}")
            if weight > 2 and done[ancilla] in (1, weight - 1):
                lines.append(f"{'CZ' if a == ancilla else 'CX'} {flags[ancilla]} {ancilla}")
    return stim.Circuit("\n".join(lines + [f"MX {q}\nDETECTOR rec[-1]" for q in range(circuit.num_qubits, fresh)]))


def random_code_of_distance_3(seed):
    rng = random.Random(seed)
    while True:
        n = rng.randint(7, 9)
        lines = [rng.choice(["H {}", "S {}", "CX {} {}"]).format(*rng.sample(range(n), 2)) for _ in range(300)]
        tableau = stim.Circuit("\n".join(lines)).to_tableau()
        if (code := load_code([tableau.z_output(q) for q in range(1, n)])).distance == 3:
            return code


def assert_well_formed(circuit):
    circuit.detector_error_model()
    assert not circuit.reference_detector_and_observable_signs()[0].any()
    used = []
    for item in circuit.flattened():
        data = stim.gate_data(item.name)
        used = [] if item.name == "TICK" else used
        used += [t.value for t in item.targets_copy()] if data.is_single_qubit_gate or data.is_two_qubit_gate else []
        assert len(used) == len(set(used))


def scrambled(name, seed):
    """The code with its qubits shuffled, so that nothing can recognise it."""
    code, rng = load_code(name), random.Random(seed)
    order = rng.sample(range(code.n), code.n)
    return load_code([stim.PauliString([p[q] for q in order]) for p in rng.sample(code.checks, len(code.checks))])


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("distance", [2, 3, 4, 5, 7])
def test_the_surface_code_needs_no_flags(distance, basis):
    circuit = bare_memory(scrambled(f"surface:{distance}", distance), rounds=2, basis=basis)
    assert_well_formed(circuit)
    # Without ignoring any error that it cannot decompose, Stim's search is exact.
    model = noisy(circuit).detector_error_model(decompose_errors=True)
    assert len(model.shortest_graphlike_error(ignore_ungraphlike_errors=False)) == distance


def test_the_surface_code_takes_four_layers():
    code = load_code("surface:7")
    assert len(layered(code.checks, gate_orders(code))) == 4


@pytest.mark.parametrize("basis", "XZ")
def test_orders_are_found_where_hooks_are_not_edges(basis):
    assert not fails_with_two_faults(bare_memory(scrambled("shor", 1), rounds=2, basis=basis))


def test_a_non_css_surface_code_needs_no_flags():
    turn = stim.Circuit("H 1 3 5 7\nS 0 4")
    assert not fails_with_two_faults(bare_memory([p.after(turn) for p in load_code("surface:3").checks], rounds=2))


def test_no_order_saves_the_steane_code():
    assert fails_with_two_faults(bare_memory("steane", rounds=2))


@pytest.mark.parametrize("name", ["five-qubit", "steane", "hamming15", "tetrahedral", 0, 1, 2])
def test_one_flag_on_each_ancilla_reaches_distance_3(name):
    code = load_code(name) if isinstance(name, str) else random_code_of_distance_3(name)
    circuit = bare_memory(code, rounds=2, basis="X")
    assert_well_formed(circuit)
    assert not fails_with_two_faults(with_a_flag_on_each_ancilla(circuit, code))


def test_one_flag_is_too_few_for_the_hamming_code_in_the_order_given(monkeypatch):
    monkeypatch.setattr(
        "flagkit._synthesis._build._memories._bare.gate_orders",
        lambda code, **_: [[p.pauli_indices()] for p in code.checks],
    )
    code = load_code("hamming15")
    assert fails_with_two_faults(with_a_flag_on_each_ancilla(bare_memory(code, rounds=2), code))


@pytest.mark.parametrize("rounds", [1, 2, 4])
@pytest.mark.parametrize(
    ("code", "observables"),
    [("four-qubit", 2), ("five-qubit", 2), (["-XXXX", "ZZZZ", "-YYYY"], 4), (["-ZZI", "IZZ", "-ZIZ"], 1), (["XX"], 1)],
)
def test_detectors_and_observables_are_complete(code, observables, rounds):
    for basis in "XZ":
        circuit = bare_memory(code, rounds=rounds, basis=basis)
        assert_well_formed(circuit)
        assert circuit.num_observables == observables
        assert ("REPEAT" in str(circuit)) or rounds < 3
        assert circuit.without_noise() == circuit
    if code == "four-qubit":
        assert circuit.missing_detectors().num_detectors == 0


def test_coordinates_are_distinct_and_the_seed_fixes_the_result():
    circuit = bare_memory("steane", rounds=3, seed=5)
    assert len({tuple(c) for c in circuit.get_final_qubit_coordinates().values()}) == 13
    assert len({tuple(c) for c in circuit.get_detector_coordinates().values()}) == circuit.num_detectors
    assert circuit == bare_memory("steane", rounds=3, seed=5)
    assert not bare_memory(["XXXX", "ZZZZ"], rounds=3).get_final_qubit_coordinates()


@pytest.mark.parametrize("text", ["XZZXI", "-ZZ", "-Y0*X3", "Z"])
def test_a_measurement_has_the_flows_of_its_pauli(text):
    pauli, circuit = stim.PauliString(text), bare_measurement(text)
    assert circuit.has_flow(stim.Flow(input=pauli, measurements=[0]))
    assert not circuit.has_flow(stim.Flow(input=-pauli, measurements=[0]))
    for other in stim.PauliString.iter_all(len(pauli), max_weight=2):
        assert circuit.has_flow(stim.Flow(input=other, output=other)) == other.commutes(pauli)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: bare_memory("cat:4", rounds=2), "is a state"),
        (lambda: bare_memory(["II"], rounds=2), "no checks"),
        (lambda: bare_memory("steane", rounds=0), "rounds"),
        (lambda: bare_memory("steane", rounds=2.5), "rounds"),
        (lambda: bare_memory("steane", rounds=2, basis="Y"), "basis"),
        (lambda: bare_measurement("II"), "identity"),
        (lambda: bare_measurement("iXX"), "Hermitian"),
        (lambda: bare_measurement("XQ"), "not a Pauli"),
    ],
)
def test_bad_input(job, message):
    with pytest.raises(InputError, match=message):
        job()
