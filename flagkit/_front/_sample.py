"""`flagkit.sample`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from flagkit._analysis._sampling import sample as sample_circuits
from flagkit._front._dispatch import either

if TYPE_CHECKING:
    from flagkit._protocols import ProtocolSamples


def _for_protocols() -> list[Callable[..., ProtocolSamples]]:
    from flagkit._protocols import sample_protocols

    return [sample_protocols]


sample = either(
    sample_circuits,
    _for_protocols,
    """Protocols or their JSON files get the logical error rate for each cycle. A shot is `cycles` cycles on a codeword
    and then ideal decoding. Each point also has the mean `gates` and `measurements` of a cycle, and each curve its
    `pseudo_threshold`, unless the option of that name is False.""",
    cycles=1,
    pseudo_threshold=True,
)
