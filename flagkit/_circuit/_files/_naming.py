"""Several circuits at once, each under a name."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from flagkit._base._errors import InputError
from flagkit._circuit._files._circuits import CircuitLike, load_program
from flagkit._circuit._files._reading import source_name
from flagkit._circuit._timeline import Program

Circuits: TypeAlias = "CircuitLike | Sequence[CircuitLike] | Mapping[str, CircuitLike]"


def named_programs(circuits: Circuits) -> dict[str, Program]:
    """Each circuit under its key, its file's name, or a number. Files of the same name keep their whole paths."""
    if isinstance(circuits, Mapping):
        names = [str(name) for name in circuits]
        items = list(circuits.values())
    else:
        items = list(circuits) if isinstance(circuits, list | tuple) else [circuits]
        paths = [source_name(item) if isinstance(item, str | os.PathLike) else "" for item in items]
        uses = Counter(map(os.path.basename, paths))
        names = [
            (path if uses[os.path.basename(path)] > 1 else os.path.basename(path))
            or ("circuit" if len(items) == 1 else f"circuit {number}")
            for number, path in enumerate(paths, 1)
        ]
    if not items:
        raise InputError("no circuit was given. Pass a circuit, a list of them, or a dict by name.")
    # A file's name may hold bytes that are not text.
    names = [name.encode(errors="backslashreplace").decode() for name in names]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{twice[0]} is given twice. Give each circuit once.")
    programs = map(load_program, items)
    return {name: Program(program.body, program.name or name) for name, program in zip(names, programs, strict=True)}
