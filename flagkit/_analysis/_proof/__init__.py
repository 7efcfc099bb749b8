"""Exact proofs of fault tolerance, and the faults that break a circuit."""

from flagkit._analysis._proof._all_logicals import prove_all_logicals, vet_all_logicals
from flagkit._analysis._proof._analysis import Analysis, Failure
from flagkit._analysis._proof._check import check, failing_sets
from flagkit._analysis._proof._defects import find_defects, flag_detectors
from flagkit._analysis._proof._exclusive_search import ExclusiveSearch
from flagkit._analysis._proof._failing import FailingSet, Suspect, counted
from flagkit._analysis._proof._logical_flags import logical_flags
from flagkit._analysis._proof._pose import pose, pose_problem
from flagkit._analysis._proof._problem import Model, Problem
from flagkit._analysis._proof._prove import prove
from flagkit._analysis._proof._vacuous import sparse_noise
from flagkit._analysis._proof._verdict import Count, Hook, Verdict
from flagkit._analysis._proof._witness import Fault, describe, pauli_string, pauli_text
from flagkit._base._options import vet_distance

__all__ = [
    "Analysis",
    "Count",
    "ExclusiveSearch",
    "FailingSet",
    "Failure",
    "Fault",
    "Hook",
    "Model",
    "Problem",
    "Suspect",
    "Verdict",
    "check",
    "counted",
    "describe",
    "failing_sets",
    "find_defects",
    "flag_detectors",
    "logical_flags",
    "pauli_string",
    "pauli_text",
    "pose",
    "pose_problem",
    "prove",
    "prove_all_logicals",
    "sparse_noise",
    "vet_all_logicals",
    "vet_distance",
]
