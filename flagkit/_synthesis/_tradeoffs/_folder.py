"""The files of a front, which never replace others."""

from __future__ import annotations

import os
import re
from pathlib import Path

from flagkit._base._errors import InputError
from flagkit._circuit._files import PathName, check_writable, source_name

TABLE = "front.csv"
PLOT = "front.svg"
_CIRCUIT = re.compile(r"\d+-q\d+-g\d+-d\d+\.stim")


def circuit_name(number: int, qubits: int, gates: int, depth: int) -> str:
    return f"{number}-q{qubits}-g{gates}-d{depth}.stim"


def vet_folder(path: PathName) -> Path:
    """Refuses a folder that holds a front already, or that cannot be written. Leaves nothing behind."""
    name = source_name(path)
    if os.fspath(path) in ("", "-"):
        raise InputError("a front is several files, and needs a folder. Name one, such as --front choices.")
    folder = Path(path)
    if not os.path.lexists(folder):
        check_writable(folder)
        return folder
    if not os.path.isdir(folder):
        raise InputError(f"{name} is not a folder. Name a folder for the front, which may be a new one.")
    try:
        held = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"cannot read the folder {name}: {error.strerror}. Name another folder.") from None
    for file in held:
        if file in (TABLE, PLOT) or _CIRCUIT.fullmatch(file):
            raise InputError(f"{name} already holds {file}. Remove that front's files, or name another folder.")
    check_writable(folder / TABLE)
    return folder
