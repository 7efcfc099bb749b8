import itertools
import random

import pytest
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes import load_code, read_pauli, sparse_text, to_pauli, to_vector


def random_generators(seed):
    """Signed generators, some redundant, of a random code or, for an odd seed, a CSS code."""
    rng = random.Random(seed)
    n = rng.randint(3, 6)
    gates = ["CX {} {}"] if seed % 2 else ["CX {} {}", "H {}", "S {}"]
    lines = [rng.choice(gates).format(*rng.sample(range(n), 2)) for _ in range(60)]
    tableau = stim.Circuit("\n".join([f"I {n - 1}", "H 0 2", *lines])).to_tableau()
    generators = [tableau.z_output(q) * rng.choice([1, -1]) for q in range(n - rng.choice([0, 1, 1, 2]))]
    generators[0] *= generators[-1] if len(generators) > 1 else 1
    return [*generators, generators[0] * generators[-1]]


def group_of(generators):
    members = {str(stim.PauliString(len(generators[0])))}
    for generator in generators:
        members |= {str(stim.PauliString(member) * generator) for member in members}
    return members


@pytest.mark.parametrize("seed", range(40))
def test_random_codes_against_brute_force(seed):
    generators = random_generators(seed)
    code, group = load_code(generators), group_of(generators)
    assert group_of(code.stabilizers) == group
    assert 2 ** len(code.stabilizers) == len(group) == 2 ** (code.n - code.k)
    assert list(code.checks) == [p for p in generators if p.weight]
    unsigned = {member[1:] for member in group}
    logical = (
        p
        for p in stim.PauliString.iter_all(code.n)
        if all(p.commutes(g) for g in generators) and str(p)[1:] not in unsigned
    )
    assert code.distance == min((p.weight for p in logical), default=None)
    pure = [stim.PauliString(m) for m in group if set(m[1:]) <= set("X_") or set(m[1:]) <= set("Z_")]
    assert code.is_css == (group_of(pure) == group)
    operators = [*code.logical_xs, *code.logical_zs]
    for (i, a), (j, b) in itertools.combinations(enumerate(operators), 2):
        assert a.commutes(b) == (j != i + code.k)
    assert all(p.commutes(g) for p in operators for g in generators)
    assert not any(p.pauli_indices("XY") for p in code.logical_zs)
    if code.is_css:
        assert not any(p.pauli_indices("YZ") for p in code.logical_xs)
        assert not any(p.pauli_indices("XY") and p.pauli_indices("YZ") for p in code.stabilizers)


def test_conflicts_name_their_generators():
    with pytest.raises(InputError, match=r"'\+XX_' \(generator 1\) and '\+_ZZ' \(generator 3\) anticommute"):
        load_code(["XXI", "ZZI", "IZZ"])
    with pytest.raises(InputError, match=r"contradict.*generator 1.*generator 2.*generator 3"):
        load_code(["XX", "ZZ", "YY"])
    with pytest.raises(InputError, match="contradict"):
        load_code(["ZZ", "-II"])
    assert load_code(["XX", "ZZ", "-YY"]).k == 0


@pytest.mark.parametrize("n", [1, 7, 8, 65])
def test_the_forms_of_a_pauli_agree(n):
    pauli = stim.PauliString([*random.Random(n).choices("IXYZ", k=n - 1), "Y"])
    assert to_pauli(to_vector(pauli), n) == pauli
    assert read_pauli(sparse_text(-pauli)) == read_pauli(str(-pauli).lower()) == -pauli
