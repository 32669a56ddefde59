"""The round as a whole: shares of verdicts, what was not satisfactory, who must repeat, and earlier rounds."""

from collections import Counter
from collections.abc import Sequence

from ptportal.charts.marks import EN, ScoreType, Z
from ptportal.charts.scores import verdict_bars
from ptportal.charts.style import Figure
from ptportal.charts.trends import verdict_shares
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, split, words
from ptportal.documents.figures import common_range, draw_plot, legend
from ptportal.documents.marks import score_cell
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import count, laboratories, tally
from ptportal.quantities.names import formula
from ptportal.quantities.shares import percent
from scoring.display import format_kind
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY, VERDICTS
from scoring.rows import ScoreRow, VerdictShares

BARS_IN_A_PLOT = 40  # more would leave no room for their names
MOST_LABS_CHARTED = 2 * BARS_IN_A_PLOT  # beyond that, the table serves better
# Tables with more rows are set in smaller type.
MANY_COUNTS, MANY_REPEATS = 30, 16


def overview(doc: Document, view: View) -> None:
    if not tally(view.scores, Z):
        return
    doc.chapter("Overall performance")
    doc.section("Overview")
    doc.text("Each cell gives a number of results, and their share of those that were scored.", leads=True)
    by_measurand = grouped(view.scores, lambda row: row["measurand"])
    by_lab = {lab["label"]: view.of_lab[lab["label"]] for lab in view.labs if lab["label"] in view.of_lab}
    _counts(doc, view, "Measurand", [(formula(name), rows) for name, rows in by_measurand.items()])
    if len(by_lab) <= MOST_LABS_CHARTED:
        charts = [
            verdict_bars(labels, [Counter(score["score_verdict"] for score in by_lab[label]) for label in labels])
            for labels in split(list(by_lab), BARS_IN_A_PLOT)
        ]
        _stacked_bars(doc, f"Verdicts by {view.z} for each laboratory", charts, VERDICTS)
    _counts(doc, view, "Laboratory", list(by_lab.items()))
    doc.section("Results that were not satisfactory")
    _poor(doc, view, Z)
    if view.has_en:
        _poor(doc, view, EN)
    _repeats(doc, view)
    _history(doc, view)


def _counts(doc: Document, view: View, what: str, groups: Sequence[tuple[str, Sequence[ScoreRow]]]) -> None:
    counted = [(Z, verdict) for verdict in VERDICTS]
    if view.has_en:
        counted += [(EN, SATISFACTORY), (EN, UNSATISFACTORY)]

    def figures(name: str, scores: Sequence[ScoreRow]) -> list[str]:
        counts = {score_type: tally(scores, score_type) for score_type in (Z, EN)}
        shares = [_share(counts[score_type], verdict) for score_type, verdict in counted]
        return [name, str(len(scores)), str(len(scores) - counts[Z].total()), *shares]

    columns = [words(what, 1.2), Column("Results", 0.6), Column("Not scored", 0.6)]
    columns += [Column(f"{view.name_of(score_type)}\n{verdict}", 1.1) for score_type, verdict in counted]
    rows: list[Cells] = [figures(*group) for group in groups]
    rows.append([Cell(text, bold=True) for text in figures("All", view.scores)])
    doc.table(f"Verdicts by {what.lower()}", columns, rows, dense=len(rows) > MANY_COUNTS)


def _share(counts: Counter[str], verdict: str) -> str:
    if not counts:
        return "–"
    if not counts[verdict]:
        return "0"
    return f"{counts[verdict]} ({percent(counts[verdict], counts.total())}\xa0%)"


def _stacked_bars(doc: Document, caption: str, charts: Sequence[Figure], stacked: Sequence[str]) -> None:
    """The charts are the parts of one that is too wide, and share its scale."""
    y_range = common_range(charts)
    plots = [draw_plot(chart, height=100, y_range=y_range) for chart in charts]
    doc.figure(caption, plots, key=legend(charts), note=f"From the bottom of each bar: {', '.join(stacked)}.")


def _poor(doc: Document, view: View, score_type: ScoreType) -> None:
    name = view.name_of(score_type)
    poor = [
        score
        for lab in view.labs
        for score in view.of_lab.get(lab["label"], ())
        if score_type.verdict(score) in (QUESTIONABLE, UNSATISFACTORY)
    ]
    if not poor:
        doc.text(f"Every {name} score was satisfactory.")
        return
    whose = laboratories(len({score["lab"] for score in poor}))
    doc.text(f"By {name}, {count(len(poor), 'result')} of {whose} fell short of satisfactory.", leads=True)
    columns = [words("Laboratory", 1.3), words("Measurand", 1.35), words("Run", 0.6), Column("Score", 1.15)]
    rows = []
    for score in poor:
        verdict = score_type.verdict(score) or ""
        if score_type is Z and len(view.kinds) > 1:
            verdict += f"\xa0({format_kind(score['score_kind'])})"
        rows.append([score["lab"], formula(score["measurand"]), score["run"], score_cell(score, score_type), verdict])
    doc.table(f"Not satisfactory by {name}", [*columns, words("Verdict", 2.1)], rows, dense=True, narrow=True)


def _repeats(doc: Document, view: View) -> None:
    if not view.has_repeat_rule:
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
        [row["lab"], formula(row["measurand"]), str(row["unsatisfactory"]), str(row["questionable"])]
        for row in view.repeats
    ]
    doc.table("Measurands to be repeated", columns, rows, dense=len(rows) > MANY_REPEATS, narrow=True)


def _history(doc: Document, view: View) -> None:
    if not (earlier := view.content["history"]):
        return
    doc.section("Earlier rounds")
    counts = tally(view.scores, Z)
    now = VerdictShares(
        label="This round",
        satisfactory=100 * counts[SATISFACTORY] / counts.total(),
        questionable=100 * counts[QUESTIONABLE] / counts.total(),
        unsatisfactory=100 * counts[UNSATISFACTORY] / counts.total(),
    )
    satisfactory = [shares["satisfactory"] for shares in earlier]
    span = " to ".join(dict.fromkeys(f"{percent(end, 100)}\xa0%" for end in (min(satisfactory), max(satisfactory))))
    doc.text(
        f"In this round {percent(now['satisfactory'], 100)}\xa0% of the scored results were satisfactory by {view.z},",
        f"against {span} in the {count(len(earlier), 'earlier round')}.",
        leads=True,
    )
    charts = [verdict_shares(part) for part in split([*earlier, now], BARS_IN_A_PLOT)]
    _stacked_bars(doc, "Results that were not satisfactory, by round", charts, (QUESTIONABLE, UNSATISFACTORY))
    rows: list[Cells] = [_round_row(shares) for shares in earlier]
    rows.append([Cell(text, bold=True) for text in _round_row(now)])
    columns = [words("Round", 1.1), *(Column(verdict.capitalize()) for verdict in VERDICTS)]
    doc.table("Share of each verdict by round (%)", columns, rows, dense=True, narrow=True)


def _round_row(shares: VerdictShares) -> list[str]:
    in_order = shares["satisfactory"], shares["questionable"], shares["unsatisfactory"]
    return [shares["label"], *(percent(share, 100) for share in in_order)]
