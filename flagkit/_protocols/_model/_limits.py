"""The sizes past which a protocol is refused."""

from __future__ import annotations

from flagkit._base._errors import InputError
from flagkit._base._limits import MAX_SEARCH_BYTES

MAX_FAULTS = 3  # that a protocol tolerates
MAX_WORD_BITS = 62  # for an error's n + k bits, for the results of one circuit, and for all flags
MAX_TABLE_BITS = 22  # of a syndrome that indexes a table. A CSS code has one table for X and one for Z
MAX_STEPS = 1000  # circuits in one cycle
MAX_NODES = 500_000


class TooLarge(InputError):
    """A table would pass the memory limit."""

    @staticmethod
    def of(what: str, remedy: str = "Use a smaller code or a lower distance.") -> TooLarge:
        return TooLarge(f"{what} would pass the memory limit of {MAX_SEARCH_BYTES >> 20} MiB. {remedy}")
