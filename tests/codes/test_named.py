import itertools
import subprocess
import sys

import numpy as np
import pytest
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes import NAMED_CODES, load_code, logical_state

# From the literature on each code.
PARAMETERS = {
    "five-qubit": (5, 1, 3),
    "steane": (7, 1, 3),
    "shor": (9, 1, 3),
    "[[4,2,2]]": (4, 2, 2),
    "carbon": (12, 2, 4),
    "hamming15": (15, 7, 3),
    "tetrahedral": (15, 1, 3),
    "golay": (23, 1, 7),
    "[[72,12,6]]": (72, 12, 6),
    "bb90": (90, 8, 10),
    "[[108,8,10]]": (108, 8, 10),
    "gross": (144, 12, 12),
    "bb:7,7,x^3+y^3+y^4,y^6+x^2+x^5": (98, 6, 12),
    "bb:3,3,1+x,1+y": (18, 2, 3),
    **{f"surface:{d}": (d * d, 1, d) for d in (2, 3, 4, 7)},
    **{f"colour666:{d}": ((3 * d * d + 1) // 4, 1, d) for d in (3, 5, 7)},
    **{f"color488:{d}": ((d * d - 1) // 2 + d, 1, d) for d in (3, 5, 7)},
    **{f"bacon-shor:{d}": (d * d, 1, d) for d in (2, 3, 6)},
    **{f"heavy-hex:{d}": (d * d, 1, d) for d in (3, 5, 7)},
    "cat:6": (6, 0, None),
}


@pytest.mark.parametrize(("name", "parameters"), PARAMETERS.items())
def test_parameters(name, parameters):
    code = load_code(name)
    assert (code.n, code.k, code.distance) == parameters
    # The families state their distance, so it is searched for afresh here.
    assert load_code({"checks": code.checks, "gauges": code.gauges}).distance == code.distance
    assert code.is_css == (name != "five-qubit")
    assert code.coords is None or len(set(code.coords)) == code.n
    assert len(stim.Tableau.from_stabilizers(logical_state(code, "Z"))) == code.n
    assert all(a.commutes(b) for a, b in itertools.product(code.checks, code.logical_xs))


def test_every_name_is_tested():
    tested = {load_code(name).name.partition(":")[0] for name in PARAMETERS}
    assert tested | {"bb288"} == {name.partition(":")[0] for name in NAMED_CODES}


def test_checks_have_their_natural_weights():
    weights = {"colour666:7": {4, 6}, "colour488:7": {4, 8}, "surface:5": {2, 4}, "golay": {8}, "bb72": {6}}
    assert {name: {check.weight for check in load_code(name).checks} for name in weights} == weights


def test_the_two_gross_code_has_its_logical_qubits():
    # Its distance takes too long to find here. `scripts/bench_large.py` finds it.
    code = load_code("two-gross")
    assert (code.n, code.k) == (288, 12) and code == load_code("bb:12,12,x^3+y^2+y^7,y^3+x+x^2")


def test_a_bicycle_code_has_the_matrices_of_its_polynomials():
    x, y = np.kron(np.roll(np.eye(5), 1, axis=1), np.eye(3)), np.kron(np.eye(5), np.roll(np.eye(3), 1, axis=1))
    a, b = np.eye(15) + x @ x @ y + x.T, y + x @ y @ y
    expected = load_code((np.hstack([a, b]).astype(int), np.hstack([b.T, a.T]).astype(int)))
    for text in ("bb:5,3,1+x^2*y+x^-1,y+xy2", "BB: 5; 3; x**0 + y*x*x + x4; Y + x y**2"):
        assert load_code(text).checks == expected.checks


def test_spellings():
    assert load_code("Five_Qubit") == load_code("[[5, 1, 3]]") == load_code("five-qubit")
    assert load_code("COLOR666:5").name == "colour666:5"
    assert len({load_code("steane"), load_code("steane"), load_code("shor")}) == 2


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("stean", "Did you mean steane"),
        ("toric", "The names are"),
        ("surface", "surface:5"),
        ("surface:99", "from 2 to 63"),
        ("colour488:4", "odd"),
        ("cat:1", "from 2"),
        ("golay:7", "one size"),
        ("bb", "Write it like bb:12,6,"),
        ("bb:0,6,x,y", "orders of x and of y"),
        ("bb:6,6,x+z,y", "not a sum of powers"),
        ("bb:6,6,x+,y", "not a sum of powers"),
        ("bb:6,6,x+x^7,y", "would cancel"),
        ("bb:999,999,x,y", "past the limit"),
        ("missing.txt", "no such file"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(InputError, match=message):
        load_code(name)


def test_numba_waits_for_a_distance():
    script = "import sys, flagkit._circuit._codes as c; c.load_code('golay'); print(c.load_code('surface:9').distance)"
    result = subprocess.run([sys.executable, "-c", script + "; print('numba' in sys.modules)"], capture_output=True)
    assert result.stdout.split() == [b"9", b"False"]
