"""What users stored with version 0.1.0 still opens. `data/released.qasm` is its export of `data/released.stim`."""

from pathlib import Path

import stim

from flagkit._circuit._files import read_circuit

DATA = Path(__file__).parent / "data"


def test_openqasm_with_stim_comments_opens_whole():
    assert (DATA / "released.qasm").read_text().count("// stim:") > 20
    assert read_circuit(DATA / "released.qasm") == stim.Circuit.from_file(DATA / "released.stim").flattened()
