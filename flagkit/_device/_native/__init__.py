"""From any Clifford circuit on a device's couplers to one that the device runs as it is written."""

from flagkit._device._native._elementary import elementary
from flagkit._device._native._legal import first_illegal, vet_legal
from flagkit._device._native._lower import lower
from flagkit._device._native._recipes import native_axis, natives_in_cz

__all__ = [
    "elementary",
    "first_illegal",
    "lower",
    "native_axis",
    "natives_in_cz",
    "vet_legal",
]
