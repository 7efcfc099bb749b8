"""`flagkit.check`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from flagkit._analysis._proof import check as check_circuit
from flagkit._front._dispatch import either

if TYPE_CHECKING:
    from flagkit._protocols import ProtocolVerdict


def _for_protocols() -> list[Callable[..., ProtocolVerdict]]:
    from flagkit._protocols import check_protocol

    return [check_protocol]


check = either(
    check_circuit,
    _for_protocols,
    """A Protocol or its JSON file gets a ProtocolVerdict: for each condition of fault tolerance a proof, or runs that
    clash and the branch that they take. `distance` and `weight` then default to the protocol's own. `table` puts your
    own corrections in the place of the protocol's, as `Protocol.with_table` does.""",
    table=None,
)
