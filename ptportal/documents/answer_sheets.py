"""The sheets that answers in words have in a large round's workbook."""

from collections.abc import Callable, Iterator, Sequence

from ptportal.charts.answers import spreads_of
from ptportal.documents.view import View, with_group
from scoring.rows import PublicRunRow, ScoreRow, run_key

Row = Sequence[object]
Sheets = dict[str, tuple[Sequence[str], Iterator[Row]]]


def answer_sheets(view: View, remarks: Callable[[View, ScoreRow], Iterator[str]]) -> Sheets:
    """`view` has only runs with answers."""
    run = "Measurand", view.word.capitalize()
    answers = (
        (
            *(score["lab"], *run_key(score), score["answer"]),
            view.group_name(score["group"]) if score["group"] else None,
            *(score["assigned_answer"], score["verdict"] or "not judged", " ".join(remarks(view, score))),
        )
        for score in view.scores
    )
    return {
        "Answers": (("Laboratory", *run, "Answer", "Peer group", "Right answer", "Verdict", "Remarks"), answers),
        "Right answers": (
            (*run, "Peer group", "Answers", "Right answer", "Agreement (%)", "Origin", "Not scored because"),
            _right_answers(view),
        ),
        "Spread": ((*run, "Method", "Answer", "Verdict", "Answers"), _spreads(view)),
    }


def _right_answers(view: View) -> Iterator[Row]:
    for run in view.runs.values():
        yield *_figures(run, None), run["assigned_origin"], run["not_scored_reason"]
        for group in view.public_groups(run):
            yield *_figures(with_group(run, group), view.group_name(group["name"])), None, None


def _figures(run: PublicRunRow, group: str | None) -> Row:
    return *run_key(run), group, run["n"], run["assigned_answer"], run["agreement"]


def _spreads(view: View) -> Iterator[Row]:
    for key, run in view.runs.items():
        for spread in spreads_of(run):
            yield from ((*key, spread.name, each["answer"], each["verdict"], each["n"]) for each in spread.counts)
