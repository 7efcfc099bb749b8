import functools
import itertools
import json
import math
import random

import pytest
import stim

import flagkit
from flagkit._cli import main
from flagkit._device._noise import MODELS
from flagkit._synthesis._build._memories._bare import bare_round
from flagkit._synthesis._build._memories._experiment import between_perfect_rounds, body_of
from flagkit._synthesis._build._memories._flagging import useful_flags, with_ever_more_flags
from flagkit._synthesis._build._memories._moves import Moves
from flagkit._synthesis._build._memories._round import Round
from flagkit._synthesis._build._memories._schedules import Scheduler
from flagkit._synthesis._build._memories._score import Scorer
from flagkit._synthesis._build._memories._symmetry import by_shape, find_classes
from tests import oracles
from tests.build.test_bare import assert_well_formed, scrambled

SI1000 = {"noise": "si1000", "p": 0.001}


def is_deterministic(round):
    try:
        between_perfect_rounds(round.code, body_of(round), 2, "Z").detector_error_model()
    except ValueError:
        return False
    return True


def loop_gates(circuit):
    loop = next(item for item in circuit if isinstance(item, stim.CircuitRepeatBlock))
    return [item for item in loop.body_copy() if item.name != "DETECTOR" or item.tag]


def two_qubit_layers(circuit):
    layers = itertools.groupby(loop_gates(circuit), key=lambda item: item.name == "TICK")
    return sum(any(stim.gate_data(item.name).is_two_qubit_gate for item in layer) for _, layer in layers)


@functools.cache
def wandered(name, seed, most_flags=0):
    rng, round = random.Random(seed), bare_round(flagkit.load_code(name), 3, 0)
    moves = Moves(most_flags, rng)
    for _ in range(25):
        round = moves.propose(round) or round
    return round


@pytest.mark.parametrize("name", ["four-qubit", "five-qubit", "steane"])
def test_a_round_is_valid_exactly_when_stim_finds_it_deterministic(name):
    rng, outcomes = random.Random(0), set()
    for seed in range(40):
        round = wandered(name, seed % 4)
        assert is_deterministic(round)
        gates = list(round.gates)
        gates.insert(rng.randrange(len(gates)), gates.pop(rng.randrange(len(gates))))
        changed = round.with_gates(gates)
        assert changed.is_valid() == is_deterministic(changed)
        outcomes.add(changed.is_valid())
    assert outcomes == {True, False}


def test_the_scheduler_agrees_with_brute_force_on_the_surface_code():
    code = flagkit.load_code("surface:3")
    classes = by_shape(code)
    assert len(classes) == 8
    valid = set()
    for first, second in itertools.product(itertools.permutations(range(4)), repeat=2):
        layers = [[e for k, at in enumerate(first + second) if at == time for e in classes[k]] for time in range(4)]
        if all(len({q for _, q in layer}) == len(layer) for layer in layers):
            round = Round.of(code, layers)
            valid |= {frozenset(enumerate(map(frozenset, round.layers)))} if is_deterministic(round) else set()
    scheduler, rng = Scheduler(code, classes), random.Random(0)
    found = {frozenset(enumerate(map(frozenset, scheduler.attempt(4, rng).layers))) for _ in range(400)}
    assert found == valid and len(valid) > 1


def test_the_hexagonal_colour_code_needs_seven_layers_when_its_faces_are_alike():
    code, rng = flagkit.load_code("colour666:5"), random.Random(0)
    scheduler = Scheduler(code, by_shape(code))
    assert not any(scheduler.attempt(6, rng) for _ in range(10))
    rounds = [round for _ in range(10) if (round := scheduler.attempt(7, rng))]
    assert rounds and all(is_deterministic(round) and len(round.layers) == 7 for round in rounds)


def test_the_bicycle_code_takes_seven_layers_even_with_its_qubits_shuffled():
    code = scrambled("bb72", 1)
    assert len(next(find_classes(code, random.Random(0)))) == 12
    result = flagkit.build_memory(code, distance=6, rounds=3)
    assert result.reached and not result.flags and two_qubit_layers(result.circuit) == 7
    assert_well_formed(result.circuit)


@pytest.mark.parametrize("name", ["five-qubit", "steane", "surface:3"])
def test_the_shortfall_is_zero_exactly_when_no_two_faults_fail(name):
    for round in (bare_round(flagkit.load_code(name), 3, 0), *(wandered(name, seed) for seed in range(3))):
        scorer = Scorer(round.code, MODELS["si1000"].at(0.001), 3, 0)
        circuit = between_perfect_rounds(round.code, body_of(round), 2, "Z")
        assert (scorer.shortfall(round) == 0) == (oracles.distance(circuit, 2) == 3)


def test_the_quick_rate_follows_the_full_estimate():
    for seed in range(3):
        round = wandered("five-qubit", seed)
        quick = math.exp(Scorer(round.code, MODELS["si1000"].at(0.001), 3, 0).log_rate(round))
        full = flagkit.estimate(between_perfect_rounds(round.code, body_of(round), 2, "Z"), **SI1000).error_rate
        assert quick == pytest.approx(full, rel=0.15)


