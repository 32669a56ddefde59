"""The annex on reproducibility."""

from collections.abc import Sequence

from ptportal.charts.style import BLUE, MUTED
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import Plot, Style, padded
from ptportal.documents.base.tables import Column, Key, words
from ptportal.documents.view import Row, View, grouped, with_unit
from ptportal.quantities.names import formula
from scoring.display import format_in_run, format_spread

METHODS = {
    "iso5725": "Following ISO 5725-2, an analysis of variance of the p laboratories' replicates gives the "
    "repeatability and reproducibility standard deviations, s_r and s_R. Without replicates, s_R is the standard "
    "deviation of the results. R = 2.8 s_R. Only results that the provider excluded are left out.",
    "boxplot": "The laboratories' results are pooled with the provider's value, where there is one. Values more than "
    "1.5 interquartile ranges outside the quartiles are left out, in one pass, as are results that the provider "
    "excluded. s_R is the standard deviation of the p values that remain, and R = t √2 s_R, with Student's t for "
    "95 % and p − 1 degrees of freedom.",
}
KEY = [Key("Reproducibility limit R", "●", ink=BLUE), Key("Reference limit", "◆", ink=MUTED)]


def reproducibility(doc: Document, view: View) -> None:
    runs = [run for run in view.runs.values() if run["reproducibility"]]
    if not runs:
        return
    doc.annex("Reproducibility")
    doc.text(
        "Two laboratories that measure the same item should differ by less than the reproducibility limit R in 19",
        "cases out of 20. The reference limit is what R would be if their scatter were σpt, taken at their mean.",
    )
    for name in dict.fromkeys(run["reproducibility"]["method"] for run in runs):
        doc.text(METHODS[name])
    groups = grouped(runs, lambda run: (run["measurand"], run["unit"]))
    columns = [
        words("Measurand", 2),
        words("Run"),
        Column("Mean"),
        Column("R"),
        Column("R (%)"),
        Column("Reference limit", 1.4),
    ]
    rows = []
    for (measurand, unit), own in groups.items():
        top = max(own, key=lambda run: run["reproducibility"]["mean"])
        rows.append(
            [
                with_unit(formula(measurand), unit),
                top["run"],
                format_in_run(top["reproducibility"]["mean"], top),
                *_limits(top),
            ]
        )
    doc.table("Reproducibility at the highest level of each measurand", columns, rows)
    for (measurand, unit), own in groups.items():
        doc.section(formula(measurand), listed=False)
        title = with_unit(formula(measurand), unit)
        if len(own) > 1:
            doc.figure(f"Reproducibility limit of {title} against the level", [_plot(own, unit)], key=KEY)
        _table(doc, title, own)


def _limits(run: Row) -> list[str]:
    found = run["reproducibility"]
    # A share means nothing of a level that cannot be told from zero, or of a logarithm.
    relative = abs(found["mean"]) > found["limit"] and run["rules"]["transform"] == "none"
    share = format_spread(100 * found["limit"] / abs(found["mean"])) if relative else "–"
    return [format_spread(found["limit"], 3), share, format_spread(found["reference_limit"], 3) or "–"]


def _plot(runs: Sequence[Row], unit: str | None) -> Plot:
    points = sorted((run["reproducibility"] for run in runs), key=lambda found: found["mean"])
    reference = [(found["mean"], found["reference_limit"]) for found in points if found["reference_limit"]]
    limits = [(found["mean"], found["limit"]) for found in points]
    x, y = (padded(values) for values in zip(*limits, *reference, strict=True))
    plot = Plot(with_unit("R", unit), x, y, height=95, x_title=with_unit("Mean", unit))
    plot.line(reference, Style(MUTED, 0.6, "dashed"))
    for point in reference:
        plot.point(*point, MUTED, "◆", 1.3)
    for point in limits:
        plot.point(*point, BLUE, size=2.1)
    return plot


def _table(doc: Document, title: str, runs: Sequence[Row]) -> None:
    spreads = ["s_r"] * any(run["reproducibility"]["s_r"] is not None for run in runs) + ["s_R"]
    columns = [words("Run", 0.8), Column("p", 0.5), Column("Mean"), *map(Column, spreads), Column("R")]
    columns += [Column("R (%)", 0.8), Column("Reference limit", 1.5), words("", 0.1), words("Left out", 3)]
    rows = []
    for run in runs:
        found = run["reproducibility"]
        left_out = [*found["excluded"], *["the provider's value"] * found["reference_excluded"]]
        figures = [format_in_run(found["mean"], run), *(format_spread(found[name], 3) or "–" for name in spreads)]
        rows.append([run["run"], str(found["p"]), *figures, *_limits(run), "", ", ".join(left_out) or "–"])
    doc.table(f"Precision for {title}", columns, rows, dense=True)
