"""Says what stands between a circuit on a device and the distance that was asked for."""

from __future__ import annotations

from collections.abc import Iterator

from flagkit._analysis._proof import Verdict, counted
from flagkit._synthesis._build._folding._folding import Folding
from flagkit._synthesis._build._folding._request import DeviceRequest

_CRAMPED = 0.9  # a circuit that takes this share of the qubits that it may has no room left
_MOST_NAMED = 6


def obstacles(request: DeviceRequest, folding: Folding, failed: Verdict, ceiling: float) -> Iterator[str]:
    """`ceiling` is the distance that the code itself allows."""
    device = request.device
    if request.distance > ceiling:
        yield f"{ceiling} errors on the data of {request.code.name} are a logical error, so no circuit does better."
        return
    room = len(request.region.qubits)
    used = len(folding.qubits)
    if request.max_qubits is not None and used >= _CRAMPED * request.max_qubits:
        yield f"it takes {used} of the {request.max_qubits} qubits that it may. Raise --max-qubits."
    elif used >= _CRAMPED * room:
        yield f"it takes {used} of the {room} connected qubits of {device.name}, so little is left for flags."
    struck = {q for fault in failed.faults for q in fault.pauli.pauli_indices()}
    near = struck.union(*(device.neighbours.get(q, ()) for q in struck))
    dead = [f"coupler {device.label(*pair)}" for pair in device.dead_couplers if near.intersection(pair)]
    if dead:
        yield f"the failing set passes the dead {', '.join(dead[:_MOST_NAMED])}."
    if struck:
        fewest = min(sorted(struck), key=lambda q: len(device.neighbours[q]))
        yield (
            f"the failing set runs over qubits {', '.join(device.label(q) for q in sorted(struck))}, of which "
            f"{device.label(fewest)} has {counted(len(device.neighbours[fewest]), 'working coupler')}."
        )
