"""The correction table."""

from __future__ import annotations

from collections.abc import Iterable

from flagkit._analysis._proof import pauli_text
from flagkit._protocols._formats._json import bit_text
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._proving._cases import TableRow
from flagkit._protocols._proving._findings import history_text


def table_text(scheme: Scheme, rows: Iterable[TableRow]) -> str:
    """The flags and the syndrome are columns where the decoder reads them. No cell needs quotes."""
    lines = ["history,flags,syndrome,correction" if scheme.is_decoded else "history,correction"]
    for row in rows:
        read = [bit_text(row.flags, len(scheme.decoder.flags)), bit_text(row.estimate, scheme.space.size)]
        correction = pauli_text(scheme.space.pauli(row.correction))
        lines.append(",".join([history_text(row.history), *(read if scheme.is_decoded else []), correction]))
    return "\n".join(lines) + "\n"
