import random

import numpy as np
import pytest
import stim

import flagkit
from tests import oracles

N = 6


def payload(ending, middle=""):
    rng, lines = random.Random(0), []
    for layer in range(10):
        lines += [f"{rng.choice(['H', 'SQRT_X', 'C_XYZ'])} {q}" for q in range(N)] + [middle] * (layer == 5)
        for q in range(layer % 2, N - 1, 2):
            lines += [f"CZ {q} {q + 1}", f"DEPOLARIZE2(0.004) {q} {q + 1}"]
    return stim.Circuit("\n".join([*lines, ending]))


def sampled(circuit, shots=100_000):
    """Harm among accepted shots, and acceptance. The payloads' outputs have no stabilizer on an unknown input."""
    own = [item.tag != "flag" for item in oracles.applications(circuit) if item.num_measurements]

    def effects(circuit, shots):
        simulator = stim.FlipSimulator(batch_size=shots, disable_stabilizer_randomization=True, seed=0)
        simulator.do(circuit)
        xs, zs, flips, raised, _ = simulator.to_numpy(
            output_xs=True, output_zs=True, output_measure_flips=True, output_detector_flips=True
        )
        outputs = oracles.outputs_of(circuit)
        return np.vstack([flips[own], xs[outputs], zs[outputs]]), ~raised.any(axis=0)

    flips, accepted = effects(circuit, shots)
    # A Z on a qubit that was just measured changes nothing, whichever later results it flips.
    nothing, _ = effects(stim.Circuit(str(circuit.without_noise()).replace("\nM 2\n", "\nM 2\nZ_ERROR(1) 2\n")), 1)
    harmed = flips.any(axis=0) & (flips != nothing).any(axis=0)
    return harmed[accepted].mean(), accepted.mean()


@pytest.mark.parametrize("one_wire", [True, False])
@pytest.mark.parametrize(
    "bare",
    [payload("M 0 1 2 3 4 5"), payload(""), payload("M 0 1 2 3 4 5", "M 2")],
    ids=["measured", "unmeasured", "mid-circuit"],
)
def test_predictions_agree_with_sampling(bare, one_wire):
    result = flagkit.protect(bare, flags=4, one_wire=one_wire, effort=0.02)
    oracles.assert_only_flags_were_added(bare, result.circuit)
    assert [point.flags for point in result.curve] == [0, 1, 2, 3, 4] and result.curve[-1].circuit == result.circuit
    assert result.curve[-1].harm < (0.7 if one_wire else 0.4) * result.curve[0].harm
    for point in result.curve:
        harm, acceptance = sampled(point.circuit)
        assert (point.harm, point.acceptance) == (pytest.approx(harm, rel=0.1), pytest.approx(acceptance, rel=0.01))


def test_flags_that_would_add_harm_are_left_out():
    result = flagkit.protect(stim.Circuit("CZ 0 1\nDEPOLARIZE2(0.01) 0 1"), flags=3, effort=0.02)
    assert not result.flags and "only 0 of the 3" in result.notes[-1]


def test_with_observables_harm_is_a_flipped_observable():
    bare = stim.Circuit(
        "R 0 1\nREPEAT 1 {\n" + "CZ 0 1\nDEPOLARIZE2(0.001) 0 1\n" * 30 + "}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    result = flagkit.protect(bare, flags=1, effort=0.02)
    assert result.curve[0].harm == pytest.approx(30 * 0.001 * 8 / 15, rel=0.03)
    assert result.curve[1].harm < result.curve[0].harm / 8
