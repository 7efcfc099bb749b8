"""Codes as Python prints them, and as sentences hold them."""

import numpy as np
import pytest
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes import load_code

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
PAULIS = [stim.PauliString(text) for text in FIVE]
HAMMING = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])


@pytest.mark.parametrize(
    "text",
    [
        repr(PAULIS),
        repr(tuple(PAULIS)),
        "\n".join(map(repr, PAULIS)),
        f"gens = {PAULIS!r}",
        f"Out[7]: {np.array(FIVE)!r}",
        repr(list(np.array(FIVE))),
        repr([stim.PauliString("X0*Z1*Z2*X3"), *PAULIS[1:]]),
        ", ".join(FIVE) + ".",
        " ".join(FIVE) + ".",
        ",\n".join(FIVE) + ".",
        ".\n".join(FIVE) + ".",
        "XZZX.\n.XZZX\nX.XZZ\nZX.XZ.",
        "X0 Z1 Z2 X3\nX1 Z2 Z3 X4\nX0 X2 Z3 Z4\nZ0 X1 X3 Z4.",
        f"S = \u27e8{', '.join(FIVE)}\u27e9.",
        "10010|01100\n01001|00110\n10100|00011\n01010|10001.",
        "# qubits [[0, 1, ..., 4]], as in Pauli('X')\n" + "\n".join(FIVE),
    ],
)
def test_pauli_strings(load, text):
    assert list(load(text).checks) == PAULIS


@pytest.mark.parametrize("text", [repr(PAULIS), repr(FIVE), ", ".join(FIVE) + ".", f"<{','.join(FIVE)}>"])
def test_the_same_in_place_of_a_name(text):
    assert list(load_code(text).checks) == PAULIS


@pytest.mark.parametrize("kind", [int, np.uint8, float, bool])
@pytest.mark.parametrize("copies", [1, 7], ids=["short", "wrapped"])
def test_arrays(load, kind, copies):
    matrix = np.tile(HAMMING, copies).astype(kind)
    expected = load_code((matrix, matrix))
    rows = [list(row) for row in matrix]
    for text in (
        repr((matrix, matrix)),
        repr({"hx": matrix, "hz": list(matrix)}),
        f"Hx = {matrix!r}\nHz = np.{matrix!r}",
        f"Hx\n{matrix}\nHz = {rows!r}",
    ):
        assert load(text) == expected
    assert load(repr(HAMMING.astype(kind))) == load_code((HAMMING, HAMMING))


@pytest.mark.parametrize(
    ("text", "n", "noted"),
    [
        ("XXXX.\nZZZZ.", 5, "read as an identity"),
        ("XXXX.\nZZII.", 4, "read as a full stop"),
        ("XXX\nZZ.", 3, ""),
        (".ZZ\nZZ.", 3, ""),
    ],
)
def test_a_dot_that_could_be_an_identity(load, text, n, noted):
    assert load(text).n == n
    assert noted in load.notes and bool(noted) == bool(load.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (repr(np.ones((40, 40), int)), "line 1: numpy printed '...'"),
        (str(np.ones((40, 40))), "line 1: numpy printed '...'"),
        ("PauliList(['XXI', 'ZZZ'])", "qubit 0 on the right"),
        ("GF([[1, 1, 1, 1]], order=3)", "line 1"),
    ],
    ids=range(4),
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_commas_in_the_names_of_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hx[[4,2,2]].txt").write_text("1111")
    (tmp_path / "hz[[4,2,2]].txt").write_text("1100\n0011")
    (tmp_path / "a,b.txt").write_text("XXXX\nZZII\nIIZZ")
    assert load_code("hx[[4,2,2]].txt,hz[[4,2,2]].txt") == load_code("a,b.txt")
    with pytest.raises(InputError, match=r"^gone,too\.txt: there is no such file"):
        load_code("hx[[4,2,2]].txt,gone,too.txt")
