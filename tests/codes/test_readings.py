"""Text that could be read in more than one way is read rightly and aloud, or refused."""

import re
from pathlib import Path

import pytest

import flagkit
from flagkit._base._errors import InputError
from flagkit._circuit._codes import load_code
from flagkit._circuit._files import InputWarning

DATA = Path(__file__).parent / "data"
SMALL = "XXXX,ZZII,IIZZ"
HAMMING = "1010101\n0110011\n0001111"


def checks(code):
    return ",".join(str(check).replace("_", "I").removeprefix("+") for check in code.checks)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("spaced_generators.txt", (4, 2, 2)),
        ("steane_two_columns.txt", (7, 1, 3)),
        ("savetxt_headers.txt", (6, 1, 2)),
        ("five_list.yaml", (5, 1, 3)),
        ("h.mtx", (4, 2, 2)),
        ("hamming.alist", (7, 1, 3)),
        ("hxhz.json", (4, 2, 2)),
    ],
)
def test_samples(load, name, parameters):
    code = load((DATA / name).read_bytes())
    assert (code.n, code.k, code.distance) == parameters
    assert all(check.sign == 1 for check in code.checks)


@pytest.mark.parametrize(
    ("text", "expected", "noted"),
    [
        ("X Z Z X I", "XZZXI", ""),
        ("- X Z Z X I\n+ I X Z Z X", "-XZZXI,IXZZX", ""),
        ("XXXX\tZZZZ", "XXXX,ZZZZ", "several generators on 4"),
        ("X checks | Z checks\n---|---\n| XXXX | ZZZZ |", "XXXX,ZZZZ", "several generators on 4"),
        ("XXXX\nZZII IIZZ", SMALL, "line 2.*several generators"),
        ("+XXXX -ZZZZ", "XXXX,-ZZZZ", ""),
        ("Z0*Z1 Z2*Z3\nX0 * X1 * X2 * X3", "ZZII,IIZZ,XXXX", ""),
        ("Z0Z1 Z1Z2", "ZZI,IZZ", ""),
        ("XX XX\nZZ II\nII ZZ", SMALL, "one generator on 4"),
        ("XXXX XX\nZZZZ ZZ", "XXXXXX,ZZZZZZ", "one generator on 6"),
        ("X_\n_Z", "XI,IZ", ""),
        ("| X | Z |\n| Z | X |", "XZ,ZX", ""),
        ("Z", "Z", ""),
        ("-Z..\n.XX", "-ZII,IXX", ""),
        ("X checks: XXXX\nZ checks: ZZII, IIZZ", SMALL, ""),
        ("1. XXXX\n2. ZZII\n3. IIZZ", SMALL, ""),
        ("* XXXX\n* -ZZZZ", "XXXX,-ZZZZ", ""),
        ("stabilizers:\n- XXXX\n- -ZZZZ", "XXXX,-ZZZZ", ""),
        ("stabilizers:\n- XXXX\n  ZZZZ", "-XXXX,ZZZZ", ""),
        ("-XXXX\n-ZZZZ", "-XXXX,-ZZZZ", ""),
        ("XXXX\nZZZZ\n# logical Z\nZZII", "XXXX,ZZZZ,ZZII", "line 3.*read as stabilizers"),
    ],
    ids=lambda value: value[:20],
)
def test_pauli_strings(load, text, expected, noted):
    assert checks(load(text)) == expected
    assert_noted(load.notes, noted)


def assert_noted(notes, pattern):
    assert re.search(pattern, notes) if pattern else not notes


