"""One lab's chart and table, the same in the round's report and in its own."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import ceil
from typing import NamedTuple

from ptportal.charts.distribution import among_peers
from ptportal.charts.marks import DECIDING, EN, PA, ScoreType, Z, score_unit
from ptportal.charts.scores import PA_PER_Z, score_profile
from ptportal.charts.style import GRID, MUTED
from ptportal.documents import typed
from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import LONGEST_NAME, Plot, Style
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, abbreviated, split, words
from ptportal.documents.cautions import few_results
from ptportal.documents.content import ReportLab
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.marks import CORRECTED_NOTE, PA_NOTE, basis_symbol, en_cell, marks_in_words, verdict_cell
from ptportal.documents.view import View, grouped, judge_by, withdrew
from ptportal.quantities.names import formula
from scoring.display import format_in_run, format_score
from scoring.limits import SATISFACTORY
from scoring.rows import PublicRunRow, ScoreRow, run_key

RUNS_IN_A_CHART = 52  # more would overlap
RESULTS_FOR_A_PAGE = 20  # a table of more results starts on a page of its own, so that it is not split
LETTERS_UNDER_A_CHART = 110  # of the measurands' names, side by side
SHORTEST_NAME = 12  # letters, to which a measurand's may be cut


def chart(doc: Document, view: View, lab: ReportLab, height: float) -> None:
    """A row of plots for each score that gives verdicts. Under z or z′ stands En, which shares its names."""
    judged = [score for score in view.of_lab.get(lab["label"], ()) if _is_charted(score)]
    figures, plots = [], []
    for rule, scores in grouped(judged, lambda score: judge_by(view.run_of(score))).items():
        score_types = [DECIDING[rule]]
        if rule == "z" and not view.is_by_run and any(score["en_verdict"] for score in scores):
            score_types.append(EN)
        for part in split(scores, RUNS_IN_A_CHART):
            titles = _titles(part)
            for score_type in score_types:
                lowest = score_type is score_types[-1]
                names = _run_names(part, titled=bool(titles)) if lowest else [""] * len(part)
                is_beside = score_type is not score_types[0]
                figures.append(score_profile(_without_verdicts(part) if is_beside else part, score_type))
                if not is_beside and view.content.get("places"):
                    figures[-1] = among_peers(figures[-1], [_spread(view, score, score_type) for score in part])
                title = _plot_title(view, score_type, is_beside=is_beside)
                plots.append(draw_plot(figures[-1], height=height, title=title, x_title="", names=names))
                _divide(plots[-1], part, titles if lowest else {})
    doc.figure(f"Scores of {lab['label']}, by measurand and {view.word}", plots, key=legend(figures))


def _spread(view: View, score: ScoreRow, score_type: ScoreType) -> list[float]:
    """The scores that its peers' values have. An En or ζ has none, since it goes by each lab's own uncertainty."""
    place, run = view.content["places"].get(run_key(score)), view.judged_against(score)
    assigned, unit = run["assigned_value"], score_unit(run)
    if score_type is PA:
        unit /= PA_PER_Z
    if place is None or assigned is None or not unit or score_type not in (Z, PA):
        return []
    return [(value - assigned) / unit for value in place.spread]


def _is_charted(score: ScoreRow) -> bool:
    """A false negative or positive has no score, but the chart would look better than it is without it."""
    if score["verdict"] == SATISFACTORY:
        return score["verdict_basis"] in DECIDING
    return score["verdict"] is not None


def _without_verdicts(scores: Sequence[ScoreRow]) -> list[ScoreRow]:
    """A false negative has no place in a plot of En."""
    return [{**score, "verdict": None} for score in scores]


def _plot_title(view: View, score_type: ScoreType, *, is_beside: bool) -> str | None:
    """None leaves it to the figure."""
    if is_beside and view.en_is_for_information:
        return f"{score_type.name}, for information"
    return view.z if score_type is Z else None


def _titles(scores: Sequence[ScoreRow]) -> dict[str, str]:
    """By measurand, what stands under its runs. It is empty if there is no room for that."""
    sizes = Counter(score["measurand"] for score in scores)
    room = {name: ceil(LETTERS_UNDER_A_CHART * size / len(scores)) - 1 for name, size in sizes.items()}
    short = abbreviated(map(formula, sizes), max(SHORTEST_NAME, min(room.values())))
    titles = {name: short[formula(name)] for name in sizes}
    return titles if all(len(titles[name]) <= room[name] for name in sizes) else {}


def _run_names(scores: Sequence[ScoreRow], *, titled: bool) -> list[str]:
    if titled:
        return [score["run"] for score in scores]
    runs = abbreviated((score["run"] for score in scores), LONGEST_NAME - SHORTEST_NAME - 1)
    measurands = abbreviated((formula(score["measurand"]) for score in scores), SHORTEST_NAME)
    return [f"{measurands[formula(score['measurand'])]} {runs[score['run']]}" for score in scores]


def _divide(plot: Plot, scores: Sequence[ScoreRow], titles: Mapping[str, str]) -> None:
    """Rules a line between the measurands, which the page shows in charts of their own."""
    first = 0
    for measurand, own in grouped(scores, lambda score: score["measurand"]).items():
        if first:
            plot.line([(first - 0.5, y) for y in plot.y], Style(MUTED if titles else GRID, 0.3))
        if titles:
            middle, _ = plot.at(first + (len(own) - 1) / 2, 0)
            plot.write(middle, plot.height + 3, titles[measurand], size=7.5, bold=True)
        first += len(own)
    if titles:
        plot.height += 8


class _Layout(NamedTuple):
    """What differs between labs' tables."""

    dates: bool
    many_replicates: bool  # which need a wide column
    means: bool  # an x that is not just what was reported
    uncertainties: bool
    symbols: list[str]  # of the scores that give verdicts; several need a column
    places: bool
    z_beside: bool  # a z that does not give the verdict
    en_beside: bool


