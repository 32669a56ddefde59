"""The round as a whole: shares of verdicts, what was not satisfactory, who must repeat, and earlier rounds."""

from collections.abc import Mapping, Sequence

from ptportal.charts.style import VERDICT_COLOURS
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import Plot
from ptportal.documents.base.tables import Cell, Cells, Column, Key, split, words
from ptportal.documents.marks import score_cell
from ptportal.documents.view import Row, View, grouped
from ptportal.documents.wording import count, laboratories, percent, tally
from ptportal.quantities.names import formula
from scoring.display import format_kind
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY, VERDICTS

BARS = 40
KEY = [Key(verdict.capitalize(), fill=VERDICT_COLOURS[verdict]) for verdict in VERDICTS]
STACKED = "From the bottom of each bar: satisfactory, questionable, unsatisfactory."


def overview(doc: Document, view: View) -> None:
    if not tally(view.scores, "score"):
        return
    doc.chapter("Overall performance")
    doc.section("Overview")
    doc.text("Each cell gives a number of results, and their share of those that were scored.", leads=True)
    by_measurand = grouped(view.scores, lambda row: row["measurand"])
    by_lab = {lab["label"]: view.of_lab[lab["label"]] for lab in view.labs if lab["label"] in view.of_lab}
    _counts(doc, view, "Measurand", [(formula(name), rows) for name, rows in by_measurand.items()])
    if len(by_lab) <= 2 * BARS:
        shares = [(label, _shares(rows)) for label, rows in by_lab.items() if tally(rows, "score")]
        doc.figure(f"Verdicts by {view.z} for each laboratory", _stacks(shares), key=KEY, note=STACKED)
    _counts(doc, view, "Laboratory", list(by_lab.items()))
    doc.section("Results that were not satisfactory")
    _poor(doc, view, "score", view.z)
    if view.has_en:
        _poor(doc, view, "en", "En")
    _repeats(doc, view)
    _history(doc, view)


def _counts(doc: Document, view: View, what: str, groups: Sequence[tuple[str, Sequence[Row]]]) -> None:
    fields = [("score", view.z, verdict) for verdict in VERDICTS]
    fields += [("en", "En", verdict) for verdict in (SATISFACTORY, UNSATISFACTORY) if view.has_en]

    def figures(name: str, scores: Sequence[Row]) -> list[str]:
        counts = {field: tally(scores, field) for field in ("score", "en")}
        pairs = [(counts[field][verdict], counts[field].total()) for field, _, verdict in fields]
        shares = [f"{n} ({percent(n, total)}\xa0%)" if n else "0" if total else "–" for n, total in pairs]
        return [name, str(len(scores)), str(len(scores) - counts["score"].total()), *shares]

    columns = [words(what, 1.2), Column("Results", 0.6), Column("Not scored", 0.6)]
    columns += [Column(f"{name}\n{verdict}", 1.1) for _, name, verdict in fields]
    rows: list[Cells] = [figures(*group) for group in groups]
    rows.append([Cell(text, bold=True) for text in figures("All", view.scores)])
    doc.table(f"Verdicts by {what.lower()}", columns, rows, dense=len(rows) > 30)


def _shares(scores: Sequence[Row]) -> dict[str, float]:
    counts = tally(scores, "score")
    return {verdict: 100 * counts[verdict] / counts.total() for verdict in VERDICTS}


def _stacks(bars: Sequence[tuple[str, Mapping[str, float]]]) -> list[Plot]:
    plots = []
    for part in split(bars, BARS):
        plot = Plot("Share of results (%)", [name for name, _ in part], (0, 100), height=100)
        half = min(0.36, 16 / plot.step)
        for x, (_, shares) in enumerate(part):
            level = 0.0
            for verdict in VERDICTS:
                if share := shares[verdict]:
                    plot.box((x - half, x + half), (level, level + share), VERDICT_COLOURS[verdict])
                    level += share
        plots.append(plot)
    return plots


def _poor(doc: Document, view: View, field: str, name: str) -> None:
    poor = [
        row
        for lab in view.labs
        for row in view.of_lab.get(lab["label"], ())
        if row[f"{field}_verdict"] in (QUESTIONABLE, UNSATISFACTORY)
    ]
    if not poor:
        doc.text(f"Every {name} score was satisfactory.")
        return
    labs = laboratories(len({row["lab"] for row in poor}))
    doc.text(f"By {name}, {count(len(poor), 'result')} of {labs} fell short of satisfactory.", leads=True)
    columns = [words("Laboratory", 1.3), words("Measurand", 1.35), words("Run", 0.6), Column("Score", 1.15)]
    rows = []
    for row in poor:
        kind = f"\xa0({format_kind(row['score_kind'])})" * (field == "score" and len(view.kinds) > 1)
        verdict = row[f"{field}_verdict"] + kind
        rows.append([row["lab"], formula(row["measurand"]), row["run"], score_cell(row, field), verdict])
    doc.table(f"Not satisfactory by {name}", [*columns, words("Verdict", 2.1)], rows, dense=True, narrow=True)


def _repeats(doc: Document, view: View) -> None:
    if not any(view.rule("repeat_rule")):
        return
    doc.section("Who must take part again")
    if not view.repeats:
        doc.text("No laboratory has to repeat a measurand.")
        return
    doc.text(
        f"{laboratories(len({row['lab'] for row in view.repeats}))} must take part again, having at least one",
        f"unsatisfactory or two questionable {view.z} scores for a measurand.",
        leads=True,
    )
    columns = [words("Laboratory"), words("Measurand"), Column("Unsatisfactory", 1.2), Column("Questionable", 1.2)]
    rows = [
        [row["lab"], formula(row["measurand"]), str(row[UNSATISFACTORY]), str(row[QUESTIONABLE])]
        for row in view.repeats
    ]
    doc.table("Measurands to be repeated", columns, rows, dense=len(rows) > 16, narrow=True)


def _history(doc: Document, view: View) -> None:
    if not (earlier := view.content["history"]):
        return
    doc.section("Earlier rounds")
    counts = tally(view.scores, "score")
    now = [percent(counts[verdict], counts.total()) for verdict in VERDICTS]
    shares = [row[SATISFACTORY] for row in earlier]
    span = " to ".join(dict.fromkeys(f"{share:.1f}\xa0%" for share in (min(shares), max(shares))))
    doc.text(
        f"In this round {now[0]}\xa0% of the scored results were satisfactory by {view.z},",
        f"against {span} in the {count(len(earlier), 'earlier round')}.",
        leads=True,
    )
    bars = [*((row["label"], row) for row in earlier), ("This round", _shares(view.scores))]
    doc.figure("Verdicts by round", _stacks(bars), key=KEY, note=STACKED)
    rows: list[Cells] = [[row["label"], *(f"{row[verdict]:.1f}" for verdict in VERDICTS)] for row in earlier]
    rows.append([Cell(text, bold=True) for text in ("This round", *now)])
    columns = [words("Round", 1.1), *(Column(verdict.capitalize()) for verdict in VERDICTS)]
    doc.table("Share of each verdict by round (%)", columns, rows, dense=True, narrow=True)
