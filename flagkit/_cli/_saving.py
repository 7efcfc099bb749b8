"""Keeps the result of a long search when the write at its end fails."""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
from collections.abc import Callable

from flagkit._base._errors import InputError
from flagkit._cli._status import BAD_INPUT, DONE


def with_fallback(save: Callable[[str], object], path: str, spare_name: str) -> int:
    """Saves to the path, or failing that to a new temporary folder, which it names. The status is then BAD_INPUT."""
    try:
        save(path)
        return DONE
    except BrokenPipeError:
        raise
    except (InputError, OSError) as error:
        spare = os.path.join(tempfile.mkdtemp(prefix="flagkit-"), spare_name)
        with contextlib.suppress(InputError, OSError):
            save(spare)
        if not os.path.exists(spare):
            os.rmdir(os.path.dirname(spare))
            raise
        print(f"flagkit: error: {error}\nflagkit: the result is in {spare} instead.", file=sys.stderr)
        return BAD_INPUT
