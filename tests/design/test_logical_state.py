"""No flag may learn the logical state. The judge is Stim, on the same flagged rounds with another state put in."""

import numpy as np
import pytest
import stim

import flagkit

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


def test_without_the_rule_they_would_not(monkeypatch):
    monkeypatch.setattr("flagkit._synthesis._design._model._host.hide_logical_state", lambda tape, *_, **__: tape.code)
    monkeypatch.setattr("flagkit._synthesis._design._distance._guard.Guard.allows", lambda *_: True)
    assert not keeps_the_plus_state(flagkit.protect(MEMORY, **NOISE).circuit)
