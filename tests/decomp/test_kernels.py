"""The compiled kernels give the results of the plain code, and load only when they are needed."""

import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stim

import decomp
from decomp import _gf2
from decomp._bits import from_bits, to_bits
from decomp._pivots import eliminate
from tests.decomp.oracles import COUNTEREXAMPLE, conjugated, direct_sum, random_circuit, random_tableau, rank


@pytest.fixture
def both_ways(monkeypatch):
    def run(job):
        results = []
        for size in (0, 10**9):
            monkeypatch.setattr(_gf2, "UNCOMPILED_SIZE", size)
            monkeypatch.setattr(_gf2, "LOADED_SIZE", size)
            results.append(job())
        assert results[0] == results[1]
        return results[0]

    return run


@pytest.mark.parametrize("density", [0.01, 0.5])
@pytest.mark.parametrize(("height", "width"), [(1, 1), (63, 65), (64, 64), (200, 70), (130, 1100)])
def test_linear_algebra(both_ways, height, width, density):
    source = np.random.default_rng(height)
    a, b = ((source.random(shape) < density).astype(np.uint8) for shape in ((height, height), (height, width)))
    left, right, lower = from_bits(a), from_bits(b), np.tril(a, -1)
    assert both_ways(lambda: _gf2.transpose(right, width)) == from_bits(b.T)
    assert both_ways(lambda: _gf2.multiply(left, right, width)) == from_bits(a @ b % 2)
    solved = to_bits(both_ways(lambda: _gf2.substitute(from_bits(lower), right, width)), width)
    assert ((solved + lower @ solved) % 2 == b).all()
    basis = to_bits(both_ways(lambda: _gf2.echelon(right)), width)
    assert len(basis) == rank(b) == rank(np.vstack([b, basis]))
    assert (basis[:, basis.argmax(axis=1)] == np.eye(len(basis))).all()


def test_a_product_split_among_threads(both_ways):
    rng = random.Random(0)
    left, right = [rng.getrandbits(70) for _ in range(4200)], [rng.getrandbits(90) for _ in range(70)]
    assert any(both_ways(lambda: _gf2.multiply(left, right, 90)))


@pytest.mark.parametrize("seed", range(12))
def test_elimination_of_forms_with_little_asymmetry(both_ways, seed):
    source = np.random.default_rng(seed)
    upper = np.triu(source.random((150, 150)) < (0.02, 0.5)[seed % 2], 1)
    form = (upper | upper.T).astype(np.uint8)
    for i, j in source.integers(150, size=(seed, 2)):
        form[i, j] ^= 1
    singles, pairs = both_ways(lambda: eliminate(from_bits(form)))
    assert len(singles) + len(pairs) == rank(form)


@pytest.mark.parametrize("seed", range(4))
def test_gates(both_ways, seed):
    rng = random.Random(seed)
    ladder = stim.Circuit("CX " + " ".join(f"{q} {q + 1}" for q in range(70 + seed))).to_tableau()
    plain = [ladder, direct_sum(["SWAP"] * (31 + seed)), direct_sum([COUNTEREXAMPLE] * 33)]
    for tableau in [*plain, *(conjugated(t, rng) for t in plain), random_circuit(80, rng, 90).to_tableau()]:
        result, support, group = both_ways(
            lambda t=tableau: [f(t) for f in (decomp.decompose, decomp.support, decomp.commutant)]
        )
        assert (result.to_circuit().to_tableau(), result.support, result.commutant) == (tableau, support, group)


def test_a_gate_wider_than_one_line():
    tableau = random_tableau(520, random.Random(0))
    result = decomp.decompose(tableau)
    assert len(result.rotations) == result.residue_rank
    for q in (0, 63, 519):
        image = stim.PauliString("_" * q + "Y" + "_" * (519 - q))
        for rotation in result.rotations:
            image = image if image.commutes(rotation) else 1j * image * rotation
        assert (image if image.commutes(result.pauli) else -image) == tableau.y_output(q)
    assert result.support == decomp.support(tableau)


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, **options)


def test_small_gates_do_not_import_numba():
    code = """if True:
        import sys, decomp, stim
        for gate in (stim.Tableau.random(200), stim.Tableau(200), stim.Circuit("CX 0 100000")):
            decomp.decompose(gate), decomp.support(gate)
            decomp.commutant(gate).commuting_with(["XX"]).restricted(range(30)).low_weight_generators()
        print("numba" in sys.modules)
    """
    assert python(code).stdout == "False\n"


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_an_install_folder_that_takes_no_cache(tmp_path, home_is_writable):
    """A file in a folder's place blocks even the superuser, whom permissions do not."""
    shutil.copytree(Path(decomp.__file__).parent, tmp_path / "decomp", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "decomp" / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    code = "from decomp import _packed; print(_packed.transpose([2, 0], 2))"
    run = python(code, cwd=tmp_path, env={**environment, "HOME": str(home)})
    assert run.stdout == "[0, 1]\n"
    assert any(tmp_path.rglob("*.nbc")) == home_is_writable
    assert run.stderr.count("Set NUMBA_CACHE_DIR") == (not home_is_writable)
