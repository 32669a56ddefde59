"""Finds the rows of a header: by the names of its columns, or else as what stands right above the numbers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

from ptportal.problems import Log
from ptportal.quantities.amounts import is_result
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.files.sheet import Cells, HeaderFit, cell_at, is_blank
from ptportal.tables.parsing.columns import MAX_COLUMNS, MAX_WIDE_COLUMNS
from ptportal.tables.parsing.headers import Schema, assigned, read_header
from ptportal.tables.parsing.known import Known, look_like_formulas
from ptportal.tables.parsing.words import is_identifier, is_word, naming_field, split_prefix, split_unit, unit_alone

MAX_HEADER_ROWS = 5
_HEADER_WITHIN = 100  # rows that are not empty
_FORM_WIDTH = 2  # a label and what is filled in beside it


def _first_rows(rows: Sequence[Cells]) -> Iterator[tuple[int, Cells]]:
    return islice(((i, row) for i, row in enumerate(rows) if not is_blank(row)), _HEADER_WITHIN)


def best_header(rows: Sequence[Cells], schema: Schema, log: Log) -> tuple[HeaderFit, int]:
    """The first row that names most of the required columns: how well it fits, and its index."""
    best, best_index = HeaderFit(), None
    widest, widest_index = 0, 0
    lengths = Counter[int]()
    for index, row in _first_rows(rows):
        titles = [text_of(cell) for cell in islice((cell for cell in row if cell != ""), MAX_COLUMNS)]
        worded = [title for title in titles if not title[:1].isdigit() or f"column:{title}" in log.answers]
        fields = [assigned(title, schema, log.answers.get(f"column:{title}")).field for title in worded]
        fit = HeaderFit(len(set(fields) & set(schema.required)), known=sum(field is not None for field in fields))
        if fit > best:
            best, best_index = fit, index
        if fit.required == len(schema.required) and fit.known > 1:
            break  # a later header starts a second table, which must not hide this one
        if len(titles) > widest:
            widest, widest_index = len(titles), index
        if len(row) > 1:
            lengths[len(row)] += 1
    even = max(lengths.values(), default=0)
    if best_index is not None:
        return best._replace(even=even), best_index
    # With nothing recognised, the first full row is offered for the user to assign. A delimiter that splits it wins.
    return HeaderFit(known=1 if widest > 1 else 0, even=even), widest_index


def answered_header(height: int, log: Log) -> range | None:
    """The indexes of the rows that the user says are the header."""
    answer = log.answers.get("header", "").strip()
    if answer in ("", "none"):
        return range(0) if answer else None
    if match := re.fullmatch(r"([0-9]{1,7})(?: ?[-–] ?([0-9]{1,7}))?", answer):
        rows = range(int(match[1]) - 1, int(match[2] or match[1]))
        if rows.start >= 0 and rows.stop <= height and 0 < len(rows) <= MAX_HEADER_ROWS:
            return rows
    log.error("header", f'Give the header as a row of the sheet, or up to {MAX_HEADER_ROWS}, as in "3" or "3-4".')
    return None


@lru_cache(maxsize=4096)
def is_number(cell: Cell) -> bool:
    """Also a limit, or a number with its unit."""
    return isinstance(cell, float) or (any(map(str.isdigit, cell)) and is_result(cell))


def _is_value(cell: Cell, known: Known) -> bool:
    return is_number(cell) or known.is_answer(cell)


def _filled(row: Cells) -> list[int]:
    return [index for index, cell in enumerate(row[:MAX_WIDE_COLUMNS]) if cell != ""]


def header_above_numbers(rows: Sequence[Cells], schema: Schema, known: Known) -> range | None:
    """The indexes of the header's rows, which are none if numbers come first. None if the sheet has no numbers."""
    first = dict(_first_rows(rows))
    filled = {index: cells for index, row in first.items() if (cells := _filled(row))}
    numeric = [i for i, cells in filled.items() if any(_is_value(first[i][column], known) for column in cells)]
    if not numeric:
        return None
    starts = Counter(filled[index][0] for index in numeric)
    left = min(starts, key=lambda column: (-starts[column], column))

    def is_data(index: int) -> bool:
        start, *others = (first[index][column] for column in filled[index])
        label = text_of(start)
        if filled[index][0] > left or label.endswith(":") or naming_field(label, schema) or is_identifier(label):
            return False
        if index in numeric:
            return bool(others) or is_number(start)
        return bool(others) and all(map(known.is_result, others)) and label != "-" and not is_word(label, schema)

    order = list(filled)
    data = {index for index in order if is_data(index)}
    if order[0] in data and not re.search(r"\d[.,]\d", " ".join(text_of(first[order[0]][i]) for i in filled[order[0]])):
        data.remove(order[0])  # as in "Kod, 1, 2, 3"
    best: tuple[tuple[bool, int], range] | None = None
    for place, index in enumerate(order):
        if index not in data or (place and order[place - 1] in data):
            continue
        numbers = [column for column in filled[index] if known.is_result(first[index][column])]
        above = [i for i in order[:place] if i > max((each for each in data if each < index), default=-1)]
        header = _header_among(rows, above, left, numbers, schema, known)
        named = {read_header(text_of(rows[i][c]), schema).field for i in header for c in filled[i]} & {*schema.required}
        width = max(len(filled[i]) for i in (*header, index))
        is_table = bool(header) and (width > _FORM_WIDTH or len(named) > 1)
        rank = (is_table, len(named))
        if best is None or (rank > best[0] and (named or best[1] or len(filled[order[0]]) <= _FORM_WIDTH)):
            best = (rank, header)
    return best[1] if best else None


