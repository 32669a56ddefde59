"""A grid's rows as HTML. With thousands of cells, a template's loop takes ten times as long."""

from collections.abc import Mapping
from html import escape

from django import template
from django.utils.safestring import SafeString, mark_safe

from ptportal.quantities.names import formula
from ptportal.web.grids import Column, Grid, unbroken
from scoring.answers.lists import AnswerList

register = template.Library()


@register.simple_tag
def grid_rows(grid: Grid) -> SafeString:
    """Each text that a user typed is escaped here."""
    faults = {problem.cell: problem.message for problem in grid.problems()}
    rows = (_row(grid, number, row_id, faults) for number, row_id in enumerate(grid.cells, 1))
    return mark_safe("\n".join(rows))


def _row(grid: Grid, number: int, row_id: str, faults: Mapping[str, str]) -> str:
    row = grid.cells[row_id]
    row_name, safe_id = escape(grid.row_name(number, row)), escape(row_id)
    parts = [f'<tr><th class="num" scope="row">{number}</th>' if grid.grows else f'<tr id="row-{safe_id}">']
    for column in grid.columns:
        text = row.get(column.key) or ""
        if column.style == "fixed" and column is grid.columns[0]:
            parts.append(name_cell(text, grid.whereabouts(row), row.get("unit", ""), "col-fixed"))
        elif column.style == "fixed":
            parts.append(f'<td class="col-fixed">{escape(text)}</td>')
        else:
            name = f"cell-{safe_id}-{column.key}"
            further = ""
            if choices := grid.list_ids.get((row_id, column.key)):
                further += f' list="{escape(choices)}"'
            if row_id in grid.answer_rows:
                further += _for_answers(grid.answer_rows[row_id], column, text)
            if fault := faults.get(name):
                further += f' aria-invalid="true" title="{escape(fault)}"'
            parts.append(
                f'<td class="{_classes(grid, row_id, column)}"><input id="{name}" name="{name}" '
                f'value="{escape(text) if text else ""}" aria-label="{row_name}, {column.safe_label}" '
                f'autocomplete="off" spellcheck="false"{further}></td>'
            )
    if row_id in grid.room_for_entry:
        parts.append(
            f'<td class="col-action"><button class="btn btn-sm btn-ghost-primary" name="add_entry" value="{safe_id}" '
            f'formaction="#row-{safe_id}" aria-label="Add an entry for {row_name}">+ Entry</button></td>'
        )
    elif grid.room_for_entry:
        parts.append('<td class="col-action"></td>')
    return "".join(parts) + "</tr>"


def _for_answers(list_id: str, column: Column, text: str) -> str:
    if column.takes_answer:
        return f' list="{list_id}" data-answers'
    return ' readonly tabindex="-1"' if column.is_for_numbers and not text else ""


@register.simple_tag
def answer_options(answer_list: AnswerList) -> SafeString:
    """Each with its synonyms, by which the search finds it too."""
    also = {answer: escape("\t".join(words)) for answer, words in answer_list.synonyms.items()}
    options = (
        f'<option value="{escape(answer)}" data-also="{also.get(answer, "")}"></option>'
        for answer in answer_list.answers
    )
    return mark_safe("".join(options))


def _classes(grid: Grid, row_id: str, column: Column) -> str:
    if row_id in grid.answer_rows and column.is_for_numbers:
        return f"{column.classes} spare"
    if column.replicate and column.replicate > grid.replicates_asked[row_id]:
        return f"{column.classes} spare"
    return column.classes


def name_cell(measurand: str, whereabouts: str, unit: str, classes: str = "") -> str:
    """A row's first cell, which on a phone stays in sight with the run and the unit beneath the measurand."""
    attributes = f'class="{classes}" data-run="{escape(whereabouts)}" data-unit="{escape(unbroken(unit))}"'
    return f"<td {attributes}>{escape(formula(measurand))}</td>"
