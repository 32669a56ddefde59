"""Reproducibility: its part of the summary, and its annex."""

from collections.abc import Sequence
from typing import NamedTuple

from ptportal.charts import reproducibility as charts
from ptportal.charts.labels import with_unit
from ptportal.charts.style import RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Column, words
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.identity import comment
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import count, formulas, listed
from ptportal.quantities.names import formula
from scoring.display import format_in_run, format_spread
from scoring.methods import ASSIGNED_METHODS
from scoring.reproducibility import students_t
from scoring.rows import PublicRunRow, ReproducibilityRow, run_key

METHODS = {
    "iso5725": "Following ISO 5725-2, an analysis of variance of the p laboratories' replicates gives the "
    "repeatability and reproducibility standard deviations, s_r and s_R. Without replicates, s_R is the standard "
    "deviation of the results. R = 2.8 s_R. Only results that the provider excluded are left out.",
    "boxplot": "The laboratories' results are pooled with the provider's value, where there is one. Values more than "
    "1.5 interquartile ranges outside the quartiles are left out, in one pass, as are results that the provider "
    "excluded. s_R is the standard deviation of the p values that remain, and R = t √2 s_R, with Student's t for "
    "95 % and p − 1 degrees of freedom.",
}
FEWEST_FOR_A_GUIDE = 5  # labs; the SD of four is uncertain by two fifths of itself
FEWEST_FOR_A_CURVE = 3  # levels
MOST_IN_DETAIL = 10  # measurands that each get a section, and a row in the summary
MOST_NAMED = 20  # of those left out of one R; more would make a row as tall as a page
ADVICE = (
    "on a suspected blunder or an outlier that was not excluded. Do not quote such an R, or the figures beside it, "
    "as the precision of the measurement. To get a usable one, the provider excludes the result and evaluates again."
)
OUTLYING_NOTE = "! This row rests on a suspected blunder or an outlier that was not excluded: do not quote it."
ABOVE_NOTE = "▲ R is above its reference limit: the laboratories agree less well than σpt assumes."


class Level(NamedTuple):
    """A run that has a reproducibility."""

    run: PublicRunRow
    precision: ReproducibilityRow
    is_outlying: bool  # whether a blunder or an outlier counts in it

    @property
    def is_above_limit(self) -> bool:
        reference = self.precision["reference_limit"]
        return reference is not None and self.precision["limit"] > reference


def _levels(view: View) -> list[Level]:
    doubtful = set(view.content["doubtful_precision"])
    return [
        Level(run, run["reproducibility"], run_key(run) in doubtful or charts.is_inflated(run))
        for run in view.runs.values()
        if run["reproducibility"] and run.get("absent_below") is None
    ]


def _series(view: View, levels: Sequence[Level]) -> dict[str, list[Level]]:
    """By the measurand's title. Empty unless the round has few measurands at rising levels, as of gases."""
    series = grouped(levels, lambda level: _title(level.run))
    has_curves = any(len(own) >= FEWEST_FOR_A_CURVE for own in series.values())
    return series if has_curves and view.word != "sample" and len(series) <= MOST_IN_DETAIL else {}


def in_summary(doc: Document, view: View) -> None:
    levels = _levels(view)
    series = _series(view, levels)
    doc.text(
        _on_limits(view, levels),
        doc.refer("reproducibility", "{} gives every R.") if levels else "",
        leads=bool(series),
    )
    columns = [words("Measurand", 1.9), words(view.word.capitalize(), 0.7), *_columns(view, levels, in_full=False)]
    tops = [max(own, key=lambda level: _height(view, level.run)) for own in series.values()]
    rows = [[_title(top.run), top.run["run"], *_cells(view, top, levels, in_full=False)] for top in tops]
    note = _note(tops)
    if any(level.is_above_limit for level in levels):
        columns += [words("", 0.1), words(f"All {view.word}s with R above the limit", 2)]
        for row, own in zip(rows, series.values(), strict=True):
            row += ["", ", ".join(level.run["run"] for level in own if level.is_above_limit) or "none"]
    doc.table("Reproducibility at the highest level of each measurand", columns, rows, note=note)