@pytest.mark.parametrize(
    ("text", "expected", "noted"),
    [
        ("# Hx\n1111\n# Hz\n1100\n0011", SMALL, ""),
        ("% Z checks\n1100\n0011\n% X-type stabilizers\n1111", SMALL, ""),
        ("# a small code\n# H_X, shape (1, 4)\n1111\n# now H_Z\n1100\n0011", SMALL, ""),
        ("1111 # X\n1100 # Z\n0011 # Z", SMALL, ""),
        ("Hx (1 x 4)\n1111\nHz (2 x 4)\n1100\n0011", SMALL, ""),
        ("# Hx\n# Hz\n110\n011", "ZZI,IZZ", ""),
        ("X\n1111\nZ\n1100\n0011", SMALL, ""),
        ("XXXX\nZ = ZZII", None, "line 2"),
        ("# Hx = Hz\n1111", "XXXX,ZZZZ", ""),
        ("# X checks\n11110000\n# Z checks\n00001100\n00000011", SMALL, r"read as \(X\|Z\)"),
        ("# X checks\n1111|0000\n# Z checks\n0000|1100\n0000|0011", SMALL, ""),
        ("Hx = [1 1 1 1]\nHz = [1 1 0 0; 0 0 1 1];", SMALL, ""),
        ("hx = np.array([[1, 1, 1, 1]])\nhz = np.array([[1, 1, 0, 0],\n [0, 0, 1, 1]])", SMALL, ""),
        ("Hx: 1111\nHz: 1100 0011", SMALL, "read as 2 rows"),
        ("Hx\n11 11\nHz\n11 00\n00 11", SMALL, ""),
        ("Hx\n1,0;1,0;1,0;1,0\nHz\n1,0;1,0;0,0;0,0\n0,0;0,0;1,0;1,0", SMALL, ""),
        ("1111\n\n1100\n0011", None, "could be Hx above Hz on 4 qubits, or"),
        ("111100\n001111\n\n110000\n001100\n000011", None, "could be Hx above Hz on 6 qubits, or both"),
        ("Hx Hz\n1010101 1010101\n0110011 0110011\n0001111 0001111", None, "Hx beside Hz on 7"),
        ("10010|01100|1\n01001|00110|0", None, "Signs need Pauli strings"),
        (",0,1,2,3,4\n0,1,1,1,1,\n1,1,1,0,0,\n2,0,0,1,1,", None, "line 2.*4 cells under 5 columns"),
        ("q0,q1,q2\nX,X,\nZ,Z,", None, "2 cells under 3 columns"),
        (",stabilizer\n0,to be done\n1,XXXX", None, "line 2"),
        ("XXXX ZZZI", None, "could be one generator on 8 qubits, or several on 4"),
        ("ZZI IZZ", None, "could be one generator on 6 qubits, or several on 3"),
        ("Z0Z1 Z2Z3", None, "could be one generator, or 2"),
        ("- XXXX\n- ZZZZ", None, "bullet or a minus sign"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_matrices_and_ambiguities(load, text, expected, noted):
    if expected is None:
        with pytest.raises(InputError, match=noted):
            load(text)
    else:
        assert checks(load(text)) == expected
        assert_noted(load.notes, noted)


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        (HAMMING, "one matrix is taken for both Hx and Hz"),
        ("# Hx\n" + HAMMING, "one matrix is taken for both Hx and Hz"),
        (HAMMING.replace("\n", "\n\n", 1), "one matrix is taken for both Hx and Hz"),
        (HAMMING.replace("\n", " "), "3 rows.*both Hx and Hz"),
        (f"{HAMMING}\n\n{HAMMING}", "Hx above Hz"),
        ("Hx = Hz\n" + HAMMING, ""),
    ],
    ids=range(6),
)
def test_one_matrix_for_both_is_said_aloud(load, text, noted):
    assert load(text) == load_code("steane")
    assert_noted(load.notes, noted)


def test_a_note_points_at_the_callers_line():
    with pytest.warns(InputWarning, match="both Hx and Hz") as notes:
        flagkit.bare_state(DATA / "hamming.alist")
    assert [note.filename for note in notes] == [__file__]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",stabilizer\n0,XXXX\n1,ZZII\n2,IIZZ", SMALL),
        (",0\n0,XXXX\n1,ZZII\n2,IIZZ", SMALL),
        ("0\nXXXX\nZZII\nIIZZ", SMALL),
        ("0,XXXX\n1,ZZII\n2,IIZZ", SMALL),
        (",0,1,2,3\n0,X,X,X,X\n1,Z,Z,Z,Z", "XXXX,ZZZZ"),
        (",q0,q1,q2,q3\nfirst,X,X,X,X\nsecond,Z,Z,Z,Z", "XXXX,ZZZZ"),
        ("Bell pair\nX X X\nZ Z I", "XXX,ZZI"),
        (",0,1,2,3,4,5,6,7\n0,1,1,1,1,0,0,0,0\n1,0,0,0,0,1,1,1,1", "XXXX,ZZZZ"),
        ("0,1,2,3,4,5,6,7\n1,1,1,1,0,0,0,0\n0,0,0,0,1,1,1,1", "XXXX,ZZZZ"),
        ("Unnamed: 0;0;1;2;3\n0;1;1;0;0\n1;0;0;1;1", "XX,ZZ"),
        ("\ta\tb\tc\td\n0\t1\t1\t0\t0\n1\t0\t0\t1\t1", "XX,ZZ"),
        (",0.0,1.0,2E+00,3\n0E+00,1,1,0,0\n1.0,0,0,1,1", "XX,ZZ"),
        (",x0,x1,z0,z1\n0,1,1,1,1", "YY"),
        ("Hx\n   0  1  2  3\n0  1  1  1  1\nHz\n   0  1  2  3\n0  1  1  0  0\n1  0  0  1  1", SMALL),
        ("# Hx\n,0,1,2,3\n0,1,1,1,1\n# Hz\n,0,1,2,3\n0,1,1,0,0\n1,0,0,1,1", SMALL),
        ("Hx = Hz\n0,1,1,0,0,0,0\n1,0,0,1,1,0,0\n2,0,0,0,0,1,1", "XXIIII,IIXXII,IIIIXX,ZZIIII,IIZZII,IIIIZZ"),
        ("Hx = Hz\n0,1,1,0\n1,0,0,1", "IXXI,XIIX,IZZI,ZIIZ"),
    ],
    ids=range(17),
)
def test_tables_as_pandas_saves_them(load, text, expected):
    assert checks(load(text)) == expected
