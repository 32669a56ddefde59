"""Alike notes as one line, for wherever people read findings. JSON and CSV keep every finding."""

from collections.abc import Iterable
from dataclasses import dataclass

from scoring.findings import NOTE, Finding
from scoring.rows import FindingRow

FEWEST_TO_FOLD = 3  # two notes are as quickly read as one line about both

# What is said of several notes of one kind whose numbers differ. Notes of any other kind are worth reading one by one,
# so they are folded only where their sentences are the same.
IN_GENERAL = {
    "coverage_factor_assumed": "No coverage factor is given, so k = 2 is assumed.",
    "missing_replicate": "Fewer replicates are given than were asked for.",
    "extra_replicate": "More replicates are given than were asked for. All of them count.",
    "none_nominated": "None of the entries is nominated, so the first one counts.",
    "not_fit_for_purpose": "u is above σpt: not fit for purpose.",
    "straggler": "An outlier test is significant at 5 %. The result still counts.",
    "outlier": "An outlier test is significant at 1 %. The result still counts.",
    "few_results": "The results are few for a consensus: read the scores with care.",
    "few_in_group": "A peer group's results are few for a consensus: read its scores with care.",
}


@dataclass(frozen=True)
class Line:
    """One finding, or several alike notes. `lab`, `measurand` and `run` are None unless all of them share it."""

    code: str
    severity: str
    message: str
    lab: str | None
    measurand: str | None
    run: str | None
    findings: tuple[Finding, ...]

    @property
    def count(self) -> int:
        return len(self.findings)

    @property
    def extent(self) -> str:
        """Such as "190 results of 12 labs"; empty for a single finding."""
        if self.count == 1:
            return ""
        return extent(self.count, len({finding.lab for finding in self.findings} - {None}))


def extent(count: int, labs: int) -> str:
    """How much a folded line stands for. Notes about whole runs have no `labs`."""
    if not labs:
        return f"{count} times"
    if labs == 1:
        return f"{count} results"
    return f"{count} results of {labs} labs"


def fold(findings: Iterable[Finding | FindingRow]) -> list[Line]:
    """The findings as lines for people, in the order in which each first occurs. A blunder is never folded.

    Examples
    --------
    >>> notes = [Finding(lab, "Pb", "A", "missing_run", "No result is given.", "note") for lab in "XYZ"]
    >>> (line,) = fold(notes)
    >>> line.message, line.extent, line.lab, line.measurand
    ('No result is given.', '3 results of 3 labs', None, 'Pb')
    """
    given = [each if isinstance(each, Finding) else Finding(**each) for each in findings]
    alike: dict[tuple[str, str], list[Finding]] = {}
    for finding in given:
        if finding.severity == NOTE:
            alike.setdefault(_kind(finding), []).append(finding)

    lines = []
    folded = set()
    for finding in given:
        kind = _kind(finding)
        if finding.severity != NOTE or len(alike[kind]) < FEWEST_TO_FOLD:
            lines.append(_line([finding]))
        elif kind not in folded:
            folded.add(kind)
            lines.append(_line(alike[kind]))
    return lines


def _kind(finding: Finding) -> tuple[str, str]:
    return finding.code, IN_GENERAL.get(finding.code, finding.message)


def _line(findings: list[Finding]) -> Line:
    first = findings[0]
    return Line(
        code=first.code,
        severity=first.severity,
        message=_shared(each.message for each in findings) or IN_GENERAL.get(first.code, ""),
        lab=_shared(each.lab for each in findings),
        measurand=_shared(each.measurand for each in findings),
        run=_shared(each.run for each in findings),
        findings=tuple(findings),
    )


def _shared(texts: Iterable[str | None]) -> str | None:
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else None
