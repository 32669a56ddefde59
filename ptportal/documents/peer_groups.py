"""The figures of peer groups, beside those of all results."""

from collections.abc import Sequence

from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, words
from ptportal.documents.cautions import few_in_consensus
from ptportal.documents.typed import assigned_uncertainty, assigned_value, criterion
from ptportal.documents.view import ALL_RESULTS, View, with_group
from scoring.notes import FEW_RESULTS
from scoring.rows import PublicRunRow, ScoreRow

FEW_NOTE = f"! A consensus of fewer than {FEW_RESULTS} results: read its verdicts with care."


def columns_of(view: View, suffix: str = "") -> list[Column]:
    titles = ["n", "X", "u(X)"]
    if view.has_sigma_pt:
        titles.append("σpt")
    if view.has_limit:
        titles.append("δE")
    return [Column(title + suffix, 0.8) for title in titles]


def figures_of(view: View, run: PublicRunRow) -> list[str]:
    cells = [f"!\xa0{run['n']}" if few_in_consensus(run) else str(run["n"])]
    cells += [assigned_value(run), assigned_uncertainty(run["standard_uncertainty"], run)]
    if view.has_sigma_pt:
        cells.append(criterion(run, "sigma_pt"))
    if view.has_limit:
        cells.append(criterion(run, "delta_e"))
    return [cell or "–" for cell in cells]


def remark_on(group: PublicRunRow, footnotes: Footnotes) -> str:
    """Why a group lacks a figure."""
    if group["not_scored_reason"]:
        return footnotes.mark(f"Not scored. {group['not_scored_reason']}")
    if group["standard_uncertainty"] is None and group["assigned_origin"]:
        if group.get("robust_sd") == 0:
            return footnotes.mark("Most results are equal, so X has no u(X).")
        return footnotes.mark(f"X has no u(X) here. {group['assigned_origin'].rstrip('.')}.")
    return ""


def note_on(shown: Sequence[PublicRunRow], footnotes: Footnotes) -> str:
    return f"{FEW_NOTE} {footnotes}".strip() if any(map(few_in_consensus, shown)) else str(footnotes)


def of_measurand(doc: Document, view: View, measurand: str) -> None:
    """For the round's report. It has no group whose name the labs may not know."""
    runs = view.runs_of[measurand]
    if not any(view.public_groups(run) for run in runs):
        return
    rows: list[Cells] = []
    shown, footnotes = [], Footnotes()
    for run in runs:
        shown.append(run)
        rows.append([Cell(text, bold=True) for text in (view.run_name(run), ALL_RESULTS, *figures_of(view, run))])
        for group in view.public_groups(run):
            shown.append(with_group(run, group))
            name = view.group_name(group["name"]) + remark_on(shown[-1], footnotes)
            rows.append(["", name, *figures_of(view, shown[-1])])
    columns = [view.run_column, words("Peer group", 3), *columns_of(view)]
    note = note_on(shown, footnotes)
    doc.table(f"Peer groups for {view.titled(measurand)}", columns, rows, note=note, dense=True)


def of_lab(doc: Document, view: View, scores: Sequence[ScoreRow]) -> None:
    """For a lab's own report."""
    rows: list[Cells] = []
    shown, footnotes, last_measurand = [], Footnotes(), None
    width = len(columns_of(view))
    for score in scores:
        run = view.run_of(score)
        if not run["rules"].get("peer_groups") or run.get("absent_below") is not None:
            continue
        if run["measurand"] != last_measurand:
            last_measurand = run["measurand"]
            rows.append(view.titled(last_measurand))
        shown += [run, view.judged_against(score)]
        if score["group"]:
            own: Cells = [score["group"] + remark_on(shown[-1], footnotes), *figures_of(view, shown[-1])]
        else:
            own = [Cell(_why_no_group(run, score), span=1 + width)]
        rows.append([view.run_name(run), *own, *figures_of(view, run)])
    columns = [view.run_column, words("Your peer group", 3), *columns_of(view, "\ngroup"), *columns_of(view, "\nall")]
    note = note_on(shown, footnotes)
    doc.table("Your peer groups beside all results", columns, rows, note=note, dense=True)


def _why_no_group(run: PublicRunRow, score: ScoreRow) -> str:
    why = "too few results by your method" if score["method"] else "you gave no method"
    rule = run["rules"].get("peer_groups")
    if rule and rule["fallback"] == "all":
        return f"None ({why}): held against all results"
    return f"None ({why}): not scored"