def table(doc: Document, view: View, lab: ReportLab) -> None:
    nominated = view.of_lab.get(lab["label"], [])
    entries = [entry for score in nominated for entry in (score, *view.further_entries(score))]
    if not entries:
        return
    has_uncertainties = any(score["expanded_uncertainty"] is not None for score in entries)
    layout = _Layout(
        dates=view.is_own and any(score["date"] for score in entries),
        many_replicates=any(len(score["values"] or ()) > 2 for score in entries),
        means=any(_is_worked_out(view, score) for score in entries),
        uncertainties=has_uncertainties,
        symbols=sorted({basis_symbol(score["verdict_basis"]) for score in entries if score["verdict"]} - {""}),
        places=bool(view.content.get("places")),
        z_beside=any(map(_has_z_beside, entries)),
        en_beside=any(map(view.has_en_beside, entries)),
    )
    columns, footnotes = _columns(view, layout), Footnotes()
    rows: list[Cells] = []
    for measurand, runs in view.runs_of.items():
        if not view.entered(lab, measurand) or measurand in view.withheld:
            continue
        scores = [view.result(lab, run) for run in runs]
        rows.append(heading(view, lab, measurand, [score for score in scores if score]))
        absent = "withdrawn" if withdrew(lab, measurand) else "no result"
        if not any(scores):
            rows.append([Cell(absent, ink=MUTED, span=len(columns))])
            continue
        for run, score in zip(runs, scores, strict=True):
            if score is None:
                rows.append([view.run_name(run), Cell(absent, ink=MUTED, span=len(columns) - 1)])
                continue
            for entry in (score, *view.further_entries(score)):
                rows.append([view.run_name(run), *_cells(view, entry, footnotes, layout)])
    note = " ".join([*_notes(view, entries, layout), str(footnotes)])
    doc.table(f"Results of {lab['label']}", columns, rows, note=note, dense=True)


def _is_worked_out(view: View, score: ScoreRow) -> bool:
    return score["mean"] is not None and typed.result(score, view.judged_against(score)) != typed.reported(score)


def _has_z_beside(score: ScoreRow) -> bool:
    return score["score"] is not None and score["verdict_basis"] != score["score_kind"]


def heading(view: View, lab: ReportLab, measurand: str, scores: Sequence[ScoreRow]) -> str:
    """Only the lab itself reads its method. Others read its peer group."""
    parts = [view.titled(measurand)]
    if view.is_own:
        registered = lab["instruments"].get(measurand, "")  # which the first page has already
        parts += dict.fromkeys(
            score["method"] for score in scores if score["method"] and score["method"] not in registered
        )
    elif groups := dict.fromkeys(view.group_name(score["group"]) for score in scores if score["group"]):
        parts.append(f"peer group: {'; '.join(groups)}")
    return " · ".join(parts)


def _notes(view: View, entries: Sequence[ScoreRow], layout: _Layout) -> list[str]:
    notes = [marks_in_words(entries)]
    if any(score["verdict_basis"] == "limit" for score in entries):
        notes.append(PA_NOTE)
    if layout.places:
        notes.append("Place 3/30 is the third lowest of the 30 values that yours is held against. It is no ranking.")
    if layout.z_beside:
        notes.append(f"The column {view.z} is for information, and gives no verdict.")
    if any(score["group"] for score in entries):
        notes.append("In a peer group, X and the figures beside it are the group's.")
    if any(score["not_fit_for_purpose"] for score in entries):
        notes.append("A u(x) marked ! exceeds σpt, and so is not fit for purpose.")
    if any(map(view.was_corrected, entries)):
        notes.append(CORRECTED_NOTE)
    return notes