def _on_limits(view: View, levels: Sequence[Level]) -> str:
    compared = [level for level in levels if level.precision["reference_limit"] is not None]
    if not compared:
        return ""
    above = [level for level in compared if level.is_above_limit]
    subject = "The reproducibility limit R, by which two laboratories' results may be expected to differ,"
    if not above:
        return f"{subject} is everywhere within the reference limit that σpt implies."
    names = list(dict.fromkeys(level.run["measurand"] for level in above))
    which = formulas(names) if len(names) <= MOST_IN_DETAIL else count(len(names), "measurand")
    sentence = f"{subject} is above the reference limit that σpt implies in {len(above)} of"
    sentence += f" {count(len(compared), 'case')} ({which})."
    if doubtful := sum(level.is_outlying for level in above):
        sentence += f" In {doubtful} of these, a suspected blunder or an outlier counts."
    return sentence


def _height(view: View, run: PublicRunRow) -> float:
    """The run's level, by a figure that no one lab can move. A blunder can raise a low run's mean above all others."""
    assigned, median = run["assigned_value"], run.get("median")
    if assigned is not None and ASSIGNED_METHODS[run["rules"]["assigned_value"]].is_providers:
        return assigned
    if median is not None and run["n"] >= charts.FEWEST_FOR_A_MEDIAN:
        return median
    nominal = next(row["nominal"] for row in view.content["programme"] if run_key(row) == run_key(run))
    if nominal and run["rules"]["transform"] == "none":
        return float(nominal)
    # Of two results, the higher may be the blunder.
    return next((value for value in (run.get("minimum"), assigned) if value is not None), 0.0)


def reproducibility(doc: Document, view: View) -> None:
    view = view.numbers
    if not (levels := _levels(view)):
        return
    series = _series(view, levels)
    doc.annex("Reproducibility")
    doc.text(
        "Two laboratories that measure the same item should differ by less than the reproducibility limit R in 19",
        "cases out of 20.",
        "The reference limit is what R would be if their scatter were σpt, taken at their mean."
        if view.has_sigma_pt
        else "",
        *(METHODS[name] for name in dict.fromkeys(level.precision["method"] for level in levels)),
    )
    doc.text(*_on_pooling(levels), _on_runs_left_out(view))
    if doubtful := sum(level.is_outlying for level in levels):
        doc.notice(
            f"{count(doubtful, 'value')} of R, marked !, {'rests' if doubtful == 1 else 'rest'} {ADVICE}", warning=True
        )
    comment(doc, view, "reproducibility")
    if not series:
        _table(doc, view, "Precision of the results", levels, names_measurands=True)
    for title, own in series.items():
        doc.section(formula(own[0].run["measurand"]), listed=False)
        if len(own) >= FEWEST_FOR_A_CURVE:
            chart = charts.reproducibility([level.run for level in own], own[0].run["unit"], view.word)
            caption = f"Reproducibility limit of {title} against the level"
            doc.figure(caption, [draw_plot(chart, height=85)], key=legend([chart]))
        _table(doc, view, f"Precision for {title}", sorted(own, key=lambda level: _height(view, level.run)))


def _title(run: PublicRunRow) -> str:
    measurand, unit = run["measurand"], run["unit"]
    return with_unit(formula(measurand), None if unit == measurand else unit)


def _note(levels: Sequence[Level]) -> str:
    notes = []
    if any(level.is_above_limit for level in levels):
        notes.append(ABOVE_NOTE)
    if any(level.is_outlying for level in levels):
        notes.append(OUTLYING_NOTE)
    return " ".join(notes)


