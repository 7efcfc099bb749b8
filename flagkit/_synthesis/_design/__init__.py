"""The designer: finds flags, writes them into the circuit, and has the result proved."""

from flagkit._base._options import vet_effort
from flagkit._synthesis._design._distance._frugal import fewest_qubits
from flagkit._synthesis._design._distance._search import DistanceSearch
from flagkit._synthesis._design._improve import improve_flags
from flagkit._synthesis._design._insert import insert_flag
from flagkit._synthesis._design._model._host import FlaggedTape, plain_host
from flagkit._synthesis._design._model._machine import Machine
from flagkit._synthesis._design._model._rules import Rules, count_qubits
from flagkit._synthesis._design._model._tuning import TUNING
from flagkit._synthesis._design._output._comparison import ASSUMED_NOISE
from flagkit._synthesis._design._output._fit import DeviceFit
from flagkit._synthesis._design._output._in_time import built_in_time, rated_in_time
from flagkit._synthesis._design._output._job import Job
from flagkit._synthesis._design._output._result import Cost, Flag, Prediction, Protection, Tap
from flagkit._synthesis._design._output._stripping import without_flags
from flagkit._synthesis._design._protect import choose_objective, circuit_cost, protect
from flagkit._synthesis._design._timing._timetable import Plan

__all__ = [
    "ASSUMED_NOISE",
    "TUNING",
    "Cost",
    "DeviceFit",
    "DistanceSearch",
    "Flag",
    "FlaggedTape",
    "Job",
    "Machine",
    "Plan",
    "Prediction",
    "Protection",
    "Rules",
    "Tap",
    "built_in_time",
    "choose_objective",
    "circuit_cost",
    "count_qubits",
    "fewest_qubits",
    "improve_flags",
    "insert_flag",
    "plain_host",
    "protect",
    "rated_in_time",
    "vet_effort",
    "without_flags",
]
