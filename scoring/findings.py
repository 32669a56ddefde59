"""Something doubtful in the data. A finding never changes a value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from scoring.results import Flags, Results
from scoring.rules import Run

BLUNDER, NOTE = "blunder", "note"


@dataclass(frozen=True)
class Finding:
    lab: str | None  # None for a finding about a whole run
    measurand: str
    run: str
    code: str
    message: str
    severity: str
    # What the message is made from. It is left out of comparisons, so that a finding can be hashed.
    numbers: Mapping[str, float | str | None] = field(default_factory=dict, compare=False)


def run_note(run: Run, code: str, message: str) -> Finding:
    return Finding(None, run.measurand, run.run, code, message, NOTE)


def flag(results: Results, where: Flags, code: str, severity: str, message: Callable[[int], str]) -> list[Finding]:
    """One finding for each result in `where`; `message` is given the result's index."""
    indices = np.flatnonzero(where)
    keys = results.table.iloc[indices][["lab", "measurand", "run"]].to_numpy().tolist()
    return [
        Finding(lab, measurand, run, code, message(i), severity)
        for i, (lab, measurand, run) in zip(indices.tolist(), keys, strict=True)
    ]
