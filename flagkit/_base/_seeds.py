"""The seed of a search."""

import secrets

from flagkit._base._errors import InputError

_FRESH_BITS = 48


def choose_seed(seed: int | None) -> int:
    """None asks for a fresh one, as it does of `sample`."""
    try:
        return secrets.randbits(_FRESH_BITS) if seed is None else int(seed)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the seed is {seed!r}. Give a whole number, or None for a fresh one.") from None
