import random
from pathlib import Path

import pytest
import stim

import flagkit
from tests import oracles
from tests.proof.test_distance import assert_replays


def stability(rounds):
    """Its only failing set is a flip of every result, so shortening its loop must not shorten its distance."""
    loop = f"REPEAT {rounds} {{\nM(0.01) 0\nDETECTOR rec[-1] rec[-2]\n}}"
    return stim.Circuit(f"R 0\nM(0.01) 0\n{loop}\nOBSERVABLE_INCLUDE(0) rec[-1]")


LONG = [
    stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=40),
    stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=41, after_clifford_depolarization=0.001),
    stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=30),
    oracles.serial_memory(*oracles.FIVE_QUBIT, 30, random.Random(0)),
    stability(20),
]


@pytest.mark.parametrize("circuit", LONG)
def test_a_shortened_loop_gives_the_verdict_and_the_count_of_the_unrolled_one(circuit):
    folded, flat = (flagkit.check(c, count=True) for c in (circuit, circuit.flattened()))
    assert (folded.distance, folded.count.sets) == (flat.distance, flat.count.sets)
    assert folded.count.probability == pytest.approx(flat.count.probability)
    assert_replays(folded)


def test_a_long_chain_through_a_loop_is_not_mistaken_for_a_short_one():
    assert flagkit.check(stability(10**6), distance=30).holds is True
    verdict = flagkit.check(stability(10**6))
    assert verdict.holds is None and not verdict.unlimited


def test_a_trillion_passes():
    verdict = flagkit.check(oracles.serial_memory(*oracles.STEANE, 10**12), count=True)
    assert verdict.distance == 2 and verdict.count.sets > 10**12
    assert all(fault.tick // 6 + 1 == fault.passes[0] for fault in verdict.faults if fault.passes)


def test_nested_loops():
    inner = "REPEAT 50 {\nCX 0 2 1 2\nMR 2\nDETECTOR rec[-1]\nTICK\n}"
    circuit = stim.Circuit(
        f"R 0 1 2\nREPEAT 60 {{\n{inner}\nSWAP 0 1\n}}\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    verdict = flagkit.check(circuit)
    assert verdict.distance == 1
    assert_replays(verdict)


@pytest.mark.parametrize("asked", [None, 6, 9])
def test_no_size_is_skipped_where_a_loop_is_shortened_anew(asked):
    """Loops are first shortened for four faults, and this memory fails on five."""
    gallery = Path(__file__).parents[2] / "circuits" / "memory" / "colour488-5.stim"
    text = gallery.read_text()
    assert "REPEAT 4 {" in text
    verdict = flagkit.check(stim.Circuit(text.replace("REPEAT 4 {", "REPEAT 1000 {")), distance=asked)
    assert (verdict.distance, verdict.lower_bound, len(verdict.faults)) == (5, 5, 5)


def test_exclusive_outcomes_get_a_pass_each():
    verdict = flagkit.check(Path(__file__).parents[1] / "cases" / "verdicts" / "exclusive_loop.stim", distance=3)
    assert (verdict.holds, verdict.distance) == (False, 2)
    assert_replays(verdict)


def random_channel(rng, n):
    a, b = rng.sample(range(n), 2)

    def some(count, chosen):
        picked = rng.sample(range(count), chosen)
        return ", ".join(str(0.01 * (k in picked)) for k in range(count))

    def product():
        return " ".join(f"{rng.choice('XYZ')}{q}" for q in rng.sample((a, b), rng.randint(1, 2)))

    herald = rng.choice(["", "\nDETECTOR rec[-1]"])
    return rng.choice(
        [
            f"{rng.choice(['X_ERROR', 'Y_ERROR', 'Z_ERROR', 'DEPOLARIZE1', 'M', 'I_ERROR'])}(0.01) {a}",
            f"DEPOLARIZE2(0.01) {a} {b}",
            *[f"PAULI_CHANNEL_1({some(3, 2)}) {a}"] * 2,
            f"PAULI_CHANNEL_2({some(15, rng.randint(2, 4))}) {a} {b}",
            f"HERALDED_ERASE(0.01) {a}{herald}",
            f"HERALDED_PAULI_CHANNEL_1({some(4, rng.randint(1, 3))}) {a}{herald}",
            f"E(0.01) {product()}"
            + "".join(f"\nELSE_CORRELATED_ERROR(0.01) {product()}" for _ in range(rng.randint(0, 3))),
        ]
    )


def random_loop(seed):
    """A state that goes round a ring of qubits past one noisy place, and is then read out in a random way."""
    rng = random.Random(seed)
    n = rng.randint(3, 8)
    passes = rng.randint(21, 30)
    ring = "SWAP " + " ".join(f"{q} {q + 1}" for q in range(n - 1))
    channel = random_channel(rng, n).replace("M(0.01)", f"M(0.01) {2 * n}\nI")
    # Each qubit of the ring is half of a Bell pair, so that every error on it shows.
    pairs = [f"H {q}\nCX {q} {n + q}\n{rng.choice(oracles.ONE_QUBIT)} {q}" for q in range(n)]
    encoder = stim.Circuit("\n".join([*pairs, *oracles.random_gates(rng, n, rng.randint(0, 4))]))
    observable = rng.randrange(2 * n)
    tableau = (encoder + stim.Circuit(ring) * passes).to_tableau()
    lines = [str(encoder), f"REPEAT {passes} {{", channel, ring, "}"]
    for q in range(2 * n):
        lines.append("MPP " + "*".join(f"{'IXYZ'[p]}{k}" for k, p in enumerate(tableau.z_output(q)) if p))
        lines.append("DETECTOR rec[-1]" if q != observable else "OBSERVABLE_INCLUDE(0) rec[-1]")
    return stim.Circuit("\n".join(lines))


def test_shortened_loops_agree_with_written_out_ones_under_every_kind_of_channel():
    distances = set()
    for circuit in map(random_loop, range(150)):
        folded, flat = (flagkit.check(c, distance=4) for c in (circuit, circuit.flattened()))
        assert (folded.holds, folded.distance, folded.erasures) == (flat.holds, flat.distance, flat.erasures), circuit
        distances.add(flat.distance)
    assert distances == {1, 2, 3, 4}
