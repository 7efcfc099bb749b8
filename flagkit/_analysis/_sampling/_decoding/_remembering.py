"""At low noise the same few syndromes come up again and again, so slow decoders remember their answers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sinter

from flagkit._analysis._sampling._shots._jobs import Bytes

Decode = Callable[[Bytes], Bytes]  # from bit-packed detection events to bit-packed predictions, one row a shot

_REMEMBERED_BYTES = 2**26
_BYTES_PER_ENTRY = 128  # besides its syndrome


class Remembering(sinter.CompiledDecoder):  # type: ignore[misc]
    """Passes each syndrome to `decode` once. Its answers must depend on nothing but the syndrome."""

    def __init__(self, decode: Decode, observables: int) -> None:
        self._decode = decode
        self._width = (observables + 7) // 8
        self._known: dict[bytes, bytes] = {}

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        events = np.ascontiguousarray(bit_packed_detection_event_data)
        if not events.size:
            return self._decode(events)
        if len(self._known) * (events.shape[1] + _BYTES_PER_ENTRY) > _REMEMBERED_BYTES:
            self._known.clear()
        syndromes = events.view(f"V{events.shape[1]}").ravel().tolist()
        if new := {syndrome: row for row, syndrome in enumerate(syndromes) if syndrome not in self._known}:
            answers = self._decode(events[list(new.values())])
            self._known.update(zip(new, map(bytes, answers), strict=True))
        found = bytearray().join([self._known[syndrome] for syndrome in syndromes])
        return np.frombuffer(found, dtype=np.uint8).reshape(len(events), self._width)
