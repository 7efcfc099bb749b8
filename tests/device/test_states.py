"""States on devices, judged by Stim's simulators."""

import pytest
import stim

import flagkit
from flagkit._circuit._timeline import as_program
from flagkit._device._native import first_illegal
from tests import oracles
from tests.device.small_devices import brick_edges, calibrated, graph, grid_edges


def placed(pauli, placement):
    moved = stim.PauliString(max(placement.values()) + 1)
    for q, place in placement.items():
        moved[place] = pauli[q]
    return moved * pauli.sign


@pytest.mark.parametrize(
    ("code", "device", "options"),
    [
        ("steane", graph(grid_edges(4, 4)), {"basis": "X"}),
        ("cat:6", calibrated(brick_edges(4, 5), gate="ECR", directed=True), {"distance": 3}),
        (["-XZZX_", "_XZZX", "X_XZZ", "-ZX_XZ", "YYYYY"], graph(grid_edges(4, 4)), {"distance": 3}),
        (["XX_", "-ZZ_", "__Z"], graph(grid_edges(2, 2)), {"distance": 3}),
    ],
)
def test_a_state_on_a_device_is_legal_right_and_fault_tolerant(code, device, options):
    result = flagkit.build_state(code, device=device, effort=0.004, **options)
    code = flagkit.load_code(code)
    stabilizers = [placed(each, result.placement) for each in (*code.stabilizers, *code.logical_xs)]
    assert result.reached and first_illegal(as_program(result.circuit), device) is None
    assert sorted(result.proof.outputs) == sorted(result.placement.values())
    for seed in range(4):
        simulator = stim.TableauSimulator(seed=seed)
        simulator.do(result.circuit)
        assert {simulator.peek_observable_expectation(each) for each in stabilizers} == {1}
    assert not result.circuit.reference_detector_and_observable_signs()[0].any()
    assert oracles.spreading_faults(result.circuit, 1, css=code.is_css) > 1


def test_a_state_too_large_for_the_search_is_sent_to_protect():
    with pytest.raises(flagkit.InputError, match="protect --device"):
        flagkit.build_state("cat:30", distance=3, device=graph(grid_edges(8, 8)))
