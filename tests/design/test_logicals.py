"""Flags must not damage the code. The judge is the same flagged round, run as a memory in the other basis."""

import pytest
import stim

import flagkit
from flagkit import InputError, check, protect
from tests import oracles

DATA = "0 1 2 3 4 5 6"
CHECKS = [(0, 1, 2, 3), (0, 1, 4, 5), (0, 2, 4, 6)]


def memory(rounds, *, start="R", loop=False, x_detectors=True):
    """A Steane memory in Z. Data are reset and measured, and the X checks run side by side, before the Z checks."""
    layers = [" ".join(f"{7 + k} {check[(t + k) % 4]}" for k, check in enumerate(CHECKS)) for t in range(4)]
    layers += [" ".join(f"{check[(t + k) % 4]} {10 + k}" for k, check in enumerate(CHECKS)) for t in range(4)]
    gates = (
        "RX 7 8 9\nR 10 11 12\nTICK\n" + "".join(f"CX {layer}\nTICK\n" for layer in layers) + "MX 7 8 9\nM 10 11 12\n"
    )
    first = gates + "DETECTOR rec[-1]\nDETECTOR rec[-2]\nDETECTOR rec[-3]\nTICK\n"
    later = gates + "".join(f"DETECTOR rec[-{k}] rec[-{k + 6}]\n" for k in range(1, 7 if x_detectors else 4)) + "TICK\n"
    middle = f"REPEAT {rounds - 1} {{\n{later}}}\n" if loop else later * (rounds - 1)
    ends = [" ".join(f"rec[{q - 7}]" for q in (*check, k - 3)) for k, check in enumerate(CHECKS)]
    readout = f"M {DATA}\n" + "".join(f"DETECTOR {end}\n" for end in ends)
    included = " ".join(f"rec[-{k}]" for k in range(1, 8))
    return stim.Circuit(f"{start} {DATA}\n{first}{middle}{readout}OBSERVABLE_INCLUDE(0) {included}")


def x_distance(circuit):
    """Puts perfect X checks around the rounds, and keeps each flag that does not need the data's ends."""
    items = [item for item in oracles.applications(circuit) if item.name != "OBSERVABLE_INCLUDE"]
    perfect = "MPP[noiseless] " + " ".join("*".join(f"X{q}" for q in check) for check in CHECKS)
    logical = "OBSERVABLE_INCLUDE(0) " + " ".join(f"X{q}" for q in range(7))
    lines, records, last = [perfect, logical], 3, {7: 0, 8: 1, 9: 2}
    for item in items:
        is_end = item.name in ("R", "MR", "M") and oracles.wires(item)[0] < 7
        if is_end:
            lines += ["MPAD[noiseless] 0"] * item.num_measurements
        elif item.name != "DETECTOR" or item.tag == "flag":
            lines.append(str(item))
        if item.num_measurements and (q := oracles.wires(item)[0]) in last:
            lines.append(f"DETECTOR rec[-1] rec[{last[q] - records - 1}]")
            last[q] = records
        records += item.num_measurements
    lines += [perfect, *(f"DETECTOR rec[{k - 3}] rec[{last[7 + k] - records - 3}]" for k in range(3)), logical]
    return oracles.distance(stim.Circuit("\n".join(lines)), 2)  # raises if a flag measures the logical state


CASES = {
    "written out": memory(2),
    "MR at the start": memory(3, start="MR", loop=True),
    "no X detectors": memory(3, loop=True, x_detectors=False),
}


@pytest.mark.parametrize("name", CASES)
def test_the_other_basis_keeps_its_distance(name):
    bare = CASES[name]
    assert x_distance(bare) == check(bare, all_logicals=True).distance == 2
    for seed in range(3):
        result = protect(bare, distance=3, effort=0.03, seed=seed)
        assert result.reached and x_distance(result.circuit) >= 2
        assert check(result.circuit, all_logicals=True).distance == x_distance(result.circuit)


@pytest.mark.parametrize("noise", [{}, {"noise": "si1000", "p": 0.001}])
@pytest.mark.parametrize("name", CASES)
def test_all_logicals_takes_both_bases_to_the_distance(name, noise):
    result = protect(CASES[name], distance=3, all_logicals=True, effort=0.01, **noise)
    assert result.reached and x_distance(result.circuit) == oracles.distance(result.circuit, 2) == 3


def test_a_failure_in_the_other_basis_is_named_and_replays():
    flagged = protect(CASES["written out"], distance=3, one_wire=True, effort=0.03).circuit
    verdict = check(flagged, distance=3, all_logicals=True)
    assert check(flagged, distance=3) and (verdict.holds, verdict.distance, len(verdict.faults)) == (False, 2, 2)
    assert "is X" in verdict.notes[-1]
    events, flips = verdict.replay().compile_detector_sampler().sample(4, separate_observables=True)
    assert not events.any() and flips.any(axis=1).all()


def test_a_flag_that_measures_the_logical_state_is_no_way_past_the_codes_distance():
    for bare in CASES.values():
        assert protect(bare, distance=4).status == "unreachable"


@pytest.mark.parametrize(
    ("task", "declared", "both"),
    [("surface_code:rotated_memory_z", 3, 3), ("repetition_code:memory", 3, 1), ("color_code:memory_xyz", 2, 2)],
)
def test_stims_memories(task, declared, both):
    circuit = stim.Circuit.generated(task, distance=3, rounds=4)
    assert (check(circuit).distance, check(circuit, all_logicals=True).distance) == (declared, both)
    assert protect(circuit, distance=3, all_logicals=True, effort=0).status == (
        "reached" if both > 1 else "unreachable"
    )


def test_a_gadget_has_no_use_for_all_logicals():
    with pytest.raises(InputError, match="drop the option"):
        check(flagkit.bare_state("steane"), all_logicals=True)


def test_a_circuit_too_long_to_guard_is_still_flagged_and_says_so(monkeypatch):
    bare = flagkit.bare_memory("steane", rounds=2)
    assert "too long" not in str(flagkit.protect(bare, distance=3, effort=0))
    monkeypatch.setattr("flagkit._faults._table._code._units.MAX_SEARCH_BYTES", 100)
    result = flagkit.protect(bare, distance=3, effort=0)
    assert result.reached and "too long for its logical operators" in str(result)
