import math

import pytest
import stim

from flagkit import InputError
from flagkit._circuit._timeline import as_program, to_circuit
from flagkit._device._hardware import Calibration, GateFigures, QubitFigures
from flagkit._device._noise import timed_layers, with_calibration
from tests.device.small_devices import calibrated, graph

QUBIT = QubitFigures(
    pulse=GateFigures(1e-3, 1e-8), measure=GateFigures(0.02, 1e-6), reset=GateFigures(0.03, 2e-6), t1=1e-4, t2=5e-5
)
LINE = [(0, 1), (1, 2)]
DEVICE = graph(
    LINE, calibration=Calibration(dict.fromkeys(range(3), QUBIT), dict.fromkeys(LINE, GateFigures(0.01, 1e-7)))
)


def noisy(text, device=DEVICE):
    return to_circuit(with_calibration(as_program(stim.Circuit(text)), device).body)


def signal(text):
    """The expectation of the one detector, which is the product of those of its independent errors."""
    model = noisy(text).detector_error_model(approximate_disjoint_errors=True)
    return math.prod(1 - 2 * error.args_copy()[0] for error in model.flattened() if error.type == "error")


def test_a_waiting_qubit_loses_its_phase_by_t2():
    short = signal("R 0 1\nTICK\nH 0\nTICK\nH 0\nTICK\nM 0\nDETECTOR rec[-1]")
    long = signal("R 0 1\nTICK\nH 0\nTICK\nM 1\nTICK\nR 1\nTICK\nH 0\nTICK\nM 0\nDETECTOR rec[-1]")
    assert long / short == pytest.approx(math.exp(-3e-6 / QUBIT.t2), rel=1e-4)


def test_a_measured_qubit_relaxes_by_t1_and_a_first_reset_is_free():
    expected = (1 - 2 * 0.02) * math.exp(-1e-6 / QUBIT.t1)
    assert signal("R 0 1\nTICK\nM 1\nTICK\nM 0\nTICK\nM 0\nDETECTOR rec[-1]") == pytest.approx(expected, rel=1e-4)


def test_a_later_reset_fails_and_a_diagonal_gate_is_free():
    assert signal("MR 0\nTICK\nS 0\nTICK\nM 0\nDETECTOR rec[-1]") == pytest.approx((1 - 0.06) * (1 - 0.04))


def test_a_step_lasts_as_long_as_its_slowest_operation():
    program = as_program(stim.Circuit("R 0 1 2\nTICK\nCZ 0 1\nH 2\nTICK\nS 0\nTICK\nMR 0\nH 1"))
    assert [layer.seconds for layer in timed_layers(program, DEVICE)] == [[0], [1e-7], [0], [1e-6, 2e-6]]


def test_a_loop_gets_the_noise_of_its_passes_written_out():
    text = "R 0\nTICK\nREPEAT 6 {\nR 1\nH 0\nTICK\nCZ 0 1\nTICK\nM 1\nDETECTOR rec[-1]\n}\nM 0"
    device = calibrated(LINE)
    assert "REPEAT" in str(noisy(text, device))
    assert noisy(text, device).flattened() == noisy(str(stim.Circuit(text).flattened()), device)


def test_a_circuit_with_noise_of_its_own_is_refused():
    with pytest.raises(InputError, match=r"line 2.*--replace-noise"):
        noisy("R 0\nX_ERROR(0.1) 0")
