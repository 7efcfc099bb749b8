"""A rule from the history to the next circuit."""

from __future__ import annotations

from flagkit._analysis._proof import counted
from flagkit._protocols._model._limits import TooLarge
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._walk import Claim
from flagkit._protocols._rules._derive import with_corrections
from flagkit._protocols._rules._library import CircuitLibrary
from flagkit._protocols._rules._rounds import from_coarse_rule
from flagkit._protocols._rules._unfold import Rule, unfold


def from_rule(rule: Rule, claim: Claim) -> tuple[Scheme, list[str]]:
    """The rule's protocol, and notes on it. It is a tree with a node for each history, unless that is too large."""
    library = CircuitLibrary(claim.space)
    try:
        tree = unfold(rule, claim, library)
    except TooLarge:
        if claim.space.is_state or (coarse := from_coarse_rule(rule, claim, CircuitLibrary(claim.space))) is None:
            raise
        return coarse
    scheme = with_corrections(tree, tuple(library.extractions), claim)
    if tree.reach is None:
        return scheme, []
    is_further = tree.reach > claim.faults
    covered = counted(tree.reach, "fault")
    if not claim.space.is_state:
        further = f", and for a codeword and {tree.reach}" if is_further else ""
        covered = f"any input and {counted(claim.faults, 'fault')}{further}"
    return scheme, [
        f"The rule has too many histories to list. The protocol follows it for {covered}. At any other result it stops "
        "without a correction, so its error rates are above the rule's own"
        f"{', though not to leading order' if is_further else ''}."
    ]
