"""What a long job tells its `progress` callback."""

from __future__ import annotations

from collections.abc import Callable

Say = Callable[[str], None]


class Progress(str):
    """A line of text that may also know how far the job has come. Callbacks that expect a string get one.

    Attributes:
        fraction: The share of the work that is done, from 0 to 1. A terminal draws it as a bar, and takes the time
            left from how fast it grows. A fraction below the last one starts a new bar.
        best: The best result so far, in a few words, such as "3 flags, 2.1e-04". It is shown beside the text.
    """

    fraction: float | None
    best: str | None

    def __new__(cls, text: str, *, fraction: float | None = None, best: str | None = None) -> Progress:
        message = super().__new__(cls, text)
        message.fraction = None if fraction is None else min(max(float(fraction), 0.0), 1.0)
        message.best = best
        return message

    @staticmethod
    def of(message: str) -> Progress:
        """Any message as a Progress. A plain string knows neither a fraction nor a best result."""
        return message if isinstance(message, Progress) else Progress(message)


def prefixed(say: Say, prefix: str) -> Say:
    """A callback that puts `prefix` before each message. Unlike an f-string, it keeps the fraction and the best."""

    def say_with_prefix(message: str) -> None:
        known = Progress.of(message)
        say(Progress(prefix + message, fraction=known.fraction, best=known.best))

    return say_with_prefix


def part_of(say: Say, start: float, end: float) -> Say:
    """A callback for one step of a job. The step's own fractions, 0 to 1, become `start` to `end` of the whole."""

    def say_of_whole(message: str) -> None:
        known = Progress.of(message)
        fraction = start + (end - start) * (known.fraction or 0.0)
        say(Progress(message, fraction=fraction, best=known.best))

    return say_of_whole
