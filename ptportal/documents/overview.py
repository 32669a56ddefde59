"""The round as a whole: shares of verdicts, what was not satisfactory, who must repeat, and earlier rounds."""

from collections import Counter
from collections.abc import Sequence

from ptportal.charts.scores import verdict_bars
from ptportal.charts.style import Figure
from ptportal.charts.trends import verdict_shares
from ptportal.documents import pass_marks
from ptportal.documents.annex import pointer
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, split, words
from ptportal.documents.cautions import on_withheld
from ptportal.documents.close_repeats import judged, on_close_repeat
from ptportal.documents.figures import common_range, draw_plot, legend
from ptportal.documents.identity import comment
from ptportal.documents.marks import WITHOUT_WARNING, basis_symbol, en_cell, verdict_cell
from ptportal.documents.verdicts import by_basis, tally
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import count, formulas, laboratories
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import RUN
from ptportal.quantities.shares import percent
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY, VERDICTS
from scoring.rows import BY_ANSWER, ScoreRow, VerdictShares

BARS_IN_A_PLOT = 40  # more would leave no room for their names
MOST_LABS_CHARTED = 2 * BARS_IN_A_PLOT  # beyond that, the table serves better
MANY_COUNTS = 12  # a table with more rows is set in smaller type
MOST_ROWS_LISTED = 150  # in a large round, whose workbook has them all
MOST_CLOSE_REPEATS = 10  # that are told one by one


def overview(doc: Document, view: View) -> None:
    if not any(score["verdict"] for score in view.counted):
        return
    doc.chapter("Overall performance")
    doc.section("Overview")
    doc.text("Each cell gives a number of results, and their share of those that were judged.", leads=True)
    by_lab = {lab["label"]: view.of_lab[lab["label"]] for lab in view.labs if lab["label"] in view.of_lab}
    _counts(doc, view, "Measurand", [(formula(name), rows) for name, rows in view.counted_of.items()])
    if view.withheld:
        doc.text(on_withheld(view), "The counts and lists by laboratory below leave them out.")
    if any(score["verdict"] for score in view.scores):
        # Of samples, nearly every bar would be all green, and the table says the same.
        if view.word != "sample" and not view.is_comparison and len(by_lab) <= MOST_LABS_CHARTED:
            charts = [
                verdict_bars(labels, [Counter(score["verdict"] for score in by_lab[label]) for label in labels])
                for labels in split(list(by_lab), BARS_IN_A_PLOT)
            ]
            _stacked_bars(doc, f"Verdicts{by_basis(view, view.scores)} for each laboratory", charts, VERDICTS)
        if _is_too_long(view, len(by_lab)):
            doc.text(f"The verdicts of the {len(by_lab):,} laboratories are too many to print.", pointer(view))
        else:
            _counts(doc, view, "Laboratory", list(by_lab.items()))
        doc.section("Results that were not satisfactory")
        if view.withheld:
            doc.text(f"This section leaves out {formulas(sorted(view.withheld))}.", leads=True)
        _poor(doc, view)
        _poor_en(doc, view)
    pass_marks.of_round(doc, view)
    _repeats(doc, view)
    _history(doc, view)


def _is_too_long(view: View, rows: int) -> bool:
    return view.is_large and rows > MOST_ROWS_LISTED


def _counts(doc: Document, view: View, what: str, groups: Sequence[tuple[str, Sequence[ScoreRow]]]) -> None:
    every = [score for _, scores in groups for score in scores]
    possible = list(VERDICTS)
    if all(score["verdict_basis"] in WITHOUT_WARNING for score in every if score["verdict"]):
        possible.remove(QUESTIONABLE)
    by_en = [SATISFACTORY, UNSATISFACTORY] if _counts_en(view) else []

    def figures(name: str, scores: Sequence[ScoreRow]) -> list[str]:
        counts = tally(score["verdict"] for score in scores)
        en_counts = tally(score["en_verdict"] for score in scores if view.has_en_beside(score))
        shares = [_share(counts, verdict) for verdict in possible] + [_share(en_counts, verdict) for verdict in by_en]
        return [name, str(len(scores)), str(len(scores) - counts.total()), *shares]

    basis = by_basis(view, every).removeprefix(" by ").removeprefix("the ")
    columns = [words(what, 1.2), Column("Results", 0.6), Column("Not judged", 0.6)]
    columns += [Column(f"{basis}\n{verdict}" if basis else verdict.capitalize(), 1.1) for verdict in possible]
    columns += [Column(f"En\n{verdict}", 1.1) for verdict in by_en]
    rows: list[Cells] = [figures(*group) for group in groups]
    rows.append([Cell(text, bold=True) for text in figures("All", every)])
    doc.table(f"Verdicts by {what.lower()}", columns, rows, dense=len(rows) > MANY_COUNTS)


def _counts_en(view: View) -> bool:
    """An En that is only for information, and that most results lack, says nothing of the round."""
    with_en = sum(map(view.has_en_beside, view.counted))
    return view.has_en and (not view.en_is_for_information or 2 * with_en >= len(view.counted))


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
    drawn = {trace["name"].lower() for chart in charts for trace in chart["data"]}
    order = ", ".join(verdict for verdict in stacked if verdict in drawn)
    doc.figure(caption, plots, key=legend(charts), note=f"From the bottom of each bar: {order}." if order else "")


def _by_lab(view: View) -> list[ScoreRow]:
    return [score for lab in view.labs for score in view.of_lab.get(lab["label"], ())]


