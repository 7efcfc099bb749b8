import dataclasses
import random

import pytest
import stim

import decomp
import flagkit
from flagkit._synthesis._design import TUNING
from tests import gadget_oracle, oracles

COLOUR = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3)
CAPACITY = "\n".join(
    ["X_ERROR(0.1) 0 1 2 3 4 5 6", *str(oracles.serial_memory(*oracles.STEANE)).split("}")[1:]]
).replace("[noiseless]", "")


@pytest.mark.parametrize(
    ("bare", "most"),
    [
        (oracles.serial_memory(*oracles.STEANE, 3), 36),
        (oracles.serial_memory(*oracles.FIVE_QUBIT, 3), 24),
        (COLOUR, 18),
    ],
    ids=["steane", "five-qubit", "colour"],
)
def test_memories_reach_distance_three_with_no_more_than_the_textbook_flags(bare, most):
    result = flagkit.protect(bare, distance=3, effort=0.05)
    assert (result.bare_distance, result.proof.distance, result.reached) == (2, 3, True)
    assert (oracles.distance(bare, 2), oracles.distance(result.circuit, 2)) == (2, 3)
    assert 0 < result.cost.gates <= most
    oracles.assert_only_flags_were_added(bare, result.circuit)
    assert all(flag.catches and flag.example and flag.pauli.weight for flag in result.flags)


@pytest.mark.parametrize(
    ("size", "distance", "most"), [(32, 3, 1), (4, 5, 1), (6, 5, 2), (8, 5, 3), (12, 5, 4), (8, 7, 4)]
)
def test_one_stabilizer(size, distance, most):
    result = flagkit.protect(oracles.measurement(size), distance=distance, input="open", weight="pauli", effort=0.05)
    faults = (distance - 1) // 2
    assert len(result.flags) <= most
    assert oracles.spreading_faults(result.circuit, faults, css=False, open_input=True) > faults


@pytest.mark.parametrize("seed", range(12))
def test_random_states_are_protected_and_unchanged(seed):
    css = seed % 2 == 0
    bare = oracles.random_encoder(seed, css)
    result = flagkit.protect(bare, distance=5, weight="css" if css else "pauli", effort=0.005, seed=seed)
    assert result.reached and oracles.spreading_faults(result.circuit, 2, css=css) == 3
    oracles.assert_only_flags_were_added(bare, result.circuit)
    simulator = stim.TableauSimulator(seed=seed)
    simulator.do(result.circuit)
    assert all(
        simulator.peek_observable_expectation(s) == 1
        for s in oracles.output_stabilizers(bare, oracles.outputs_of(bare))
    )


@pytest.mark.parametrize("seed", range(40))
def test_random_circuits_keep_their_signed_flows_and_meet_the_goal_or_say_so(seed):
    rng = random.Random(seed)
    n = rng.randint(3, 5)
    lines = list(oracles.random_gates(rng, n, rng.randint(4, 12)))
    for _ in range(rng.randint(1, 3)):
        a, b = rng.sample(range(n), 2)
        extra = [
            f"M {a}",
            f"MX !{a}",
            f"MRY {a}",
            f"RX {a}",
            f"MPP X{a}*Y{b}",
            f"MZZ {a} {b}",
            f"M {a}\nCY rec[-1] {b}",
        ]
        lines.insert(rng.randrange(len(lines)), rng.choice(extra) + "\nTICK")
    bare = stim.Circuit("\n".join([*lines, f"H {' '.join(map(str, range(n)))}"]))
    goal = {"flags": 2} if seed % 2 else {"distance": 3, "weight": "pauli"}
    input = "zero" if seed % 4 == 0 else "open"
    result = flagkit.protect(bare, **goal, input=input, effort=0.005, seed=seed)
    oracles.assert_only_flags_were_added(bare, result.circuit)
    start = stim.Circuit(f"R {' '.join(map(str, range(n)))}\nTICK" * (input == "zero"))
    items = [item for item in oracles.applications(result.circuit) if item.num_measurements]
    own = [k for k, item in enumerate(items) if item.tag != "flag"]
    for flow in (start + bare).flow_generators():
        records = [own[k] for k in flow.measurements_copy()]
        moved = stim.Flow(input=flow.input_copy(), output=flow.output_copy(), measurements=records)
        assert (start + result.circuit).has_flow(moved)
    if "distance" in goal:
        qubits = sorted({q for item in oracles.applications(bare) for q in oracles.wires(item)})
        gadget = gadget_oracle.Gadget(result.circuit, [qubits] if input == "open" else [], [qubits])
        assert result.reached == (gadget_oracle.smallest_failure(gadget, 1, "pauli") > 1)
        assert result.reached or result.faults