def _header_among(
    rows: Sequence[Cells], above: list[int], left: int, numbers: list[int], schema: Schema, known: Known
) -> range:
    """Goes up from the first row of numbers, past rows without any, for as long as the rows belong to the header."""
    values_from = next((column for column in numbers if column > left), left)
    while above and not _may_be_header(rows[above[-1]], values_from, schema):
        above.pop()
    # Under "Lab, Pb, Cd", the row "L1, pending, pending" is data, though it has no number.
    titled = [i for i in above if naming_field(text_of(cell_at(rows[i], left)), schema)]
    while titled and above[-1] > titled[-1] and len(_filled(rows[titled[-1]])) > _FORM_WIDTH:
        name, titles = text_of(cell_at(rows[above[-1]], left)), map(text_of, rows[titled[-1]])
        is_label = name in ("", "-") or is_identifier(name) or is_word(name, schema)
        if (
            is_label
            or any(title.endswith(":") for title in titles)
            or not all(cell_at(rows[titled[-1]], i) for i in numbers)
        ):
            break
        above.pop()
    if not above:
        return range(0)
    top = bottom = above[-1]
    while top - 1 in above and bottom - top + 1 < MAX_HEADER_ROWS:
        if not _belongs(rows[top - 1], rows[top : bottom + 1], values_from, numbers, schema, known):
            break
        top -= 1
    return range(top, bottom + 1)


def _may_be_header(row: Cells, values_from: int, schema: Schema) -> bool:
    cells = _filled(row)
    if text_of(row[cells[0]]).endswith(":") and len(cells) <= _FORM_WIDTH:
        return False
    return cells[-1] >= values_from or (len(cells) > 1 and any(naming_field(text_of(row[i]), schema) for i in cells))


def _belongs(
    row: Cells, below: Sequence[Cells], values_from: int, numbers: list[int], schema: Schema, known: Known
) -> bool:
    """Whether a row is part of the header beneath it, and no title or line of a form."""
    texts = {index: text_of(row[index]) for index in _filled(row)}
    over_values = [text for index, text in texts.items() if index >= values_from]
    beside = {index: text for index, text in texts.items() if index < values_from}
    if any(text.endswith(":") for text in over_values):
        return False
    titles = [tuple(text_of(cell_at(each, index)) for each in below) for index in numbers if index >= values_from]
    lower = {text for title in titles for text in title} - {"", "-"}
    lacks_names = all(text.isdecimal() or is_word(text, schema) or unit_alone(text, known) for text in lower)
    for index, text in beside.items():
        beneath = {read_header(text_of(cell_at(each, index)), schema).field for each in below}
        is_title = naming_field(text, schema) if beneath <= {None, "unit", "method"} else None
        is_free = all(cell_at(each, index) in ("", "-") for each in below) or beneath != {None}
        # "Sample, A" is a line of a form, but "Lab, Pb" is not.
        names = [split_unit(name, known)[0] for name in over_values]
        is_no_line = is_title != "measurand" and (look_like_formulas(names) or known.field_of(names, ["measurand"]))
        if is_title and is_free and (lacks_names or len(over_values) != 1 or is_no_line):
            return bool(over_values) or len(beside) > 1
    if not over_values or (beside and len(texts) == _FORM_WIDTH):
        return False
    if lacks_names or len(set(titles)) < len(titles) or not all(map(any, titles)):
        return True
    if any(naming_field(text, schema) for text in beside.values()) and len(over_values) == len(titles) > 1:
        return len(beside) == 1
    return all(
        known.has_any(text)
        or unit_alone(text, known)
        or is_word(text, schema)
        or naming_field(text, schema)
        or split_prefix(text, schema)
        for text in over_values
    )
