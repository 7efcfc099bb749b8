"""Self-contained HTML pages about circuits, and pictures of them."""

from flagkit._report._decisions import protocol_svg
from flagkit._report._drawing import circuit_svg
from flagkit._report._report import report
from flagkit._report._result import Report

__all__ = ["Report", "circuit_svg", "protocol_svg", "report"]
