import pytest

from flagkit._circuit._files import read_circuit


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "in.qasm").write_bytes(text.encode(encoding))
        return read_circuit(tmp_path / "in.qasm")

    return from_text
