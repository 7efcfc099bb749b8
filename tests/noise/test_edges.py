"""Idle noise at exempt operations and at the edges of loops, where a slip changes few rates."""

import pytest
import stim

from flagkit import add_noise, circuit_cost
from flagkit._circuit._timeline import as_program, to_circuit
from flagkit._device._noise import Noise, parse_model, with_noise


def circuit(text):
    return stim.Circuit(text.replace("; ", "\n").replace("D(", "DEPOLARIZE1("))


def noise_on(noisy, qubit):
    channels = (item for item in noisy.flattened() if item.name == "DEPOLARIZE1")
    return [item.gate_args_copy()[0] for item in channels for target in item.targets_copy() if target.value == qubit]


def test_nobody_waits_for_an_exempt_measurement():
    noisy = add_noise(circuit("H 0 1 2; TICK; H 1; M[noiseless] 0; TICK; H 0 1 2"), noise="idle=0.01,wait=0.02")
    assert noise_on(noisy, 2) == [0.01]


def test_no_idle_noise_falls_behind_an_ideal_readout():
    ending = "H 0 1; TICK; M[noiseless] 0; H 1"
    assert noise_on(add_noise(circuit(ending), noise="idle=0.01"), 0) == []
    assert noise_on(add_noise(circuit(ending + "; TICK; H 0 1"), noise="idle=0.01"), 0) == [0.01]


@pytest.mark.parametrize(
    "noisy",
    [
        "R 0 1; TICK; MR 0; D(0.01) 1; D(0.02) 1; TICK; M 0 1",
        "R 0 1; H 0; D(0.01) 1; REPEAT 3 {; S 0; H 1; S 1; D(0.01) 0; }; S 0; M 0 1; D(0.01) 1; D(0.02) 1",
        "R 0 1; TICK; MPP[noiseless] Z0; H 1; TICK; M 0 1",
        "R 0; TICK; TICK; H 0; S 0; R 1; D(0.01) 1; CX 0 1; M 0 1",
    ],
)
def test_the_first_clock_gives_what_release_0_1_gave(noisy):
    model = Noise.of(parse_model("idle=0.01,wait=0.02").at(None))
    timed = with_noise(as_program(circuit(noisy).without_noise()), model, first_clock=True)
    assert to_circuit(timed.body) == circuit(noisy)


def test_the_edge_of_a_loop_is_no_step_of_waiting():
    looped = circuit("H 0; TICK; REPEAT 50 {; H 0; TICK; }; H 0")
    assert circuit_cost(looped).depth == 52
    assert noise_on(add_noise(looped, noise="idle=0.01"), 0) == []
