"""The annex on reproducibility."""

from collections.abc import Sequence
from typing import NamedTuple

from ptportal.charts import reproducibility as charts
from ptportal.charts.labels import with_unit
from ptportal.charts.style import RED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Column, words
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import count
from ptportal.quantities.names import formula
from scoring.display import format_in_run, format_spread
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
ADVICE = (
    "on a blunder or an outlier that was not excluded. Do not quote such an R, or the figures beside it, as the "
    "precision of the measurement. To get a usable one, the provider excludes the result and evaluates again."
)
OUTLYING_NOTE = "! This row rests on a blunder or an outlier that was not excluded: do not quote it."


class Level(NamedTuple):
    """A run that has a reproducibility."""

    run: PublicRunRow
    precision: ReproducibilityRow
    is_outlying: bool  # whether a blunder or an outlier counts in it


def reproducibility(doc: Document, view: View) -> None:
    levels = [
        Level(run, run["reproducibility"], _is_outlying(view, run))
        for run in view.runs.values()
        if run["reproducibility"] and run.get("absent_below") is None
    ]
    if not levels:
        return
    doc.annex("Reproducibility")
    doc.text(
        "Two laboratories that measure the same item should differ by less than the reproducibility limit R in 19",
        "cases out of 20.",
        "The reference limit is what R would be if their scatter were σpt, taken at their mean."
        if view.has_sigma_pt
        else "",
    )
    for name in dict.fromkeys(level.precision["method"] for level in levels):
        doc.text(METHODS[name])
    doc.text(*_on_pooling(levels))
    if doubtful := sum(level.is_outlying for level in levels):
        doc.notice(
            f"{count(doubtful, 'value')} of R, marked !, {'rests' if doubtful == 1 else 'rest'} {ADVICE}", warning=True
        )
    groups = grouped(levels, lambda level: (level.run["measurand"], level.run["unit"]))
    columns = [
        words("Measurand", 2),
        words(view.word.capitalize()),
        Column("Mean"),
        Column("R"),
        Column("R (%)"),
    ]
    if view.has_sigma_pt:
        columns.append(Column("Reference limit", 1.4))
    rows = []
    tops = [max(own, key=_level) for own in groups.values()]
    for (measurand, unit), top in zip(groups, tops, strict=True):
        mean = format_in_run(top.precision["mean"], top.run)
        rows.append([_title(measurand, unit), top.run["run"], mean, *_limits(view, top)])
    doc.table("Reproducibility at the highest level of each measurand", columns, rows, note=_note(tops))
    for (measurand, unit), own in groups.items():
        doc.section(formula(measurand), listed=False)
        title = _title(measurand, unit)
        if len(own) > 1:
            chart = charts.reproducibility([level.run for level in own], unit, view.word)
            caption = f"Reproducibility limit of {title} against the level"
            doc.figure(caption, [draw_plot(chart, height=95)], key=legend([chart]))
        _table(doc, view, title, own)


def _is_outlying(view: View, run: PublicRunRow) -> bool:
    """The box plot drops outliers by itself."""
    precision = run["reproducibility"]
    takes_in_all = precision is not None and precision["method"] == "iso5725"
    return charts.is_inflated(run) or (takes_in_all and run_key(run) in view.outlying)


def _level(level: Level) -> float:
    """A blunder can raise the mean of a low level above all others."""
    if level.is_outlying and level.run["assigned_value"] is not None:
        return level.run["assigned_value"]
    return level.precision["mean"]


def _title(measurand: str, unit: str | None) -> str:
    return with_unit(formula(measurand), None if unit == measurand else unit)


def _note(levels: Sequence[Level]) -> str:
    return OUTLYING_NOTE if any(level.is_outlying for level in levels) else ""


def _on_pooling(levels: Sequence[Level]) -> list[str]:
    sentences = []
    if any(level.precision.get("singles_left_out") for level in levels):
        sentences.append("A laboratory that gave one value where others gave replicates is left out as well.")
    if any(level.precision["p"] < FEWEST_FOR_A_GUIDE for level in levels):
        sentences.append(f"An R from fewer than {FEWEST_FOR_A_GUIDE} laboratories is too uncertain to be relied on.")
    if any(level.run.get("groups") for level in levels):
        sentences.append("The figures pool all peer groups, so they include the differences between methods.")
    return sentences


def _limits(view: View, level: Level) -> list[str | Cell]:
    mean, limit = level.precision["mean"], level.precision["limit"]
    # A share means nothing of a level that cannot be told from zero, or of a logarithm.
    relative = abs(mean) > limit and level.run["rules"]["transform"] == "none"
    share = format_spread(100 * limit / abs(mean)) if relative else "–"
    shown: str | Cell = format_spread(limit, 3)
    if level.is_outlying:
        shown = Cell(f"!\xa0{shown}", ink=RED, bold=True)
    if not view.has_sigma_pt:
        return [shown, share]
    return [shown, share, format_spread(level.precision["reference_limit"], 3) or "–"]


def _table(doc: Document, view: View, title: str, levels: Sequence[Level]) -> None:
    has_repeatability = any(level.precision["s_r"] is not None for level in levels)
    columns = [words(view.word.capitalize(), 0.8), Column("p", 0.5), Column("Mean")]
    if has_repeatability:
        columns.append(Column("s_r"))
    columns += [Column("s_R"), Column("R"), Column("R (%)", 0.8)]
    if view.has_sigma_pt:
        columns.append(Column("Reference limit", 1.5))
    columns += [words("", 0.1), words("Left out", 3)]
    rows = []
    for level in levels:
        run, precision = level.run, level.precision
        row: list[str | Cell] = [run["run"], str(precision["p"]), format_in_run(precision["mean"], run)]
        if has_repeatability:
            row.append(format_spread(precision["s_r"], 3) or "–")
        row += [format_spread(precision["s_R"], 3) or "–", *_limits(view, level)]
        rows.append([*row, "", ", ".join(charts.left_out(precision)) or "–"])
    doc.table(f"Precision for {title}", columns, rows, note=_note(levels), dense=True)
