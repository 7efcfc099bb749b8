"""Adaptive flag protocols of error correction: built for a code or written as a rule, proved, sampled and saved."""

from flagkit._protocols._build import NoProtocol, build_protocol
from flagkit._protocols._formats._json import pattern_text
from flagkit._protocols._loading import Protocols, check_protocol, named_protocols, parts_of, read_protocol
from flagkit._protocols._model._extraction import Extraction
from flagkit._protocols._model._graph import END, Branch
from flagkit._protocols._model._scheme import Scheme
from flagkit._protocols._protocol import Protocol, vet_suffix
from flagkit._protocols._proving._findings import ConditionVerdict, history_text
from flagkit._protocols._proving._verdict import ProtocolVerdict
from flagkit._protocols._rates._results import ProtocolSamples
from flagkit._protocols._repairing import build_deterministic_state
from flagkit._protocols._sample import SAMPLING_OPTIONS, sample_protocols

__all__ = [
    "END",
    "SAMPLING_OPTIONS",
    "Branch",
    "ConditionVerdict",
    "Extraction",
    "NoProtocol",
    "Protocol",
    "ProtocolSamples",
    "ProtocolVerdict",
    "Protocols",
    "Scheme",
    "build_deterministic_state",
    "build_protocol",
    "check_protocol",
    "history_text",
    "named_protocols",
    "parts_of",
    "pattern_text",
    "read_protocol",
    "sample_protocols",
    "vet_suffix",
]
