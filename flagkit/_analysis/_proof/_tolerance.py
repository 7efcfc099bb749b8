"""Which logical effects a view tolerates: those that are light, or those that ideal decoding undoes."""

from __future__ import annotations

import dataclasses
import functools

from flagkit._base._gf2 import Span
from flagkit._faults._search import BallTooLarge, pack
from flagkit._faults._table import TapePart, View

_MAX_DECODER_WORK = 2**24  # for one further weight: the syndromes of the last, times the errors on one qubit
_TIE = -1


class IdealDecoder:
    """Minimum-weight decoding of one view. Where lightest errors of one syndrome differ, it corrects none of them."""

    def __init__(self, view: View) -> None:
        assert view.scale is not None
        self.checks = [check >> view.bits.start for check in view.scale.checks]
        singles = {single >> view.bits.start for single in view.scale.singles(view.letters)}
        self.singles = [(self.syndrome(single), single) for single in sorted(singles - {0})]
        self.corrections = {0: 0}
        self._latest = {0: 0}

    def syndrome(self, effect: int) -> int:
        return sum((effect & check).bit_count() % 2 << k for k, check in enumerate(self.checks))

    @property
    def corrects_all(self) -> bool:
        """Whether the syndrome tells all errors apart, as it does for the Z errors on a logical zero."""
        return len(Span(syndrome for syndrome, _ in self.singles)) == len(Span(error for _, error in self.singles))

    def corrects(self, effect: int) -> bool:
        syndrome = self.syndrome(effect)
        while syndrome not in self.corrections and self._latest:
            self._grow()
        return self.corrections.get(syndrome) == effect

    def correctable(self, most: int) -> list[int]:
        """The errors that it corrects, from the lightest, until there are about `most`."""
        while self._latest and len(self.corrections) + len(self._latest) * len(self.singles) <= most:
            self._grow()
        return [error for error in self.corrections.values() if error != _TIE]

    def _grow(self) -> None:
        """Each lightest error of the next weight is one of the last weight, with one more qubit."""
        if len(self._latest) * len(self.singles) > _MAX_DECODER_WORK:
            raise BallTooLarge
        found: dict[int, int] = {}
        for old_syndrome, old in self._latest.items():
            for flips, single in self.singles:
                if (syndrome := old_syndrome ^ flips) not in self.corrections:
                    error = _TIE if old == _TIE else old ^ single
                    if found.setdefault(syndrome, error) != error:
                        found[syndrome] = _TIE
        self.corrections |= found
        self._latest = found


class Tolerance:
    """The verdict on one effect at a time, for the searches that run in Python."""

    def __init__(self, part: TapePart) -> None:
        self.part = part

    @functools.cached_property
    def decoder(self) -> IdealDecoder:
        return IdealDecoder(self.part.view)

    def fails(self, effect: int, faults: int) -> bool:
        """Whether this many undetected faults may not have this effect."""
        view = self.part.view
        ball = self.part.ball
        if not effect or not view.units:
            return bool(effect)
        if view.decoded:
            return not self.decoder.corrects(effect)
        ball.grow(faults)
        return bool(ball.weigh(pack([effect], self.part.words))[0] > faults)


def for_one_fault(view: View, most: int = 2**18) -> View:
    """A view whose units are what ideal decoding corrects. For one fault, its weight is then the decoder's verdict."""
    return dataclasses.replace(view, units=tuple(IdealDecoder(view).correctable(most)), errors=())
