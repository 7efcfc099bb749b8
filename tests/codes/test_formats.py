import io
import random
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
import stim

from flagkit._base._errors import InputError
from flagkit._circuit._codes import load_code

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
SYMPLECTIC = np.array([np.concatenate(stim.PauliString(p).to_numpy()) for p in FIVE], dtype=np.uint8)
HX, HZ = np.array([[1, 1, 1, 1]]), np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
SMALL = ["XXXX", "ZZII", "IIZZ"]
HAMMING = "1010101\n0110011\n0001111"


def saved(save, *args, **options):
    file = io.BytesIO()
    save(file, *args, **options)
    return file.getvalue()


def rows(separator):
    return "\n".join(separator.join(p) for p in FIVE)


FIVE_TEXTS = [
    rows(""),
    rows("").lower(),
    rows("").replace("I", "_"),
    rows(" ").replace("I", "."),
    rows("\t"),
    rows(";") + ";\n;;;;\n",
    "sep=,\nq0,q1,q2,q3,q4\n" + rows(","),
    "The perfect code\n\n" + rows("").replace("\n", "\r\n\r\n"),
    "[[5,1,3]]\n" + rows(""),
    "XZZX code, distance 3\n" + rows(""),
    "```text\n" + rows("") + "\n```\n",
    ", ".join(FIVE),
    ";".join(FIVE),
    str(FIVE),
    "\n".join(f"S{i} = +{p}  # row {i}" for i, p in enumerate(FIVE)),
    "X0*Z1*Z2*X3\nx1 z2 z3 x4\n+X0X2Z3Z4\nZ_0, X_1, X_3, Z_4",
    "XZZXI\nX1 Z2 Z3 X4\nXIXZZ\nZXIXZ",
    "10010|01100\n01001|00110\n1 0 1 0 0 | 0 0 0 1 1\n01010|10001",
    str(SYMPLECTIC),
    str(SYMPLECTIC.tolist()),
    saved(np.savetxt, SYMPLECTIC, delimiter=",").decode(),
]


@pytest.mark.parametrize("text", FIVE_TEXTS)
def test_text_as_people_type_it(load, text):
    assert load(text) == load_code("five-qubit")
    assert not load.notes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"])
def test_encodings(load, encoding):
    assert load(("Code à cinq qubits\n" + rows("") + " # vérifié").encode(encoding)) == load_code(FIVE)


@pytest.mark.parametrize(
    "data",
    [
        "Hx\n1 1 1 1\n\nHz\n1100\n0011",
        "A small code\nZ checks:\n1,1,0,0\n0,0,1,1\nX checks:\n1,1,1,1",
        "Hx = [[1, 1, 1, 1]]\nHz = [[1, 1, 0, 0],\n      [0, 0, 1, 1]]",
        "11110000\n00001100\n00000011",
        "X stabilizers:\nXXXX\nZ stabilizers:\nZZII\nIIZZ",
        saved(np.savez, H_Z=HZ, Hx=HX, lx=HX),
        saved(np.savez_compressed, HX, HZ),
        saved(np.save, np.array(SMALL)),
        saved(np.save, scipy.sparse.block_diag([HX, HZ]).toarray().astype(bool)),
        saved(scipy.sparse.save_npz, scipy.sparse.block_diag([HX, HZ], format="csr")),
    ],
    ids=range(10),
)
def test_css_files(load, data):
    assert load(data) == load_code(SMALL)


def test_one_matrix_can_serve_twice(load):
    assert load(HAMMING) == load("Hx = Hz\n" + HAMMING) == load_code("steane")
    assert load("Hx = Hz:\n1111") == load_code("four-qubit")
    assert load("11|11") == load_code("YY")


