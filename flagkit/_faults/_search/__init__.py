"""The exact search for smallest failing sets, on bare tables of effects. It knows nothing of circuits."""

from flagkit._faults._search._ball import Ball, BallTooLarge, reason_for
from flagkit._faults._search._checkpoint import Checkpoint
from flagkit._faults._search._clusters import Clusters, Tally
from flagkit._faults._search._graphlike import is_graphlike, shortest_cycle
from flagkit._faults._search._information_sets import InformationSets
from flagkit._faults._search._jobs import OutOfWork
from flagkit._faults._search._long import LONG_WORK, Lister, LongSearch, find_plainly, large_search, lister
from flagkit._faults._search._smallest import smallest_set
from flagkit._faults._search._split import split
from flagkit._faults._search._table import Table, as_words, can_fail, pack, syndrome_hashes, unpack
from flagkit._faults._search._undetected import Sets, Undetected, linear_hashes

__all__ = [
    "LONG_WORK",
    "Ball",
    "BallTooLarge",
    "Checkpoint",
    "Clusters",
    "InformationSets",
    "Lister",
    "LongSearch",
    "OutOfWork",
    "Sets",
    "Table",
    "Tally",
    "Undetected",
    "as_words",
    "can_fail",
    "find_plainly",
    "is_graphlike",
    "large_search",
    "linear_hashes",
    "lister",
    "pack",
    "reason_for",
    "shortest_cycle",
    "smallest_set",
    "split",
    "syndrome_hashes",
    "unpack",
]
