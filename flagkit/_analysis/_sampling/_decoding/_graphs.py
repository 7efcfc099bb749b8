"""Whether a matching graph keeps a circuit's distance, which single faults alone cannot show from distance 5 on.

It does when each fault adds at most one edge to each connected part of the graph, and each such edge is a fault by
itself. Then k faults are at most k edges in any part, and no logical cycle is shorter than the distance. Flags break
this: a hook and its flag become two edges, or an edge that no fault gives alone.
"""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Iterable

import stim

from flagkit._base._gf2 import total

Syndrome = frozenset[int]
Effect = tuple[Syndrome, int]  # the detectors, and the mask of the observables
Faults = dict[Syndrome, dict[int, float]]  # the odds of each observable mask that one fault gives with a syndrome

_SINGLE_FAULTS_SUFFICE = 4  # up to this distance, no decoder can promise to correct more than one fault
_ERROR = re.compile(r"^ *error(?:\[.*\])?\((.*)\)(.*)$", re.MULTILINE)


def errors_of(model: stim.DetectorErrorModel) -> list[tuple[float, list[Effect]]]:
    """The probability of each error, and the pieces into which it is split."""
    effect = functools.cache(_effect)
    found = _ERROR.findall(str(model.flattened()))
    return [(float(number), [effect(piece.strip()) for piece in targets.split("^")]) for number, targets in found]


def joined(pieces: Iterable[Effect]) -> Effect:
    """The effect of them all together."""
    syndrome: Syndrome = frozenset()
    mask = 0
    for detectors, observables in pieces:
        syndrome ^= detectors
        mask ^= observables
    return syndrome, mask


def scaled(model: stim.DetectorErrorModel, factor: float) -> stim.DetectorErrorModel:
    if factor == 1:
        return model
    return stim.DetectorErrorModel(_ERROR.sub(lambda m: f"error({float(m[1]) * factor!r}){m[2]}", str(model)))


def _effect(text: str) -> Effect:
    """Reads targets such as `D1 D5 L0`. Stim puts the observables last."""
    detectors, *observables = text.split("L")
    lit = list(map(int, detectors.split("D")[1:]))
    syndrome = frozenset(lit)
    if len(syndrome) < len(lit):  # a target that is written twice cancels
        syndrome = frozenset(detector for detector in lit if lit.count(detector) % 2)
    return syndrome, total(1 << int(k) for k in observables)


class MatchingGraph:
    """The matching graph of a model whose errors are split into edges. A part is watched if it has an observable."""

    def __init__(self, split: stim.DetectorErrorModel) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        self._errors = [pieces for _, pieces in errors_of(split)]
        self._edges = {piece for pieces in self._errors for piece in pieces if piece[0]}
        self._part: list[int] = []
        if self._edges:
            ends = [min(lit) for lit, _ in self._edges], [max(lit) for lit, _ in self._edges]
            graph = coo_array(([1] * len(self._edges), ends), shape=(split.num_detectors,) * 2)
            self._part = connected_components(graph, directed=False)[1].tolist()
        self._watched = {self._part[min(lit)] for lit, mask in self._edges if mask}

    @property
    def unwatched(self) -> tuple[int, ...]:
        """The detectors on which no prediction of uncorrelated matching depends."""
        return tuple(detector for detector, part in enumerate(self._part) if part not in self._watched)

    @property
    def is_correlated(self) -> bool:
        """Whether some error has edges in a watched part and in another, so that each says something of the other."""
        parts = ({self._part[min(lit)] for lit, _ in pieces if lit} for pieces in self._errors)
        return any(len(each) > 1 and each & self._watched for each in parts)

    def distortions(self, faults: Faults) -> int:
        """The number of errors that break the rule."""
        sound = {(lit, mask) for lit, mask in self._edges if mask in faults.get(lit, ())}
        count = sum(not sound.issuperset(self._sums(pieces)) for pieces in self._errors)
        return count + sum(len(lit) > 2 for lit, _ in self._edges)

    def _sums(self, pieces: list[Effect]) -> list[Effect]:
        """Stim may write an edge as two edges to the boundary, so the pieces in a watched part count by their sum."""
        by_part = defaultdict(list)
        for lit, mask in pieces:
            if 0 < len(lit) <= 2 and (part := self._part[min(lit)]) in self._watched:
                by_part[part].append((lit, mask))
        return list(map(joined, by_part.values()))


def single_faults_suffice(model: stim.DetectorErrorModel) -> bool:
    """True only when a few faults surely flip an observable unseen: Stim's search gives an upper bound."""
    try:
        return bool(model.shortest_graphlike_error(ignore_ungraphlike_errors=True).num_errors <= _SINGLE_FAULTS_SUFFICE)
    except ValueError:
        return False