def test_python_objects():
    assert load_code(SYMPLECTIC) == load_code(SYMPLECTIC.tolist()) == load_code(FIVE)
    assert load_code(scipy.sparse.coo_array(SYMPLECTIC)) == load_code(map(stim.PauliString, FIVE)) == load_code(FIVE)
    for pair in [(HX, HZ), [HX.tolist(), HZ.tolist()], {"hx": scipy.sparse.csr_matrix(HX), "hz": HZ.astype(float)}]:
        assert load_code(pair) == load_code(SMALL) == load_code(",".join(SMALL))
    assert load_code(([], HZ)) == load_code([stim.PauliString("Z0*Z1"), stim.PauliString("Z2*Z3")])


def qldpc_like(**changes):
    attributes = {"matrix": SYMPLECTIC, "field": SimpleNamespace(order=2), "get_logical_ops": None}
    return SimpleNamespace(**attributes | changes)


def test_qldpc_objects():
    assert load_code(qldpc_like()) == load_code(FIVE)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (qldpc_like(field=SimpleNamespace(order=3)), r"GF\(3\)"),
        (SimpleNamespace(matrix=HX, field=SimpleNamespace(order=2)), "classical"),
        (7, "expected a code"),
        ([], "no generators"),
        (["XX", 3], "generator 2"),
        ([stim.PauliString("iX")], "Hermitian"),
        ((HX, 2 * HZ), "row 0, column 0 of Hz is 2"),
        ((HX, HZ[:, :3]), "4 columns and Hz has 3"),
        ([[1, 0], [1]], "differ in length"),
        ({"a": HX}, "hx and hz"),
        ({"hx": HX}, "one Hx and one Hz"),
        (scipy.sparse.coo_array((10**9, 10**9)), "limit"),
    ],
)
def test_bad_objects(code, message):
    with pytest.raises(InputError, match=message):
        load_code(code)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no generators"),
        ("XZZXO\nIXZZX", "line 1"),
        ("first XZZXI\nIXZZX", "line 1"),
        ("XXXX\nZZZ", "line 2.*3 qubits.*line 1 has 4"),
        ("XXXX\n\nZZZI", r"line 1.*line 3\) anticommute"),
        ("XXXX\nZ_L = ZZII", "line 2"),
        ("XXXX\nlogicals\nZZII", "line 2"),
        ("X,,X\nZ,Z,Z", "line 1"),
        ("+iXX", "phase i"),
        ("X1 X2\nZ1 Z2", "numbered from 1"),
        ("X0 X1 Z0 Z1", "qubit 0 twice"),
        ("Z0 Z16000000", "limit"),
        ("q1,q0\nX,Z", "order of their qubits"),
        ("1111", "could be"),
        ("110\n011", "neither|not \\(X\\|Z\\)"),
        ("NaN,0,1,1\n0,0,1,1", "line 1"),
        ("#N/A,0,1,1\n0,0,1,1", "line 1"),
        ("1|100", "middle"),
        ("1100\nHz\n1100", "line 1.*no heading"),
        ("Hx\n1111\nHz\n1100\n001", "line 5"),
        (b"X\xe9XX\nZZZZ", "line 1"),
        (saved(np.save, np.array([{}], dtype=object)), "Python objects"),
        (saved(np.savez, hx=HX, hz=HZ)[:100], "cannot be read"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files(load, data, message):
    with pytest.raises(InputError, match=message):
        load(data)


def test_damaged_files_load_or_are_explained(load):
    rng, loaded = random.Random(0), 0
    seeds = [text.encode() for text in FIVE_TEXTS] + [b"Hx\n1111\nHz = [[1,1,0,0]]", saved(np.savez, hx=HX, hz=HZ)]
    for _ in range(500):
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = bytes([rng.choice(b"XZIi019 \n,;|*+-=:[]._#e\xff")])
        try:
            code = load(bytes(data))
        except InputError as error:
            assert "code.txt" in str(error)
        else:
            loaded += 1
            assert all(a.commutes(b) for a in code.checks for b in code.checks)
    assert 0 < loaded < 500
