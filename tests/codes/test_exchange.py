"""The formats of other tools and of the databases of codes."""

import io
import json
import random

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim
import yaml

from flagkit._base._errors import InputError
from flagkit._circuit._codes import load_code
from flagkit._circuit._files import InputWarning

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
A, B = (np.array(half, dtype=int) for half in zip(*(stim.PauliString(p).to_numpy() for p in FIVE), strict=True))
HX = np.array([[1, 1, 1, 1]])
HZ = np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
SMALL = ["XXXX", "ZZII", "IIZZ"]
HAMMING = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])
REED_MULLER = np.array([[1] * 16] + [[q >> bit & 1 for q in range(16)] for bit in range(4)])
BANNER = "%%MatrixMarket matrix coordinate integer general\n"


def market(matrix, dense=False, **options):
    file = io.BytesIO()
    scipy.io.mmwrite(file, matrix if dense else scipy.sparse.coo_array(matrix), **options)
    return file.getvalue().decode()


def alist(matrix, padded=True):
    sides = [[list(np.flatnonzero(line) + 1) for line in side] for side in (matrix.T, matrix)]
    greatest = [max(map(len, side)) for side in sides]
    lines = [matrix.shape[::-1], greatest, *([len(ones) for ones in side] for side in sides)]
    for side, length in zip(sides, greatest, strict=True):
        lines += [ones + [0] * (length - len(ones) if padded else 0) for ones in side]
    return "".join(" ".join(map(str, line)) + " \n" for line in lines)


def interleaved(x, z):
    return np.stack([x, z], axis=2).reshape(len(x), -1)


def codetables(rows, parameters="5,1,3", field="2^2"):
    return (
        f"Bounds on [[{parameters[:3]}]]2\n\nlower bound:\t3\nupper bound:\t3\nConstruction\n\n"
        f"Construction of a [[{parameters}]] quantum code:\n[1]:  [[6, 0, 4]] quantum code over GF({field})\n"
        f"     A stored code\n[2]:  [[5, 1, 3]] quantum code over GF({field})\n     Puncturing of [1] at {{ 6 }}\n\n"
        f"    stabilizer matrix:\n\n{rows}\nlast modified: 2006-04-03\n\nNotes\n1. About [[n,k]] codes.\n"
    )


ROWS = "".join(f"      [{' '.join(map(str, a))}|{' '.join(map(str, b))}]\n" for a, b in zip(A, B, strict=True))
QECDB = {"_id": "0a", "name": "[[5, 1, 3]]", "n": 5, "k": 1, "d": 3, "css": False, "G": "D10"}
QECDB |= {"H": " ".join(FIVE).replace("I", "."), "T": "Z.... .X...", "L": "XXXXX ZZZZZ"}
QECDB_ROWS = "".join(
    f"<tr> <td>{k}</td> <td><tt>{str(v).replace(' ', '<br>')}</tt></td> </tr>" for k, v in QECDB.items()
)
FIVE_FILES = [
    market(A + 1j * B),
    market(A - 1j * B, comment="Field: GF(2)"),
    market(np.hstack([A, B]), comment="symplectic"),
    market(interleaved(A, -B), comment="pair=1"),
    market(interleaved(A, B), comment="stored with intercalated columns", dense=True),
    json.dumps({"stabilizers": FIVE, "logical_x": ["XXXXX"], "checks": 4}),
    json.dumps(FIVE, indent=2),
    json.dumps(np.hstack([A, B]).tolist(), indent=2),
    json.dumps({"code": {"name": "five", "Generators": ", ".join(FIVE)}}),
    json.dumps({"symplectic": np.hstack([A, B]).tolist()}),
    json.dumps(QECDB),
    json.dumps([QECDB]),
    str(QECDB),
    f"<html><body><h2>Code:</h2><table>{QECDB_ROWS}</table></body></html>",
    "".join(f"{key}\t{str(value).replace(' ', chr(10))}\n" for key, value in QECDB.items()),
    yaml.dump({"name": "five", "n": 5, "stabilizers": FIVE}),
    codetables(ROWS),
    codetables(ROWS.replace("|", "|\n")),
    f"<HTML><BODY><H1>Code tables</H1><PRE>{codetables(ROWS)}</PRE>&copy; <A href='x'>home</A></BODY></HTML>",
]


@pytest.mark.parametrize("text", FIVE_FILES, ids=range(len(FIVE_FILES)))
def test_files_that_say_what_they_hold(load, text):
    assert load(text) == load_code(FIVE)
    assert not load.notes


@pytest.mark.parametrize(
    "record",
    [
        {"hx": HX.tolist(), "hz": HZ.tolist(), "lx": [[1, 1, 0, 0]], "n": 4, "k": 1},
        {"H_X": ["1111"], "H_Z": ["1100", "0011"]},
        {"x_stabilizers": ["XXXX"], "z_stabilizers": ["ZZII", "IIZZ"]},
        {"n": 4, "checks": {"X": [[0, 1, 2, 3]], "Z": [[0, 1], [2, 3]]}},
        [HX.tolist(), HZ.tolist()],
    ],
    ids=range(5),
)
def test_records(load, record):
    assert load(json.dumps(record)) == load(yaml.dump(record), "code.yml") == load_code(record) == load_code(SMALL)


@pytest.mark.parametrize(
    "text",
    [
        market(HAMMING),
        market(HAMMING, field="pattern"),
        market(HAMMING.astype(float), dense=True),
        market(HAMMING.astype(np.uint8)).upper().replace("\n", "\r\n"),
        alist(HAMMING),
        alist(HAMMING, padded=False),
        alist(HAMMING.T),
    ],
    ids=range(7),
)
def test_one_classical_matrix(load, text):
    assert load(text) == load_code("steane")
    assert "one matrix is taken for both Hx and Hz" in load.notes


