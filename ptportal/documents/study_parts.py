"""How a study's tables and charts are set out on paper."""

from collections.abc import Sequence
from html import unescape
from itertools import groupby

from ptportal.charts.study_panels import Chart
from ptportal.charts.style import Figure
from ptportal.documents.base.document import DENSE_TABLE_SIZE, KEPT_WHOLE, TABLE_SIZE, Document
from ptportal.documents.base.plots import WIDTH, Plot
from ptportal.documents.base.tables import PADDING, Band, Cells, Column, greatest_width
from ptportal.documents.figures import draw_plot, legend
from ptportal.sections.studies import ResultTable

MOST_ROWS, FEW_ROWS = 500, 14
ROWS_UNDER_A_BAND = 4  # on average, at least
MOST_STRETCH = 2  # or a narrow table's numbers would stand far from their names
WIDEST_CELL = 20  # ems; a longer cell is a sentence, and wraps
HEIGHTS = {1: 110, 2: 105, 3: 100, 4: 85}  # of a plot, in points, by how many stand in a row


def print_chart(doc: Document, chart: Chart) -> None:
    across = chart.across
    if across > 2 and len(chart.panels) in (1, 2, 4):  # which would leave a third of the page empty
        across = 2
    plots = [draw(panel, across) for panel in chart.panels]
    doc.figure(chart.title, plots, key=legend(chart.panels), note=chart.note)


def draw(panel: Figure, across: int) -> Plot:
    layout = panel["layout"]
    title = unescape(layout["title"]["text"])
    remarks = [
        unescape(text) for text in (layout["title"]["subtitle"]["text"], layout["yaxis"]["title"]["text"]) if text
    ]
    return draw_plot(panel, title=title, remarks=remarks, width=WIDTH / across, height=HEIGHTS[across])


def print_table(doc: Document, table: ResultTable) -> None:
    """One that is too wide goes on below, with its first columns again."""
    shown = table.shown[:MOST_ROWS]
    more = len(table.shown) - len(shown)
    note = f"{table.note} The evaluation's downloads have the other {more:,} rows." if more else table.note
    # A name that several rows share becomes a heading over them, and one that few share is written once on its page.
    is_banded = table.lead > 1 and len(shown) >= ROWS_UNDER_A_BAND * len({row[0] for row in shown})
    is_written_once = table.lead > 1 and len(shown) <= KEPT_WHOLE
    columns = {at: _column(table, at, shown) for at in range(1 if is_banded else 0, len(table.header))}
    parts = _parts(columns, table.lead)
    for number, part in enumerate(parts, 1):
        rows: list[Cells | Band] = []
        for name, own in groupby(shown, key=lambda row: row[0]):
            if is_banded:
                rows.append(name or f"No {table.header[0].lower()}")
            rows += [["" if n and at == 0 and is_written_once else row[at] for at in part] for n, row in enumerate(own)]
        caption = f"{table.title} (part {number} of {len(parts)})" if len(parts) > 1 else table.title
        is_dense = len(parts) > 1 or len(shown) > FEW_ROWS or _width(columns, part) > WIDTH / TABLE_SIZE
        printed = [columns[at] for at in part]
        if (spare := WIDTH / TABLE_SIZE / MOST_STRETCH - _width(columns, part)) > 0:
            printed.append(Column("", spare))
            rows = [row if isinstance(row, Band) else [*row, ""] for row in rows]
        doc.table(caption, printed, rows, note=note if part is parts[-1] else "", dense=is_dense)


def _column(table: ResultTable, at: int, shown: Sequence[Sequence[str]]) -> Column:
    """A title may wrap between its words; a cell wraps only if it is a sentence."""
    title, group = table.titles[at], table.groups[at]
    texts = [*title.split(" "), *(row[at].replace(" ", "\xa0") for row in shown)]
    width = min(max(map(greatest_width, texts)), WIDEST_CELL) + PADDING
    align = "left"
    if at in table.numeric:
        align = "right"
    elif any(before < at for before in table.numeric):  # on the left, its words would touch those numbers
        align = "center"
    is_ruled_off = at > 0 and group != table.groups[at - 1]
    return Column(title.replace(" (", "\n("), width, align, is_ruled_off, group)


def _width(columns: dict[int, Column], part: Sequence[int]) -> float:
    return sum(columns[at].width for at in part)


def _parts(columns: dict[int, Column], lead: int) -> list[list[int]]:
    """The positions of each part's columns. A group stays together if it can, and a table of words only wraps."""
    room, first = WIDTH / DENSE_TABLE_SIZE, [at for at in columns if at < lead]
    if _width(columns, list(columns)) <= room or sum(each.align == "right" for each in columns.values()) <= 1:
        return [list(columns)]
    pieces = []
    for name, own in groupby((at for at in columns if at >= lead), key=lambda at: columns[at].group):
        group = list(own)
        pieces += [group] if name and _width(columns, first + group) <= room else [[at] for at in group]
    parts = _packed(columns, first, pieces, room)
    # As narrow as that many parts can be, so that the last is not a lone column.
    while len(narrower := _packed(columns, first, pieces, room := room - 1)) == len(parts) and room > 0:
        parts = narrower
    return parts


def _packed(columns: dict[int, Column], first: list[int], pieces: list[list[int]], room: float) -> list[list[int]]:
    parts = [first + pieces[0]]
    for piece in pieces[1:]:
        if _width(columns, parts[-1] + piece) > room:
            parts.append(list(first))
        parts[-1] += piece
    return parts
