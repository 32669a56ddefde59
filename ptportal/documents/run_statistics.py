"""A run's statistics in one table: of all results, and of each peer group or else each method."""

from collections.abc import Iterable, Sequence

from ptportal.documents import typed
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, Footnotes, shorten, words
from ptportal.documents.peer_groups import columns_of, figures_of, note_on, remark_on
from ptportal.documents.verdicts import tally
from ptportal.documents.view import ALL_RESULTS, View, grouped, with_group
from scoring.display import format_in_run, format_spread
from scoring.limits import SATISFACTORY
from scoring.rows import PeerGroupRow, PublicRunRow, ScoreRow, run_key

SATISFACTORY_COLUMN = Column("Satisfactory", 1.05)
MOST_METHODS = 8  # more would push a run off its page; the most used come first
LONGEST_NAME = 90  # letters, which take three lines


def _columns(view: View, first: str) -> list[Column]:
    spread = [Column("Median", 0.8), Column("s*", 0.8), Column("Range", 1.7)]
    count, *target = columns_of(view)
    return [words(first, 2.9), count._replace(width=0.5), *target, *spread]


def _cells(view: View, run: PublicRunRow, scores: Sequence[ScoreRow]) -> list[str]:
    ends = [end for end in (run.get("minimum"), run.get("maximum")) if end is not None]
    if run["measurand"] in view.withheld:  # a value outside each group's range would be known for a rare method's
        ends = []
    spread = [
        format_in_run(run.get("median"), run),
        format_spread(run.get("robust_sd")),
        " to ".join(dict.fromkeys(_end(end, run, scores) for end in ends)),
    ]
    return [*figures_of(view, run), *(cell or "–" for cell in spread)]


def _satisfactory(scores: Iterable[ScoreRow]) -> str:
    counts = tally(score["verdict"] for score in scores)
    return f"{counts[SATISFACTORY]} of {counts.total()}" if counts else "–"


def _end(value: float, run: PublicRunRow, scores: Sequence[ScoreRow]) -> str:
    """An end of the range is somebody's result, and has its digits."""
    return next((typed.result(score, run) for score in scores if score["mean"] == value), format_in_run(value, run))


def table(
    doc: Document, view: View, run: PublicRunRow, scores: Sequence[ScoreRow], cautions: Sequence[str], *, leads: bool
) -> None:
    overall: Cells = [Cell(ALL_RESULTS, bold=True), *_cells(view, run, scores)]
    groups, footnotes = view.public_groups(run), Footnotes()
    if not groups:
        rows = [overall, *_methods(view, run)]
        columns = _columns(view, "Method" if len(rows) > 1 else "")
    elif run["measurand"] in view.withheld:  # as on the page, without a group's verdicts
        columns = _columns(view, "Peer group")
        rows = [overall, *(_group(view, run, scores, group, "", footnotes) for group in groups)]
    else:
        columns, rows = [*_columns(view, "Peer group"), SATISFACTORY_COLUMN], [[*overall, _satisfactory(scores)]]
        tags, by_group = view.group_tags(run["measurand"]), grouped(scores, lambda score: score["group"])
        for group in groups:
            cells = _group(view, run, scores, group, f"{tags[group['name']]}\xa0\xa0", footnotes)
            rows.append([*cells, _satisfactory(by_group.get(group["name"], ()))])
    note = note_on([run, *(with_group(run, group) for group in groups)], footnotes)
    doc.panel(columns, rows, note=" ".join(filter(None, (*cautions, note))), leads=leads)


def _group(
    view: View, run: PublicRunRow, scores: Sequence[ScoreRow], group: PeerGroupRow, tag: str, footnotes: Footnotes
) -> Cells:
    own = with_group(run, group)
    name = shorten(view.group_name(group["name"]), LONGEST_NAME)
    return [tag + name + remark_on(own, footnotes), *_cells(view, own, scores)]


def _methods(view: View, run: PublicRunRow) -> list[Cells]:
    """Without ranges or verdicts, and the rest only by their number: each would help to tell a code's method."""
    methods = view.content["methods"].get(run_key(run), [])[:MOST_METHODS]
    no_target = [""] * (len(columns_of(view)) - 1)
    rows: list[Cells] = []
    for method in methods:
        spread = format_in_run(method["median"], run), format_spread(method["robust_sd"]) or "–"
        rows.append([shorten(method["name"], LONGEST_NAME), str(method["n"]), *no_target, *spread, ""])
    if methods and (rest := run["n"] - sum(method["n"] for method in methods)) > 0:
        rows.append(["Other, or not stated", str(rest), *no_target, "", "", ""])
    return rows


def in_short(doc: Document, view: View, runs: Sequence[PublicRunRow]) -> None:
    """A row for each of a measurand's runs, where they are too many for more."""
    measurand, footnotes = runs[0]["measurand"], Footnotes()
    by_run = grouped(view.counted_of.get(measurand, ()), run_key)
    rows = []
    for run in runs:
        scores = by_run.get(run_key(run), [])
        name = f"{run['run']} ({run['unit']})" if run["unit"] else run["run"]
        rows.append([name + remark_on(run, footnotes), *_cells(view, run, scores), _satisfactory(scores)])
    doc.panel([*_columns(view, view.word.capitalize()), SATISFACTORY_COLUMN], rows, note=note_on(runs, footnotes))