@pytest.mark.parametrize(
    "bare",
    [
        oracles.serial_memory(*oracles.STEANE),
        COLOUR,
        stim.Circuit.generated(
            "surface_code:rotated_memory_z", distance=3, rounds=3, after_clifford_depolarization=0.01
        ),
        stim.Circuit.generated("repetition_code:memory", distance=3, rounds=1),
        stim.Circuit(
            str(oracles.serial_memory(*oracles.STEANE)).split("REPEAT")[0].replace("[noiseless]", "") + CAPACITY
        ),
    ],
)
def test_more_than_the_codes_distance_is_unreachable(bare):
    result = flagkit.protect(bare, distance=4)
    assert (result.status, len(result.faults), result.circuit, bool(result)) == ("unreachable", 3, bare, False)


def test_an_open_input_that_spreads_is_unreachable():
    result = flagkit.protect(stim.Circuit("CX 0 1"), distance=3, input="open")
    assert result.status == "unreachable" and result.faults[0].before


def test_a_goal_that_the_rules_block_is_not_reached_but_not_ruled_out(monkeypatch):
    monkeypatch.setattr("flagkit._synthesis._design._distance._designer.TUNING", dataclasses.replace(TUNING, work=1e8))
    result = flagkit.protect(oracles.measurement(4), distance=3, input="open", coupling=[(0, 9)])
    assert result.status == "not reached" and result.faults and result.proof.holds is False


def test_a_circuit_that_meets_the_goal_comes_back_unchanged():
    bare = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=3, after_reset_flip_probability=0.1
    )
    result = flagkit.protect(bare, distance=3, minimise="gates")
    assert (result.circuit, result.flags, result.cost) == (bare, (), flagkit.Cost(0, 0, 0))


def test_the_same_seed_gives_the_same_circuit():
    runs = [flagkit.protect(COLOUR, distance=3, effort=0.01, seed=seed).circuit for seed in (1, 1, 2, 3)]
    assert runs[0] == runs[1] and any(run != runs[0] for run in runs[2:])


def test_one_wire_and_coupling_rules_are_obeyed():
    bare = oracles.serial_memory(*oracles.STEANE)
    result = flagkit.protect(bare, distance=3, one_wire=True, effort=0.01)
    assert result.reached and all(len({tap.qubit for tap in flag.taps}) == 1 for flag in result.flags)
    edges = [(20 + ancilla % 2, ancilla) for ancilla in range(7, 13)] + [(20, 3)]
    result = flagkit.protect(bare, distance=3, coupling=edges, effort=0.01)
    gates = [tuple(oracles.wires(item)) for item in oracles.applications(result.circuit) if item.tag == "flag"]
    assert result.reached and {gate for gate in gates if len(gate) == 2} <= set(edges)
    assert oracles.distance(result.circuit, 2) == 3


def test_minimising_qubits_or_flags_trades_gates_for_them():
    options = {"distance": 5, "input": "open", "weight": "pauli", "effort": 0.2}
    by = {
        name: flagkit.protect(oracles.measurement(10), minimise=name, **options)
        for name in ("gates", "qubits", "flags")
    }
    assert by["qubits"].cost.qubits <= min(by["gates"].cost.qubits, 3)
    assert len(by["flags"].flags) <= min(len(by["gates"].flags), 3)
    assert by["gates"].cost.gates == min(result.cost.gates for result in by.values())


def test_commuting_candidates_come_from_decomp(monkeypatch):
    monkeypatch.setattr("flagkit._synthesis._design._candidates._propose.Proposer.candidates", lambda *_: [])
    calls, real = [], decomp.decompose
    monkeypatch.setattr(decomp, "decompose", lambda *a, **k: calls.append(1) or real(*a, **k))
    result = flagkit.protect(oracles.measurement(4), distance=3, input="open", effort=0)
    assert calls and result.reached and {flag.kind for flag in result.flags} == {"commuting"}


@pytest.mark.parametrize(("cue", "reached"), [("looking for fewer", True), ("2 flags placed", False)])
def test_ctrl_c_keeps_the_best_proved_circuit(cue, reached):
    def progress(message):
        if cue in message:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        flagkit.protect(oracles.serial_memory(*oracles.STEANE), distance=3, progress=progress)
    result = caught.value.result
    assert (result.stopped, result.reached) == (True, reached)
    assert oracles.distance(result.circuit, 2) == result.proof.distance == 2 + reached


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one goal"),
        ({"distance": 3, "flags": 1}, "one goal"),
        ({"flags": -1}, "from 0 to"),
        ({"distance": 3, "effort": "huge"}, "low, default, high"),
        ({"distance": 3, "minimise": "depth"}, "'gates'"),
        ({"distance": 3, "coupling": [(0, 1)]}, "no spare qubit"),
        ({"distance": 3, "timeout": 0}, "positive"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(flagkit.InputError, match=message):
        flagkit.protect(COLOUR, **options)
