"""Decoders, and sampled error rates with their intervals."""

from flagkit._analysis._sampling._decoding._audit import DecoderWarning
from flagkit._analysis._sampling._preparing._resuming import UnderAnyName
from flagkit._analysis._sampling._results._plots import figure_bytes, save_figure, vet_plot_path
from flagkit._analysis._sampling._results._records import Curve, Point, TextTable, tables
from flagkit._analysis._sampling._results._samples import Samples, notes
from flagkit._analysis._sampling._running._collect import Collector
from flagkit._analysis._sampling._running._store import stored_rows
from flagkit._analysis._sampling._running._tasks import ShotTask
from flagkit._analysis._sampling._sample import sample, sample_circuits
from flagkit._analysis._sampling._shots._jobs import FAILED, PASSED, Bytes, Draw, Label, Labels, ShotJob, Shots
from flagkit._analysis._sampling._shots._locations import Locations
from flagkit._analysis._sampling._sinter import sinter_decoders, sinter_tasks
from flagkit._analysis._sampling._statistics._fit import Exponent, fit_exponent
from flagkit._analysis._sampling._statistics._precision import is_precise
from flagkit._analysis._sampling._statistics._rates import Rate, Z, total

__all__ = [
    "FAILED",
    "PASSED",
    "Bytes",
    "Collector",
    "Curve",
    "DecoderWarning",
    "Draw",
    "Exponent",
    "Label",
    "Labels",
    "Locations",
    "Point",
    "Rate",
    "Samples",
    "ShotJob",
    "ShotTask",
    "Shots",
    "TextTable",
    "UnderAnyName",
    "Z",
    "figure_bytes",
    "fit_exponent",
    "is_precise",
    "notes",
    "sample",
    "sample_circuits",
    "save_figure",
    "sinter_decoders",
    "sinter_tasks",
    "stored_rows",
    "tables",
    "total",
    "vet_plot_path",
]
