"""Notes on how input was read. They are warnings, so they reach the user whichever function or command read it."""

from __future__ import annotations

import inspect
import warnings


class InputWarning(UserWarning):
    """Input was read in a way that it does not spell out. The message says how, and how to be explicit.

    Example:
        >>> import flagkit, warnings
        >>> with warnings.catch_warnings(record=True) as notes:
        ...     warnings.simplefilter("always")
        ...     code = flagkit.load_code([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])
        >>> str(notes[0].message).split(".")[0]
        'the code: one matrix is taken for both Hx and Hz'
    """


def note(message: str) -> None:
    """Warns at the caller's own line, however deep inside flagkit the input was read."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("flagkit._"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, InputWarning, stacklevel=level)
