"""The upper bound of a long search: the smallest failing set that it has met, and the ways to a smaller one."""

from __future__ import annotations

from flagkit._base._stopping import Clock
from flagkit._faults._search._jobs import Chunk, new_control
from flagkit._faults._search._large._guesses import Guesses
from flagkit._faults._search._large._lift import Lifts
from flagkit._faults._search._large._routes import lift
from flagkit._faults._search._large._slice import Slice

_MOST_EXTRAS = 2  # in a lift
_LIFT_WORK = 1e6
_LIFTS_EACH_STEP = 4


class UpperBound:
    """`best` is that set, or ()."""

    def __init__(self, best: tuple[int, ...]) -> None:
        self.best = best
        self._lifted: set[tuple[int, ...]] = set()

    def offer(self, members: tuple[int, ...]) -> None:
        """Ties go by the members, so that the order in which chunks finish does not matter."""
        if members and (not self.best or (len(members), members) < (len(self.best), self.best)):
            self.best = members

    def guess(self, guesses: Guesses, lifts: Lifts | None, size: int, work: float, clock: Clock) -> None:
        """Until the work is spent or a set has this size. With `lifts`, the guesses are sets of a small model."""
        end = guesses.work + work
        while guesses.work < end and len(self.best) != size:
            _report(size, clock)
            for members in guesses.step()[:_LIFTS_EACH_STEP]:
                if lifts is None:
                    self.offer(members)
                elif members not in self._lifted:
                    self._lifted.add(members)
                    end -= self._lift(lifts, members)

    def search(self, slice: Slice, size: int, work: float, clock: Clock) -> None:
        """Until the work is spent or the slice has no smaller set."""
        end = slice.work + work
        while slice.work < end and slice.size < (len(self.best) or slice.size + 1):
            _report(size, clock)
            self.offer(slice.step(clock))

    def _lift(self, lifts: Lifts, members: tuple[int, ...]) -> int:
        """Offers a real failing set with these images, if a new best one is quick to find. Returns the work."""
        most = min(len(members) + _MOST_EXTRAS, len(self.best) - 1) if self.best else len(members)
        work = 0
        for size in range(len(members), most + 1):
            lifted = lift(lifts, members, size, _LIFT_WORK, new_control(Chunk()))
            self.offer(lifted.best)
            work += lifted.work
        return work


def _report(size: int, clock: Clock) -> None:
    clock.say(f"looking for a small failing set, before the search of {size} faults")
    clock.check()