@pytest.mark.parametrize("machine", [{}, SI1000])
def test_one_round_serves_both_bases(machine):
    z, x = (flagkit.build_memory("steane", basis=basis, effort=0.02, **machine) for basis in "ZX")
    assert loop_gates(z.circuit) == loop_gates(x.circuit) and z.circuit != x.circuit
    for result in (z, x):
        assert result.reached and oracles.distance(result.circuit, 2) == 3
        assert_well_formed(result.circuit)
    assert flagkit.check(z.circuit, distance=3, all_logicals=True)


def test_one_basis_takes_fewer_gates_and_leaves_the_other_open():
    one, both = (flagkit.build_memory("steane", one_basis=choice, effort=0.05) for choice in (True, False))
    assert one.reached and one.total.gates < both.total.gates
    assert not flagkit.check(one.circuit, distance=3, all_logicals=True)
    with pytest.raises(flagkit.InputError, match="Drop --one-basis"):
        flagkit.build_memory("five-qubit", one_basis=True)


def test_the_flags_positions_are_those_of_the_bare_memory():
    result = flagkit.build_memory("steane", effort=0.02)
    bare = flagkit.bare_memory("steane", rounds=3)
    lines = str(bare).splitlines()
    assert not all(flag.guards for flag in result.flags)
    for flag in result.flags:
        assert flag.guards or flagkit.insert_flag(bare, flag.taps).num_detectors == bare.num_detectors + 1
        assert flag.runs == 3
    faults = [flag.example for flag in result.flags if flag.example]
    assert faults and all(fault.gate.removeprefix("CX") + " " in lines[fault.line - 1] + " " for fault in faults)


def test_ancillas_flag_each_other_where_no_qubit_is_spare():
    result = flagkit.build_memory("steane", max_qubits=13, effort=0.1, **SI1000)
    assert result.reached and result.total.qubits == 13 and oracles.distance(result.circuit, 2) == 3
    with pytest.raises(flagkit.InputError, match="at least 13"):
        flagkit.build_memory("steane", max_qubits=12, **SI1000)


def test_heavy_checks_get_the_several_flags_that_distance_five_needs():
    code = flagkit.load_code("colour488:5")
    round = Round.of(code, [[(index, q)] for index, check in enumerate(code.checks) for q in check.pauli_indices()])
    scorer = Scorer(code, MODELS["si1000"].at(0.001), 5, useful_flags(code))
    flagged = list(with_ever_more_flags(round, useful_flags(code)))
    assert len(flagged[0].flags) == 16 and scorer.shortfall(flagged[0]) > 0
    assert all(each.is_valid() for each in flagged) and scorer.shortfall(flagged[-1]) == 0


def test_designing_for_the_noise_beats_the_fewest_gates():
    lowest = flagkit.build_memory("five-qubit", effort=0.03, **SI1000)
    fewest = flagkit.build_memory("five-qubit", effort=0.03, minimise="gates", **SI1000)
    assert oracles.distance(lowest.circuit, 2) == 3 and fewest.total.gates <= lowest.total.gates
    assert lowest.after.error_rate < 0.8 * fewest.after.error_rate


def test_a_search_that_is_interrupted_still_gives_a_proved_memory():
    calls = itertools.count()

    def interrupt(message):
        if "searching for a round" in message and next(calls) == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        flagkit.build_memory("steane", progress=interrupt, **SI1000)
    result = caught.value.result
    assert result.stopped and result.reached and oracles.distance(result.circuit, 2) == 3


def test_a_distance_past_the_codes_is_unreachable():
    result = flagkit.build_memory("surface:3", distance=4, effort=0.01, **SI1000)
    assert result.status == "unreachable" and len(result.faults) == 3


@pytest.mark.parametrize("machine", [{}, SI1000])
def test_a_code_that_protects_one_basis_only_says_so(machine):
    result = flagkit.build_memory(["ZZI", "IZZ"], distance=3, effort=0.01, **machine)
    assert result.reached and oracles.distance(result.circuit, 2) == 3
    assert "only the Z basis is protected" in str(result)
    assert flagkit.build_memory(["ZZI", "IZZ"], distance=3, basis="X", effort=0.01, **machine).status == "unreachable"


def test_the_command_takes_a_machine(capsys):
    machine = ["--noise", "si1000", "--p", "0.001", "--effort", "0.02", "--json"]
    assert main(["build", "measure", "XXXX", "--distance", "3", "--max-qubits", "6", *machine]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["total"]["qubits"] == 6 and report["after"]["error_rate"] < report["before"]["error_rate"]
    assert main(["build", "memory", "steane", "--one-basis", "--rounds", "1", *machine]) == 0
    assert oracles.distance(stim.Circuit(json.loads(capsys.readouterr().out)["circuit"]), 2) == 3
    assert main(["build", "memory", "steane", "--bare", *machine]) == 2
