"""Coupling graphs, in the forms in which people have them."""

from flagkit._device._graphs._coupling import read_coupling
from flagkit._device._graphs._edges import read_edges

__all__ = ["read_coupling", "read_edges"]
