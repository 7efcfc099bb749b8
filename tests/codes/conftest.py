import warnings

import pytest

from flagkit._circuit._codes import load_code
from flagkit._circuit._files import InputWarning


@pytest.fixture
def load(tmp_path):
    """Loads bytes or text from a file, and keeps the notes on it in `load.notes`."""

    def from_bytes(data, name="code.txt"):
        path = tmp_path / name
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always", InputWarning)
            code = load_code(path)
        from_bytes.notes = " ".join(str(note.message) for note in notes)
        return code

    return from_bytes
