"""The statistics of ptportal: arrays and tables in, frozen dataclasses and tables out. No Django, no I/O."""

from scoring.evaluation import Evaluation, RunSummary, evaluate
from scoring.findings import Finding
from scoring.robust import Estimate, algorithm_a, q_hampel
from scoring.rules import Linear, PeerGroups, Percent, Reference, Rules, Run

__all__ = [
    "Estimate",
    "Evaluation",
    "Finding",
    "Linear",
    "PeerGroups",
    "Percent",
    "Reference",
    "Rules",
    "Run",
    "RunSummary",
    "algorithm_a",
    "evaluate",
    "q_hampel",
]
