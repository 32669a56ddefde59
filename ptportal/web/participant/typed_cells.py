"""A result's cells in the preview and on the receipt. With hundreds of rows, a template's include is slow."""

from html import escape

from django import template
from django.utils.safestring import SafeString, mark_safe

from ptportal.pipeline.rows import ResultRow
from ptportal.quantities.run_words import run_title
from ptportal.web.grid_rows import name_cell
from ptportal.web.participant.understood import Understood, UnderstoodRow
from ptportal.web.tags import replicates
from scoring.display import FLOAT_DIGITS, USUAL_DIGITS, format_plain

register = template.Library()


@register.simple_tag
def current_cells(understood: Understood, row: UnderstoodRow, run_word: str) -> SafeString:
    """All but the remarks."""
    unit = row.result["unit"] if row.result else row.unit
    cells = name_cell(row.run["measurand"], run_title(row.run["run"], run_word), unit)
    cells += f"<td>{escape(row.run['run'])}</td>"
    if not row.result:
        return mark_safe(cells)
    mean = "–"
    if row.mean is not None:
        longest = max(sum(map(str.isdigit, text.lstrip("-0."))) for text in row.result["values"])
        digits = min(max(longest + 1, USUAL_DIGITS), FLOAT_DIGITS)
        mean = f'{format_plain(row.mean, digits)} <span class="text-secondary">{escape(row.unit)}</span>'
    return mark_safe(cells + _typed(understood, row.result, mean))


@register.simple_tag
def earlier_cells(understood: Understood, result: ResultRow) -> SafeString:
    return mark_safe(_typed(understood, result, mean=""))


def _typed(understood: Understood, result: ResultRow, mean: str) -> str:
    """`mean` is HTML already."""
    numbers = [replicates(result["values"]), *(str(result.get(name)) for name in understood.uncertainties)]
    if understood.has_numbers:
        cells = [f'<td class="num">{escape(text)}</td>' for text in numbers]
        cells.append(f'<td class="text-nowrap">{escape(result["unit"])}</td>')
    else:
        cells = [f"<td>{escape(text)}</td>" for text in numbers]
    if understood.has_means:
        cells.append(f'<td class="num">{mean}</td>')
    if understood.has_methods:
        cells.append(f"<td>{escape(result['method'])}</td>")
    return "".join(cells)