def _on_pooling(levels: Sequence[Level]) -> list[str]:
    sentences = []
    if any(level.precision.get("singles_left_out") for level in levels):
        sentences.append("A laboratory that gave one value where others gave replicates is left out as well.")
    if any(level.precision["p"] < FEWEST_FOR_A_GUIDE for level in levels):
        sentences.append(f"An R from fewer than {FEWEST_FOR_A_GUIDE} laboratories is too uncertain to be relied on.")
    if any(level.run.get("groups") for level in levels):
        sentences.append("The figures pool all peer groups, so they include the differences between methods.")
    return sentences


def _on_runs_left_out(view: View) -> str:
    parts = []
    for measurand, runs in view.runs_of.items():
        names = [run["run"] for run in runs if run["rules"]["reproducibility"] == "none"]
        if len(names) == len(runs):
            parts.append(formula(measurand))
        elif names:
            parts.append(f"{formula(measurand)}, {view.word}{'s' if len(names) > 1 else ''} {listed(names)}")
    return f"The provider chose not to calculate R for {'; '.join(parts)}." if parts else ""


def _has_t(levels: Sequence[Level]) -> bool:
    return any(level.precision["method"] == "boxplot" for level in levels)


def _has_repeatability(levels: Sequence[Level]) -> bool:
    return any(level.precision["s_r"] is not None for level in levels)


def _columns(view: View, levels: Sequence[Level], *, in_full: bool) -> list[Column]:
    columns = [Column("Mean"), Column("p", 0.5)]
    if _has_t(levels):
        columns.append(Column("t", 0.7))
    if in_full and _has_repeatability(levels):
        columns.append(Column("s_r"))
    if in_full:
        columns.append(Column("s_R"))
    columns += [Column("R", 1.1), Column("R (%)", 0.8)]
    if view.has_sigma_pt:
        columns.append(Column("Reference limit", 1.5))
    return columns


def _cells(view: View, level: Level, levels: Sequence[Level], *, in_full: bool) -> list[str | Cell]:
    """Under the `_columns` of these `levels`."""
    precision = level.precision
    cells: list[str | Cell] = [format_in_run(precision["mean"], level.run), str(precision["p"])]
    if _has_t(levels):
        cells.append(f"{students_t(precision['p']):.3f}" if precision["method"] == "boxplot" else "–")
    if in_full and _has_repeatability(levels):
        cells.append(format_spread(precision["s_r"], 3) or "–")
    if in_full:
        cells.append(format_spread(precision["s_R"], 3) or "–")
    # A share means nothing of a level that cannot be told from zero, or of a logarithm.
    is_relative = abs(precision["mean"]) > precision["limit"] and level.run["rules"]["transform"] == "none"
    cells += [_limit(level), format_spread(100 * precision["limit"] / abs(precision["mean"])) if is_relative else "–"]
    if view.has_sigma_pt:
        cells.append(format_spread(precision["reference_limit"], 3) or "–")
    return cells


def _limit(level: Level) -> str | Cell:
    text = format_spread(level.precision["limit"], 3)
    if level.is_outlying:
        text = f"!\xa0{text}"
    if level.is_above_limit:
        text = f"▲\xa0{text}"
    if level.is_outlying:
        return Cell(text, ink=RED, bold=True)
    return Cell(text, bold=True) if level.is_above_limit else text


def _table(doc: Document, view: View, caption: str, levels: Sequence[Level], *, names_measurands: bool = False) -> None:
    columns = [words("Measurand", 2.6)] if names_measurands else []
    columns += [words(view.word.capitalize(), 0.9), *_columns(view, levels, in_full=True)]
    has_left_out = any(charts.left_out(level.precision) for level in levels)
    if has_left_out:
        columns += [words("", 0.1), words("Left out", 2.6)]
    rows = []
    for level in levels:
        row: list[str | Cell] = [_title(level.run)] if names_measurands else []
        row += [level.run["run"], *_cells(view, level, levels, in_full=True)]
        if has_left_out:
            row += ["", _who(charts.left_out(level.precision))]
        rows.append(row)
    doc.table(caption, columns, rows, note=_note(levels), dense=True)


def _who(names: Sequence[str]) -> str:
    return f"{len(names)} values" if len(names) > MOST_NAMED else ", ".join(names) or "–"
