"""Comments that say what the rows beside them are. numpy.savetxt writes every header as a comment."""

from __future__ import annotations

import bisect
import re
from collections.abc import Sequence

from flagkit._circuit._codes._matrices import Role, role_of
from flagkit._circuit._files import Line

_MENTION = re.compile(
    r"(?i)\bH_?\{?([xz])\b|\b([xz])[ _-](?:type[ _])?(?:parity[ _-])?(?:check|stabili[sz]er|generator)"
)
_LOGICALS = re.compile(r"(?i)(?:L_?[xz]|[xz]_?L|(?:[xz][ _-])?logicals?(?:[ _-][xz]s?)?)(?: operators?| matrix)?\W*")


def comment_role(comment: str) -> Role | None:
    """The role that a comment gives, if it is a heading or speaks of just one of Hx and Hz."""
    if role := role_of(comment):
        return role
    letters = {(first or second).upper() for first, second in _MENTION.findall(comment)}
    return Role[letters.pop()] if len(letters) == 1 else None


def commented_roles(numbers: Sequence[int], comments: Sequence[Line]) -> list[Role | None]:
    """For the row on each of these lines, the role that the last such comment up to it gives."""
    headings = [(number, role) for number, text in comments if (role := comment_role(text))]
    starts = [number for number, _ in headings]
    roles = [None, *(role for _, role in headings)]
    return [roles[bisect.bisect_right(starts, number)] for number in numbers]


def logicals_heading(numbers: Sequence[int], comments: Sequence[Line]) -> Line | None:
    """The first comment that calls a row on one of these lines a logical operator."""
    for comment, following in zip(comments, [*comments[1:], None], strict=False):
        if _LOGICALS.fullmatch(comment.text):
            below = bisect.bisect_left(numbers, comment.number)
            if below < len(numbers) and (following is None or numbers[below] < following.number):
                return comment
    return None
