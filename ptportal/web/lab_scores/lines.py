"""The table of a lab's results: a line for each entry, and for each run that it left out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ptportal.charts.equivalence import scale_of
from ptportal.charts.marks import PA, ZETA, Z, deciding_score
from ptportal.charts.verdicts import show_verdict
from ptportal.documents.cautions import few_results
from ptportal.sections.comparisons import degree, own_remarks
from ptportal.web.dashboard.common import LinkedScore
from ptportal.web.lab_scores.attention import result_text
from ptportal.web.lab_scores.strip import Strip, Value, strip
from scoring.display import format_assigned, format_in_run, format_measured, format_spread
from scoring.rows import PublicRunRow, as_judged, is_calibration, takes_answers

ALL_FIGURES = ("U(x)", "U(X)", "σpt", "δE", "D %", Z.name, ZETA.name, "d", "U(d)", "Weight in X")
USUAL_FIGURES = ("U(x)", "σpt", "δE", "D %", "d", "U(d)")
MOST_OTHER_COLUMNS = 10


@dataclass(frozen=True)
class Line:
    run: PublicRunRow  # as the score was judged
    all_results: PublicRunRow
    score: LinkedScore | None  # None if the lab has no result
    strip: Strip | None
    is_withdrawn: bool
    is_corrected: bool

    @property
    def result(self) -> str:
        return result_text(self.run, self.score) if self.score else ""

    @property
    def assigned(self) -> str:
        return format_assigned(self.run)

    @property
    def of_all_results(self) -> str:
        """To the digits of the group's X, beside which it stands."""
        return format_in_run(self.all_results["assigned_value"], self.run)

    @property
    def score_name(self) -> str:
        return show_verdict(self.score).name if self.score else ""

    @property
    def few(self) -> int | None:
        return few_results(self.run, self.score) if self.score else None

    @property
    def remarks(self) -> list[str]:
        if self.is_withdrawn:
            return ["Withdrawn."]
        if not (score := self.score):
            return ["Missing."]
        remarks = []
        if not score["nominated"]:
            remarks.append("Not nominated, so it does not count.")
        if score["not_scored_reason"]:
            remarks.append(score["not_scored_reason"])
        if score["limit_contradicted"]:
            remarks.append("The limit contradicts X.")
        if is_calibration(self.run):
            remarks += own_remarks(self.run, score)
        elif score["excluded"]:
            remarks.append("Left out of the statistics.")
        if score["not_fit_for_purpose"]:
            remarks.append("u(x) is larger than σpt, so not fit for purpose.")
        if self.is_corrected:
            remarks.append("Corrected after the deadline.")
        return remarks

    def figures(self) -> dict[str, str]:
        """The columns that a phone leaves to the explanation, by heading. Empty where they do not apply."""
        run, score = self.run, self.score
        deciding = deciding_score(run)
        figures = dict.fromkeys(ALL_FIGURES, "")
        if is_calibration(run):
            return figures | self._degree()
        if score:
            figures["U(x)"] = format_spread(score["expanded_uncertainty"])
            if run["rules"]["transform"] == "none":  # a per cent of a logarithm would mislead
                figures["D %"] = format_measured(score["d_percent"], 1)
        figures["U(X)"] = format_spread(run["expanded_uncertainty"])
        if deciding is PA:
            figures["δE"] = format_spread(run["delta_e"], 3)
        else:
            figures["σpt"] = format_spread(run["sigma_pt"], 3)
        for other in (Z, ZETA):
            figures[other.name] = other.text(score) if score and other is not deciding else ""
        return figures

    def _degree(self) -> dict[str, str]:
        """Each amount has its unit, which may be a smaller one than the result's."""
        if not self.score:
            return {}
        own, scale = degree(self.all_results, self.score), scale_of(self.all_results)
        amounts = {"U(x)": own.uncertainty, "U(X)": own.assigned_uncertainty}
        amounts |= {"d": own.deviation, "U(d)": own.deviation_uncertainty}
        return {name: text and scale.with_unit(text) for name, text in amounts.items()} | {"Weight in X": own.share}


def line(
    run: PublicRunRow, score: LinkedScore | None, results: Sequence[Value], *, is_withdrawn: bool, is_corrected: bool
) -> Line:
    if score is None:
        return Line(run, run, None, None, is_withdrawn, is_corrected=False)
    judged = as_judged(run, score)
    among_others = None if is_calibration(run) else strip(judged, score, results)  # each of those has its own U
    return Line(judged, run, score, among_others, is_withdrawn, is_corrected)


class Table:
    """It has only the columns that some line fills. A table of one measurand has room for more of them."""

    def __init__(self, lines: Iterable[Line], *, of_one_measurand: bool = False) -> None:
        every = list(lines)
        self.answers = [line for line in every if takes_answers(line.run)]  # which have a table of their own
        self.lines = [line for line in every if not takes_answers(line.run)]
        scores = [line.score for line in self.lines if line.score]
        self.has_en = any(score["en"] is not None and score["verdict_basis"] != "en" for score in scores)
        self.has_groups = any(line.all_results["rules"].get("peer_groups") for line in self.lines)
        self.has_strips = any(line.strip for line in self.lines)
        names = {line.score_name for line in self.lines} - {""}
        self.has_pa = PA.name in names
        self.names_scores = len(names) > 1
        self.judged_by = names.pop() if len(names) == 1 else "Score"

        figures = [line.figures() for line in self.lines]
        wanted = ALL_FIGURES if of_one_measurand else USUAL_FIGURES
        self.headings = [heading for heading in wanted if any(each[heading] for each in figures)]
        self.rows = [
            (line, [each[heading] for heading in self.headings]) for line, each in zip(self.lines, figures, strict=True)
        ]

    @property
    def width(self) -> int:
        """In columns, at most."""
        return MOST_OTHER_COLUMNS + len(self.headings)
