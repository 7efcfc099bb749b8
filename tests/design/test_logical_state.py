"""No flag may learn the logical state. The judge is Stim, on the same flagged rounds with another state put in."""

from pathlib import Path

import numpy as np
import pytest
import stim

import flagkit
from tests import memory_oracle, oracles

CASES = Path(__file__).parents[1] / "cases" / "verdicts"

# Copying a data qubit would catch every fault of this memory, so the designer is tempted as much as it can be.
ROUND = "R 3 4\nTICK\nCX 0 3 1 4\nTICK\nCX 1 3 2 4\nTICK\nM 3 4\n"
MEMORY = stim.Circuit(f"""
R 0 1 2
TICK
{ROUND}DETECTOR rec[-1]
DETECTOR rec[-2]
TICK
M 0 1 2
DETECTOR rec[-1] rec[-2] rec[-4]
DETECTOR rec[-2] rec[-3] rec[-5]
OBSERVABLE_INCLUDE(0) rec[-1]
""")
NOISE = {"noise": "two_qubit=1,measure=0.01,reset=0.01", "p": 0.01, "effort": 0.03}


def keeps_the_plus_state(flagged):
    """Whether logical plus comes through the rounds, with no flag raised."""
    items = [item for item in flagged.flattened() if item.name != "OBSERVABLE_INCLUDE"]
    lines = ["H 0", "CX 0 1 0 2"]
    for item in items:
        on_data = [target.value < 3 for target in item.targets_copy()]
        if item.name in ("R", "M") and any(on_data):
            for target in item.targets_copy():
                stand_in = "MPAD 0" if item.name == "M" else ""
                lines.append(stand_in if target.value < 3 else f"{item.name} {target.value}")
        elif item.name != "DETECTOR" or item.tag == "flag":
            lines.append(str(item))
    circuit = stim.Circuit("\n".join([*lines, "MPP X0*X1*X2", "DETECTOR rec[-1]"]))
    results = circuit.compile_sampler(seed=0).sample(64)
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    return not np.any(converter.convert(measurements=results, append_observables=False))


@pytest.mark.parametrize("seed", range(3))
def test_flags_leave_a_superposition_whole(seed):
    assert keeps_the_plus_state(flagkit.protect(MEMORY, seed=seed, **NOISE).circuit)


@pytest.fixture
def unruly(monkeypatch):
    """A designer that may rely on anything."""
    monkeypatch.setattr("flagkit._synthesis._design._model._host.hide_logical_state", lambda tape, *_: tape.code)
    monkeypatch.setattr("flagkit._synthesis._design._distance._guard.Guard.allows", lambda *_: True)


def test_the_check_on_each_result_stops_a_designer_without_the_rule(unruly):
    assert keeps_the_plus_state(flagkit.protect(MEMORY, **NOISE).circuit)
    with pytest.raises(AssertionError, match="reads the logical value"):
        flagkit.protect(MEMORY, flags=3, effort=0.03)


def test_without_both_the_judges_see_it(unruly, monkeypatch):
    monkeypatch.setattr("flagkit._synthesis._design._output._job.Job.logical_flags", lambda *_: ())
    flagged = flagkit.protect(MEMORY, **NOISE).circuit
    assert not keeps_the_plus_state(flagged)
    assert "reads the logical value" in flagkit.check(flagged, all_logicals=True).defects[0]
    memory = memory_oracle.random_memory(0, blocks=["repetition"], cnot=False, basis="Z", **{"declared blocks": 1})
    assert not memory_oracle.keeps_every_state(memory, flagkit.protect(memory.experiment, flags=3, effort=0.03).circuit)


def raised_flags(flagged, after, error):
    """Whether a flag fires once the error is put in after the first instruction that starts with `after`."""
    lines = str(flagged.without_noise()).splitlines()
    lines.insert(1 + next(k for k, line in enumerate(lines) if line.startswith(after)), error)
    is_flag = [item.tag == "flag" for item in flagged.flattened() if item.name == "DETECTOR"]
    return stim.Circuit("\n".join(lines)).compile_detector_sampler().sample(16)[:, is_flag].any()


def test_data_that_is_swapped_once():
    result = flagkit.protect(CASES / "one_swap.stim", distance=3, effort=0.03)
    assert result.reached and oracles.distance(result.circuit, 2) == 3
    assert not raised_flags(result.circuit, "R 0 1 2", "X_ERROR(1) 0 1 2 3 4 5 6")


@pytest.mark.parametrize("seed", range(6))
def test_flags_are_silent_wherever_the_data_goes(seed):
    memory = memory_oracle.random_memory(seed, rounds=2, moves=memory_oracle.MOVES[seed], **{"perfect checks": False})
    result = flagkit.protect(memory.experiment, flags=2, effort=0.01)
    assert result.flags and memory_oracle.keeps_every_state(memory, result.circuit)


def test_a_circuit_that_reads_its_observable_on_the_way_gets_flags_that_rely_on_nothing():
    circuit = stim.Circuit("R 0 1\nCX 0 1\nMR 1\nCX 0 1\nMR 1\nCX 0 1\nM 1 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    result = flagkit.protect(circuit, flags=2, effort=0.03)
    assert "fixes or reads observable 0" in str(result)
    assert all(flag.kind != "verifying" and not flag.joins for flag in result.flags)
