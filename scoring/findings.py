"""Something doubtful in the data. A finding never changes a value.

A check says where a finding applies and gives its numbers. Its sentence is made from those in `finding_sentences`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from scoring.finding_sentences import WORDING
from scoring.results import Flags, Ints, Results
from scoring.rules import Run
from scoring.statements import Numbers, Statement

BLUNDER = "blunder"  # a suspected mistake
NOTE = "note"  # worth knowing, but perhaps quite right


@dataclass(frozen=True)
class Finding:
    """Something doubtful about one result, or about a whole run.

    Attributes
    ----------
    lab : str or None
        Whose result it is. None for a finding about a whole run.
    measurand, run : str
        Which run it concerns.
    code : str
        The kind of finding. A released code never changes.
    message : str
        A sentence for people. A program should read `code` and `numbers` instead.
    severity : str
        "blunder" for a suspected mistake, otherwise "note".
    numbers : mapping
        What the message was made from, by name and unrounded, as plain data for JSON. What does not apply is None.
        It is left out of comparisons, so that a finding can be hashed.

    References
    ----------
    docs/findings.md lists every code, with its rule and its numbers. ISO 13528:2022, 6.3 (the clause number is from
    memory) asks for blunders to be dealt with before the statistics; the rules for finding them are this project's.

    Examples
    --------
    Lab B has typed 101 for 10.1:

    >>> import pandas as pd
    >>> from scoring import Reference, Rules, Run, evaluate
    >>> run = Run("Pb", "1", "µg/L", Rules(assigned_value="reference", sigma_pt=0.5), Reference(10.0, 0.1))
    >>> results = pd.DataFrame({"lab": ["A", "B"], "measurand": "Pb", "run": "1", "values": [["9.8"], ["101"]]})
    >>> (finding,) = evaluate([run], results).findings
    >>> finding.lab, finding.code, finding.severity
    ('B', 'power_of_ten', 'blunder')
    >>> finding.numbers["result"], finding.numbers["target"], finding.numbers["power"]
    (101.0, 10.0, 1)
    >>> finding.message
    'The result 101 µg/L is about 10 times too large for 10: the decimal point has probably slipped.'
    """

    lab: str | None
    measurand: str
    run: str
    code: str
    message: str
    severity: str
    numbers: Numbers = field(default_factory=dict, compare=False)


def about_run(run: Run, code: str, severity: str, /, **numbers: float | str | None) -> Finding:
    """A finding about a whole run."""
    return about_lab(None, run, code, severity, **numbers)


def about_lab(lab: str | None, run: Run, code: str, severity: str, /, **numbers: float | str | None) -> Finding:
    """A finding about one lab in one run."""
    plain = {name: _for_json(value) for name, value in numbers.items()}
    return Finding(lab, run.measurand, run.run, code, Statement(code, plain).sentence(WORDING), severity, plain)


def about_results(results: Results, where: Flags, code: str, severity: str, /, **numbers: ArrayLike) -> list[Finding]:
    """One finding for each result in `where`.

    Each of the `numbers` is an array with one element a result, or a single value for all. NaN becomes None.
    """
    indices = np.flatnonzero(where)
    if not len(indices):
        return []
    # A round may have 100,000 findings, so what can be done for a whole column is not done for each of them.
    rows: list[dict[str, float | str | None]] = [{} for _ in indices]
    for name, values in numbers.items():
        column = np.broadcast_to(values, len(where))[indices]
        if column.dtype == float:
            column = np.where(np.isfinite(column), column, np.array(None))
        for row, value in zip(rows, column.tolist(), strict=True):
            row[name] = value
    sentence = WORDING[code]
    findings = []
    for (lab, measurand, run), row, entry in zip(
        _keys(results, indices), rows, results.texts("entry")[indices], strict=True
    ):
        message = sentence(**row)
        if entry:
            message, row["entry"] = f"Entry {entry}: {message}", entry
        findings.append(Finding(lab, measurand, run, code, message, severity, row))
    return findings


def run_note(run: Run, code: str, message: str) -> Finding:
    """A note about a whole run, for a caller that has its own code and sentence."""
    return Finding(None, run.measurand, run.run, code, message, NOTE)


def flag(results: Results, where: Flags, code: str, severity: str, message: Callable[[int], str]) -> list[Finding]:
    """One finding for each result in `where`, for a caller that has its own code and sentences.

    `message` is given the result's index.
    """
    indices = np.flatnonzero(where)
    return [
        Finding(lab, measurand, run, code, message(i), severity)
        for i, (lab, measurand, run) in zip(indices.tolist(), _keys(results, indices), strict=True)
    ]


def _keys(results: Results, indices: Ints) -> Iterator[tuple[str, str, str]]:
    labs, measurands, runs = (results.table[name].iloc[indices].tolist() for name in ("lab", "measurand", "run"))
    return zip(labs, measurands, runs, strict=True)


def _for_json(value: float | str | None) -> float | str | None:
    """JSON has no NaN and no infinity, and does not know NumPy's numbers."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not isfinite(value):
        return None
    return value
