"""Stim's detector error models as problems."""

from __future__ import annotations

import os
from typing import Any

import stim

from flagkit._analysis._proof._problem import Problem
from flagkit._base._errors import InputError
from flagkit._circuit._files import peek_text, read_text, source_name
from flagkit._circuit._timeline import looks_like_model, parse_model
from flagkit._faults._table import distance_goal


def is_model(given: object) -> bool:
    """Whether it is a detector error model, or a file that is named or starts like one."""
    if not isinstance(given, str | os.PathLike):
        return isinstance(given, stim.DetectorErrorModel)
    return str(os.fspath(given)).lower().endswith(".dem") or looks_like_model(peek_text(given))


def pose_model(model: Any, **options: object) -> Problem:
    """`options` are those that only circuits have, which must not be given."""
    if isinstance(model, stim.DetectorErrorModel):
        name = ""
        text = str(model)
    else:
        name = source_name(model)
        text = read_text(model)
    for option, value in options.items():
        if value is not None and value is not False and (option, value) != ("faults", "own"):
            raise InputError(
                f"{name or 'the input'} is a detector error model, which has no gates or qubits, so "
                f"--{option.replace('_', '-')} does not apply. Drop the option, or check the circuit."
            )
    program, errors = parse_model(text, name)
    if not program.has_observables:
        raise InputError(
            f"{name or 'the detector error model'} has no error that flips an observable, so it has no distance. "
            "Make the model from a circuit with noise and with OBSERVABLE_INCLUDE lines."
        )
    return Problem(program, distance_goal(program), errors=errors)