def test_other_readings_are_noted(load):
    css = scipy.sparse.block_diag([HAMMING, HAMMING]).toarray()
    for text, code, noted in [
        (market(css), "steane", "read as (X|Z), on 7"),
        (market(interleaved(css[:, :7], css[:, 7:])), "steane", "interleaved"),
        (market(3 * HAMMING), "steane", "modulo 2"),
        (alist(HAMMING.T), "steane", "rows and columns are exchanged"),
        ('{"stabilizers": ["XX"], "H": [[1, 1]], "signs": [1]}', "XX", "signs are ignored"),
        ('["XXXX,ZZZZ"]', "four-qubit", "several generators"),
        ('{"hx": [[1, 1]], "hz": [], "generators": [[3, 1]]}', "XX", "generators is ignored"),
        ('{"stabilizers": ["XX"], "H": [[1, 1]]}', "XX", "H is ignored"),
    ]:
        assert load(text) == load_code(code)
        assert noted in load.notes
    assert load(market(np.ones((2, 2), int), comment="Hx = Hz", symmetry="symmetric")) == load_code("XX,XX,ZZ,ZZ")
    assert load('{"n": 4, "H": [[1, 1, 1, 1]]}') == load_code("four-qubit")


def npy(matrix):
    file = io.BytesIO()
    np.save(file, matrix)
    return file.getvalue()


@pytest.mark.parametrize("write", [market, alist, npy, str, lambda h: json.dumps(h.tolist())], ids=range(5))
def test_two_files(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    for name, matrix in {"a.m": HX, "b.m": HZ, "QX4.m": HX, "QZ4.m": HZ}.items():
        data = write(matrix)
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    for pair in ["a.m,b.m", ("a.m", "b.m"), [tmp_path / "a.m", tmp_path / "b.m"], {"hz": "b.m", "hx": "a.m"}]:
        assert load_code(pair) == load_code(SMALL)
    assert load_code("b.m,a.m") == load_code("XXII,IIXX,ZZZZ")
    with pytest.warns(InputWarning, match=r"QZ4\.m is taken for Hz"):
        assert load_code("QZ4.m,QX4.m") == load_code(SMALL)


def test_two_files_that_do_not_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"a.txt": "Hx\n1111", "b.txt": "1000", "c.txt": "11|00", "x.txt": "XXXX", "z.txt": "-ZZZZ"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert load_code("x.txt,z.txt") == load_code(["XXXX", "-ZZZZ"])
    refused = {
        "a.txt,b.txt": r"line 2 of a\.txt.*line 1 of b\.txt\) anticommute",
        "a.txt,c.txt": "should hold Hz",
        "a.txt,a.txt": "should hold Hz",
        "a.txt,lost.txt": r"lost\.txt: there is no such file",
    }
    for pair, message in refused.items():
        with pytest.raises(InputError, match=message):
            load_code(pair)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (market(REED_MULLER), r"could be \(X\|Z\) on 8 qubits.*both Hx and Hz on 16"),
        (market(A + 1j * B, comment="Field: GF(7)"), r"GF\(7\)"),
        (market(HX / 2), "whole numbers"),
        (BANNER + "1 4 4\n1 1 1\n1 2 1", "promises 4 entries, but holds 2"),
        (BANNER + "1 4 2\n1 1 1 1\n1 2 1 0", "line 3.*should be 3 numbers"),
        (BANNER + "1 4 2\n0 0 1\n0 1 1", "line 3.*from 1"),
        (BANNER + "1 4 2\n1 1 1\n1 1 1", "line 4.*twice"),
        (BANNER + "1000000000 4 0", "limit"),
        (BANNER.replace("matrix c", "vector c") + "4 0", "first line"),
        (alist(HAMMING)[:-10], "ends before"),
        (alist(HAMMING).replace("4 5 6 7", "3 5 6 7"), "different matrices"),
        (alist(HAMMING).replace("4 5 6 7", "4 5 6 8"), "line 14: 8 is repeated or past 7"),
        (json.dumps(QECDB | {"k": 0}), "states k = 0, but its generators give k = 1"),
        (json.dumps([QECDB, QECDB]), "2 records"),
        ('{"hx": [[1, 1]], "hx": [[1, 1]]}', "twice"),
        ('{"hx": [[1, "n/a"]], "hz": []}', "row 0 of hx holds 'n/a'"),
        ('{"stabilizers": ["XX" "ZZ"]}', "not valid JSON"),
        ('{"n": 4, "hx": [[1, 2, 3, 4]], "hz": []}', "from 0 to 3"),
        ("stabilizers:\n  - XXXX\nstabilizers:\n  - ZZZZ", "twice"),
        ("stabilizers:\n  - XXXX\n - ZZZZ", "line 3.*not valid YAML"),
        (codetables(ROWS, field="3^2"), r"GF\(3\^2\)"),
        (codetables(ROWS.partition("\n")[2]), "states k = 1"),
        (codetables(ROWS.replace("]\n      [", "]\n      ", 1)), "line 16.*damaged"),
        (codetables(ROWS) * 2, "2 stabilizer matrices"),
        ("<html><body>Not found</body></html>", "web page"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_damaged_files_load_or_are_explained(load):
    rng = random.Random(0)
    loaded = 0
    for _ in range(600):
        text = list(rng.choice([*FIVE_FILES, alist(HAMMING), market(HAMMING)]))
        at = rng.randrange(len(text))
        text[at : at + rng.randint(0, 3)] = rng.choices('XZ019 \n,:-"[]{}%<.e\u00b2', k=rng.randint(0, 2))
        try:
            loaded += load("".join(text)).n > 0
        except InputError as error:
            assert "code.txt" in str(error)
    assert 0 < loaded < 600
