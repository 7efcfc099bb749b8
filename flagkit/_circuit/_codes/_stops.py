"""A full stop after a generator, which could also be an identity."""

from __future__ import annotations

import re
from collections.abc import Sequence

from flagkit._circuit._files import cells, excerpt, note

_SPARSE = re.compile(r"(?i)[XYZ]_?\{?\d")
_LETTER = re.compile(r"(?i)[IXYZ_.]")


def without_full_stops(texts: Sequence[str], name: str) -> list[str]:
    """The generators without the dots that end a sentence, which are those that spoil their common length."""
    texts = [text.rstrip() for text in texts]
    texts = [text.removesuffix(".") if _SPARSE.search(text) else text for text in texts]
    if not texts or not texts[-1].endswith("."):
        return texts
    stripped = [text.removesuffix(".") for text in texts]
    # Of equally even readings, the first wins.
    best = max(texts, [*texts[:-1], stripped[-1]], stripped, key=_evenness)
    only_at_the_ends = all(text.endswith(".") for text in texts) and not any("." in text for text in stripped)
    if best != texts or not only_at_the_ends or _evenness(stripped) < _evenness(texts):
        return best
    has_another_identity = any(re.search("[Ii_]", text) for text in texts)
    meaning = "a full stop" if has_another_identity else "an identity"
    note(f"{name}: the dot that ends {excerpt(texts[-1])} is read as {meaning}. Write I for an identity, and no dot.")
    return stripped if has_another_identity else texts


def _evenness(texts: Sequence[str]) -> tuple[bool, bool]:
    """Whether the dense texts have one length, and whether their words have."""
    dense = [text for text in texts if not _SPARSE.search(text)]
    lengths = {len(_LETTER.findall(text)) for text in dense}
    word_lengths = {len(_LETTER.findall(word)) for text in dense for word in cells(text)} - {0}
    return len(lengths) == 1, len(word_lengths) == 1