def _poor(doc: Document, view: View) -> None:
    poor = [score for score in _by_lab(view) if score["verdict"] in (QUESTIONABLE, UNSATISFACTORY)]
    names_bases = len({score["verdict_basis"] for score in view.scores if score["verdict"]}) > 1
    rows: list[Cells] = []
    for score in poor:
        verdict = score["verdict"] or ""
        if names_bases and (symbol := basis_symbol(score["verdict_basis"])):
            verdict += f"\xa0({symbol})"
        rows.append([score["lab"], formula(score["measurand"]), score["run"], verdict_cell(score), verdict])
    _list_poor(doc, view, poor, rows, by_basis(view, view.scores))


def _poor_en(doc: Document, view: View) -> None:
    with_en = [score for score in _by_lab(view) if view.has_en_beside(score)]
    if not with_en or not _counts_en(view):
        return
    if view.en_is_for_information:
        doc.text("En is given for information where a laboratory stated its uncertainty. It decides no verdict.")
    poor = [score for score in with_en if score["en_verdict"] == UNSATISFACTORY]
    rows: list[Cells] = [
        [score["lab"], formula(score["measurand"]), score["run"], en_cell(score), UNSATISFACTORY] for score in poor
    ]
    _list_poor(doc, view, poor, rows, " by En")


def _list_poor(doc: Document, view: View, poor: Sequence[ScoreRow], rows: Sequence[Cells], by: str) -> None:
    if not poor:
        doc.text(f"Every result that was judged{by} was satisfactory.")
        return
    whose = laboratories(len({score["lab"] for score in poor}))
    lead = f"{by.strip()[0].upper()}{by.strip()[1:]}, " if by else ""
    sentence = f"{lead}{count(len(poor), 'result')} of {whose} fell short of satisfactory."
    if _is_too_long(view, len(rows)):
        doc.text(sentence, pointer(view))
        return
    doc.text(sentence, leads=True)
    run = words(view.word.capitalize(), 0.6 if view.word == RUN else 1)
    columns = [words("Laboratory", 1.3), words("Measurand", 1.35), run, Column("Score", 1.15), words("Verdict", 2.1)]
    if any(score["answer"] for score in poor):
        columns[3] = words("Score or answer" if view.has_numbers else "Answer", 2.6)
        columns.append(words("Right answer", 2.6))
        rows = [[*row, score["assigned_answer"] or ""] for row, score in zip(rows, poor, strict=True)]
    # Half a page has no room for words.
    has_words = any(score["verdict_basis"] in ("censored", BY_ANSWER) for score in poor)
    doc.table(f"Not satisfactory{by}", columns, rows, dense=True, narrow=not has_words)


def _repeats(doc: Document, view: View) -> None:
    if not view.has_repeat_rule:
        return
    doc.section("Who must take part again")
    if not view.repeats:
        doc.text("No laboratory has to repeat a measurand.")
        return
    doc.text(
        f"{laboratories(len({row['lab'] for row in view.repeats}))} must take part again, having at least one",
        f"unsatisfactory or two questionable verdicts{by_basis(view, view.counted)} for a measurand.",
        leads=True,
    )
    columns = [words("Laboratory"), words("Measurand"), Column("Unsatisfactory", 1.2), Column("Questionable", 1.2)]
    rows = [
        [row["lab"], formula(row["measurand"]), str(row["unsatisfactory"]), str(row["questionable"])]
        for row in view.repeats
        if row["measurand"] not in view.withheld
    ]
    if _is_too_long(view, len(rows)):
        doc.text(f"The {len(rows):,} repeats are too many to print.", pointer(view))
    else:
        doc.table("Measurands to be repeated", columns, rows, dense=True, narrow=True)
    close_repeats(doc, view)


def close_repeats(doc: Document, view: View) -> None:
    """Each repeat that hangs on a score at a limit, and then the organiser's comment on them."""
    results = grouped(view.scores, lambda score: (score["lab"], score["measurand"]))
    sentences = []
    for repeat in view.repeats:
        own = map(judged, results.get((repeat["lab"], repeat["measurand"]), ()))
        if sentence := on_close_repeat(repeat["measurand"], own, view.word):
            sentences.append(sentence if view.is_own else f"{repeat['lab']}: {sentence}")
    for sentence in sentences[:MOST_CLOSE_REPEATS]:
        doc.text(sentence)
    if len(sentences) > MOST_CLOSE_REPEATS:
        doc.text(f"In all, {len(sentences)} repeats hang on a limit. Each laboratory's own report names its own.")
    if sentences:
        comment(doc, view, "close_repeats")


def _history(doc: Document, view: View) -> None:
    if not (earlier := view.content["history"]):
        return
    doc.section("Earlier rounds")
    counts = tally(score["verdict"] for score in view.counted)
    now = VerdictShares(
        label="This round",
        satisfactory=100 * counts[SATISFACTORY] / counts.total(),
        questionable=100 * counts[QUESTIONABLE] / counts.total(),
        unsatisfactory=100 * counts[UNSATISFACTORY] / counts.total(),
    )
    satisfactory = [shares["satisfactory"] for shares in earlier]
    span = " to ".join(dict.fromkeys(f"{percent(end, 100)}\xa0%" for end in (min(satisfactory), max(satisfactory))))
    by = by_basis(view, view.counted)
    doc.text(
        f"In this round {percent(now['satisfactory'], 100)}\xa0% of the judged results were satisfactory{by},",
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
