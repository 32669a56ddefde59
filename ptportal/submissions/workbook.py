"""The template as a workbook made for one lab. It holds only what that lab's own pages show."""

from collections.abc import Iterator, Sequence

from ptportal.core.mail import instant
from ptportal.pipeline.asked import (
    entries_of,
    runs_with_dates,
    runs_with_peer_groups,
    runs_without_zeros,
    uses_uncertainties,
)
from ptportal.plans.rounds import Plan
from ptportal.schemes.models import Participation, Run
from ptportal.tables.export.form import Form, FormCell
from scoring.names import method_key

UNCERTAINTY_TITLES = ("Standard uncertainty u", "Expanded uncertainty U", "Coverage factor k")

Column = tuple[str, list[FormCell]]  # its title, and a cell for each run


def results_form(entry: Participation) -> Form:
    round, lab, plan = entry.round, entry.lab, entry.round.plan
    runs = [run for run in entry.runs() if run.measurand not in entry.withdrawn]
    columns = list(_columns(entry, plan, runs))
    name = f"{lab.name} ({lab.acronym})" if lab.name else lab.acronym
    due = f"Due by {instant(entry.deadline)}. " if entry.deadline else ""
    instructions = [("How to fill it in", list(_instructions(entry, plan, runs)))]
    if protocol := [line.strip() for line in round.instructions.splitlines() if line.strip()]:
        instructions.append(("From the organiser", protocol))
    return Form(
        "Results",
        titles=[round.name, f"Results of {name}", f"{due}Fill in the white cells. The sheet Instructions says how."],
        header=[title for title, _ in columns],
        rows=list(zip(*(cells for _, cells in columns), strict=True)),
        instructions=instructions,
    )


def _columns(entry: Participation, plan: Plan, runs: Sequence[Run]) -> Iterator[Column]:
    yield "Measurand", [FormCell("given", run.measurand) for run in runs]
    yield entry.round.run_word.capitalize(), [FormCell("given", run.run) for run in runs]
    if any(run.nominal for run in runs):
        yield "Nominal", [FormCell("given", run.nominal) for run in runs]
    in_numbers = _in_numbers(plan, runs)
    most = max((run.replicates for run in in_numbers), default=1)
    for number in range(1, most + 1):
        yield f"Value {number}" if most > 1 else "Value", [_value(plan, run, number) for run in runs]
    is_number = [not plan.answer_lists.of(run.measurand, run.run) for run in runs]
    if any(run.unit for run in in_numbers):
        units = zip(runs, is_number, strict=True)
        yield "Unit", [FormCell("text", run.unit) if is_asked else FormCell("given") for run, is_asked in units]
    if in_numbers and uses_uncertainties(plan):
        for title in UNCERTAINTY_TITLES:
            yield title, [FormCell("number" if is_asked else "given") for is_asked in is_number]
    if runs_with_dates(plan, _keys(runs)):
        yield "Date", [FormCell("text")] * len(runs)
    if _asks_for_methods(entry, plan, runs):
        yield "Method", [_method(entry, plan, run.measurand) for run in runs]
    if _most_entries(plan, runs) > 1:
        yield "Entry", [FormCell("text")] * len(runs)
        yield "Nominated", [FormCell("text", choices=("yes", "no"))] * len(runs)


def _in_numbers(plan: Plan, runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if not plan.answer_lists.of(run.measurand, run.run)]


def _value(plan: Plan, run: Run, number: int) -> FormCell:
    """An answer's cell is text, so that a spreadsheet takes neither "+" for a formula nor "1:16" for a time."""
    if found := plan.answer_lists.of(run.measurand, run.run):
        return FormCell("text", choices=found.answers) if number == 1 else FormCell("given")
    return FormCell("number" if number <= run.replicates else "given")


def _method(entry: Participation, plan: Plan, measurand: str) -> FormCell:
    """Starts from the registered method, as the grid does, unless the organiser's list lacks it."""
    offered, used = plan.methods(measurand), entry.instruments.get(measurand)
    registered = used["method"] if used else ""
    if offered and method_key(registered) not in map(method_key, offered):
        registered = ""
    return FormCell("text", registered, tuple(offered))


def _instructions(entry: Participation, plan: Plan, runs: Sequence[Run]) -> Iterator[str]:
    word = entry.round.run_word
    yield f"Each row of the sheet Results is one measurand in one {word}. If you have no result, leave it empty."
    in_numbers = _in_numbers(plan, runs)
    if len(in_numbers) < len(runs):
        yield "Where a Value cell has a list, pick your answer from it, or type it. Case and spacing do not matter."
    if in_numbers:
        yield from _on_numbers(plan, in_numbers)
    if any(plan.methods(run.measurand) for run in runs):
        yield "Pick your method from the list in its cell, or write your own."
    if runs_with_peer_groups(plan, _keys(runs)):
        yield "Your method decides with which laboratories you are compared."
    if (most := _most_entries(plan, runs)) > 1:
        yield (
            f"You may give up to {most} results for a {word}. Copy its row, name the analyst or instrument of each "
            "under Entry, and write yes under Nominated for the one that counts."
        )
    if runs_with_dates(plan, _keys(runs)):
        yield "Give the date of each measurement, like 2026-03-19. The artefact drifts, and is compared on that day."
        yield "If you wish, add a column headed Comment."
    else:
        yield "If you wish, add a column headed Date or Comment."
    yield "Upload this file on your page of the round. Nothing counts until you confirm it and get a receipt."
    yield "A new version replaces the previous one whole, so send all your results each time."


def _on_numbers(plan: Plan, runs: Sequence[Run]) -> Iterator[str]:
    if any(run.replicates > 1 for run in runs):
        yield "Give each replicate in its own Value column, and not their mean. A grey cell needs no value."
    yield "Write a value below your limit with its sign, as in <0.5. A decimal point and a decimal comma both work."
    if runs_without_zeros(plan, _keys(runs)):
        yield "A 0 is taken as no result. If you looked and found none, write your limit."
    if any(run.unit for run in runs):
        yield "If you report in another unit of the same kind, such as mg/L for µg/L, write that unit in the row."
    if uses_uncertainties(plan):
        yield "Give u, U or both, in the unit of the value. The coverage factor k is U / u; if you give none, it is 2."


def _asks_for_methods(entry: Participation, plan: Plan, runs: Sequence[Run]) -> bool:
    is_named = any(_method(entry, plan, run.measurand) != FormCell("text") for run in runs)
    return is_named or bool(runs_with_peer_groups(plan, _keys(runs)))


def _most_entries(plan: Plan, runs: Sequence[Run]) -> int:
    return max(entries_of(plan, _keys(runs)).values(), default=1)


def _keys(runs: Sequence[Run]) -> list[tuple[str, str]]:
    return [(run.measurand, run.run) for run in runs]
