import itertools
import re
from xml.etree import ElementTree

import pytest
import stim

from flagkit import InputError, add_noise, check, circuit_svg
from flagkit._analysis._proof import Analysis, pose
from flagkit._circuit._timeline import as_program, op_text, to_circuit
from flagkit._report import _drawing
from flagkit._report._regions import regions
from flagkit._report._size import size_of
from flagkit._synthesis._design import without_flags
from tests.sampling.circuits import CAT, FLAGGED_CAT, steane_memory

SVG = "{http://www.w3.org/2000/svg}"


def groups(svg, kind):
    return [group for group in ElementTree.fromstring(svg).iter(SVG + "g") if group.get("class") == kind]


def titles(svg, kind):
    return [group.find(SVG + "title").text for group in groups(svg, kind)]


def test_flags_and_only_flags_are_highlighted():
    svg = circuit_svg(stim.Circuit(FLAGGED_CAT))
    flags = ["R[flag] 4", "CX[flag] 0 4", "CX[flag] 1 4", "M[flag] 4"]
    assert sorted(title.partition(": ")[2] for title in titles(svg, "flag")) == sorted(flags)
    assert len(groups(svg, None)) == 7
    assert not re.search("href|<script|<style|url\\(", svg)


def test_gates_keep_their_order_on_each_wire_and_never_overlap():
    items = _drawing.items_of(as_program(steane_memory(flagged=True).without_noise()).body)
    columns = _drawing._columns(items, {q: q for q in range(9)})
    drawn = [item for column in columns for item in column.items]
    for q in range(9):
        assert [i for i in drawn if q in _drawing.qubits_of(i)] == [i for i in items if q in _drawing.qubits_of(i)]
    for column in columns:
        spans = sorted((min(qs), max(qs)) for qs in map(_drawing.qubits_of, column.items) if qs)
        assert all(a[1] < b[0] for a, b in itertools.pairwise(spans))


@pytest.mark.parametrize("noisy", [False, True])
def test_each_fault_is_marked(noisy):
    circuit = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=30)
    circuit = add_noise(circuit, 0.001) if noisy else circuit
    faults = check(circuit).faults
    svg = circuit_svg(circuit, faults=faults)
    assert sorted(titles(svg, "fault")) == [f"fault {k}: {fault}" for k, fault in enumerate(faults, 1)]
    assert "repeat 29" in svg or "repeat 28" in svg
    with pytest.raises(InputError, match="Draw the circuit that was checked"):
        circuit_svg(stim.Circuit("H 0"), faults=faults)


def test_every_gate_of_stim_can_be_drawn_and_tags_stay_text():
    gates = [gate for gate in stim.gate_data().values() if gate.is_unitary or gate.is_reset]
    lines = [f"{gate.name} {'X0*Y1' if gate.takes_pauli_targets else '0 1'}" for gate in gates]
    circuit = stim.Circuit(
        "\n".join((*lines, "MXX 0 1", "MPP X0*X0 Z1", "CX rec[-1] 0 sweep[0] 1", "CZ rec[-1] rec[-2]"))
    )
    circuit.append("H", [0], tag='</title><script>"&\x01')
    svg = circuit_svg(circuit)
    assert len(groups(svg, None)) > len(gates)
    assert any(title.endswith('H[</title><script>"&\\x01] 0') for title in titles(svg, None))
    assert ElementTree.fromstring(circuit_svg(stim.Circuit())).tag == SVG + "svg"


def test_regions_are_stims_detecting_regions():
    text = FLAGGED_CAT + "RX[flag] 4\nCY[flag] 4 2\nH 2\nSQRT_X 2\nCX 2 3\nCX 2 3\nCZ[flag] 4 2\nMX[flag] 4"
    program = as_program(stim.Circuit(text + "\nDETECTOR[flag] rec[-1]"))
    ticked = stim.Circuit("\n".join(op_text(op) + "\nTICK" * op.is_gate for op in program.ops()))
    gates = [op for op in program.ops() if op.is_gate]
    found = list(regions(Analysis(pose(program, input="zero"), 1), (), 10))
    assert len(found) == 2
    for d, region in enumerate(found):
        expected = ticked.detecting_regions()[stim.target_relative_detector_id(d)]
        after = {gate.op: gate.after for gate in region.gates}
        for tick, op in enumerate(gates):
            pauli = expected.get(tick, stim.PauliString(5))
            assert after.get(op, {}) == {q: "IXYZ"[pauli[q]] for q in op.qubits if pauli[q]}


def test_removing_flags_gives_the_bare_circuit():
    assert to_circuit(without_flags(as_program(steane_memory(flagged=True))).body) == steane_memory(flagged=False)
    assert without_flags(as_program(stim.Circuit(CAT))) is None
    assert without_flags(as_program(stim.Circuit("M[flag] 0\nDETECTOR rec[-1]"))) is None


def test_removing_flags_keeps_loops_and_peels_a_first_pass_that_differs():
    flagged = stim.Circuit("M 1 0\nREPEAT 1000000000 {\nM[flag] 2\nM 0\nDETECTOR rec[-1] rec[-3]\n}")
    bare = stim.Circuit("M 1 0\nREPEAT 1000000000 {\nM 0\nDETECTOR rec[-1] rec[-2]\n}")
    assert to_circuit(without_flags(as_program(flagged)).body) == bare
    flagged = stim.Circuit("M 1 0\nREPEAT 5 {\nM 0\nDETECTOR rec[-1] rec[-3]\nM[flag] 2\n}")
    bare = stim.Circuit("M 1 0 0\nDETECTOR rec[-1] rec[-3]\nREPEAT 4 {\nM 0\nDETECTOR rec[-1] rec[-2]\n}")
    assert to_circuit(without_flags(as_program(flagged)).body).flattened() == bare.flattened()


def test_sizes_count_every_pass():
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=20)
    size = size_of(as_program(circuit))
    assert size == size_of(as_program(circuit.flattened()))
    assert size[:3] == (17, 24 * 20, circuit.num_measurements)
    assert size_of(as_program(stim.Circuit(CAT))).depth == 4
