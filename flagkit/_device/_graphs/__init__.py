"""Coupling graphs, in the forms in which people have them."""

from flagkit._device._graphs._coupling import read_coupling
from flagkit._device._graphs._edges import read_edges
from flagkit._device._graphs._lattices import named_lattice

__all__ = ["named_lattice", "read_coupling", "read_edges"]