def _columns(view: View, layout: _Layout) -> list[Column]:
    columns = [view.run_column]
    if layout.dates:
        columns.append(words("Date", 1.5))
    if layout.means:
        columns += [words("Reported", 2.8 if layout.many_replicates else 2), Column("x")]
    else:
        columns.append(Column("Reported, x", 2))
    if layout.uncertainties:
        columns += [Column("u(x)", 0.9), Column("U(x)", 0.9)]
    columns += [Column("X"), Column("U(X)", 0.9)]
    if view.has_sigma_pt:
        columns.append(Column("σpt"))
    if view.has_limit:
        columns.append(Column("δE"))
    columns += [Column("x − X")]
    if len(layout.symbols) > 1:
        columns.append(Column("By", 0.55))
    columns.append(Column(layout.symbols[0] if len(layout.symbols) == 1 else "Score", 1.35))
    if layout.z_beside:
        columns.append(Column(view.z, 0.9))
    if layout.en_beside:
        columns.append(Column("En", 1.2))
    if layout.places:
        columns.append(Column("Place", 1.15))
    return columns


def as_reported(view: View, score: ScoreRow, footnotes: Footnotes, text: str) -> str:
    """The `text` of a result, with a mark for each remark."""
    if view.was_corrected(score):
        text += "\xa0‡"
    if not score["verdict"]:
        text += footnotes.mark(score["not_scored_reason"] or "This result is not judged.")
    if score["excluded"]:
        text += footnotes.mark(f"Excluded from the statistics: {score['excluded'].rstrip('.')}.")
    if size := few_results(view.judged_against(score), score):
        text += footnotes.mark(f"The verdict rests on a consensus of only {size} results.")
    if not view.is_own:
        return text
    if score["limit_contradicted"]:
        text += footnotes.mark("The assigned value contradicts this limit.")
    if score["comment"]:
        text += footnotes.mark(f"Your comment: “{score['comment']}”")
    about = [score["entry"]] if score["entry"] else []
    if not view.is_nominated(score):
        about.append("not nominated")
        text += footnotes.mark("This entry is scored for your information, and counts in no total.")
    elif view.further_entries(score):
        about.append("nominated")
    return f"{text}\n{', '.join(about)}" if about else text


def _cells(view: View, score: ScoreRow, footnotes: Footnotes, layout: _Layout) -> Cells:
    run = view.judged_against(score)
    cells: list[Cell | str] = [score["date"] or ""] if layout.dates else []
    cells.append(as_reported(view, score, footnotes, typed.reported(score)))
    if layout.means:
        cells.append(typed.result(score, run))
    if layout.uncertainties:
        standard = typed.uncertainty(score["standard_uncertainty"], score)
        if score["not_fit_for_purpose"]:
            standard = f"!\xa0{standard}"
        cells += [standard, typed.uncertainty(score["expanded_uncertainty"], score)]
    target = [typed.assigned_value(run), typed.assigned_uncertainty(run["expanded_uncertainty"], run)]
    if view.has_sigma_pt:
        target.append(typed.criterion(run, "sigma_pt"))
    if view.has_limit:
        target.append(typed.criterion(run, "delta_e"))
    cells += ["–"] * len(target) if _has_no_target(run, score) else target
    verdict = verdict_cell(score, quiet=True)
    before = [format_in_run(score["bias"], run)]
    if len(layout.symbols) > 1:
        before.append(basis_symbol(score["verdict_basis"]) if score["verdict"] else "")
    cells += [*before, verdict] if any(before) else [verdict._replace(span=len(before) + 1)]
    if layout.z_beside:
        cells.append(format_score(score["score"]) if _has_z_beside(score) else "–")
    if layout.en_beside:
        cells.append(en_cell(score, quiet=True) if view.has_en_beside(score) else "–")
    if layout.places:
        place = view.content["places"].get(run_key(score)) if view.is_nominated(score) else None
        cells.append(f"{place.rank}/{place.of}" if place else "–")
    return cells


def _has_no_target(run: PublicRunRow, score: ScoreRow) -> bool:
    """Outside the peer groups, where the plan holds such a result against nothing."""
    rule = run["rules"].get("peer_groups")
    return bool(rule and rule["fallback"] != "all" and not score["group"] and not score["verdict"])
