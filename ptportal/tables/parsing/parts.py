"""Turns a wide table, or several sheets, into one long table whose rows remember where they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, repeat
from operator import itemgetter, ne

from ptportal.problems import Log, Origin, Piece, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.units import tidy_unit
from ptportal.tables.files.sheet import Cells, cell_at
from ptportal.tables.limits import Limits
from ptportal.tables.parsing.headers import UNCERTAINTIES, Header

Slot = tuple[str, int]  # a field, and for a value its replicate


@dataclass
class Column:
    index: int
    label: str  # the header as typed, with the column's letter where that is empty or repeated
    header: Header
    cells: Sequence[Cell] = ()
    # In a wide table:
    names: Mapping[str, str] = field(default_factory=dict)  # whose numbers it holds: {"measurand": "Pb"}
    word: str = ""  # the piece of the header that says what they are: the "U" of "Pb U"
    # By position, what brings an uncertainty in a unit of its own into that of its value.
    factors: dict[int, float] = field(default_factory=dict, init=False)

    def serves(self, names: Mapping[str, str]) -> bool:
        return self.names.items() <= names.items()


@dataclass
class Part:
    """A long table: all of a sheet's, or the piece of a wide one that has one value in each row."""

    numbers: list[int]
    columns: list[Column]
    sheet: str | None = None
    is_wide: bool = False

    def one(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.header.field == name), None)

    def keep(self, positions: list[int]) -> None:
        if len(positions) < len(self.numbers):
            self.numbers = [self.numbers[i] for i in positions]
            for column in self.columns:
                column.cells = [column.cells[i] for i in positions]

    def add(self, name: str, cells: Sequence[Cell], label: str = "") -> None:
        self.columns.append(Column(-1, label or name, Header(name), cells))


def cut(rows: Sequence[Cells], index: int) -> list[Cell]:
    try:
        return list(map(itemgetter(index), rows))
    except IndexError:
        return [cell_at(row, index) for row in rows]


def groups_of(columns: Sequence[Column]) -> list[Mapping[str, str]]:
    """The names of each result that a row holds."""
    values = [column for column in columns if column.header.field == "value"]
    return list({frozenset(column.names.items()): column.names for column in values}.values()) or [{}]


def check_size(rows: int, width: int, limits: Limits, log: Log) -> None:
    if rows > limits.max_rows:
        log.stop("too_many_rows", f"The table has more than {limits.max_rows:,} rows. Split it into smaller files.")
    if rows * width > limits.max_cells:
        log.stop("too_many_cells", f"The table has more than {limits.max_cells:,} cells. Split it into smaller files.")


def split(whole: Part, limits: Limits, log: Log) -> list[Part]:
    """One part for each group of columns, with the rows in which that group has something."""
    if not any(column.names for column in whole.columns):
        return [whole]
    parts, count = [], 0
    for names in groups_of(whole.columns):
        serving = [c for c in whole.columns if (c.names == names if c.header.field == "value" else c.serves(names))]
        own = [c for c in serving if c.names == names and c.header.field in ("value", *UNCERTAINTIES)]
        everywhere = range(len(whole.numbers))
        filled = sorted(set().union(*(compress(everywhere, map(ne, c.cells, repeat(""))) for c in own)))
        count += len(filled)
        if count > limits.max_rows:
            log.stop(
                "too_many_rows", f"The table has more than {limits.max_rows:,} results. Split it into smaller files."
            )
        check_size(count, len(serving), limits, log)
        # A column for this result alone takes the place of one for all.
        specific = {column.header.field for column in serving if column.names} | set(names)
        columns = [replace(column) for column in serving if column.names or column.header.field not in specific]
        part = Part(whole.numbers, columns, whole.sheet, is_wide=True)
        part.keep(filled)
        for name, text in names.items():
            part.add(name, [text] * len(filled), own[0].label)
        parts.append(part)
    return parts


def stack(parts: list[Part], limits: Limits, log: Log) -> Part:
    """One part below the other. What a header says of only some rows moves into cells."""
    if len(parts) == 1 and not parts[0].is_wide:
        return parts[0]
    for part in parts:
        _move_unit(part, log)
    for name in UNCERTAINTIES:
        _align_uncertainties(parts, name, log)
    slotted = [_slots(part) for part in parts]
    models = {slot: column for columns in reversed(slotted) for slot, column in columns.items()}
    check_size(sum(len(part.numbers) for part in parts), len(models), limits, log)
    single = sum(name == "value" for name, _ in models) == 1
    stacked = {}
    for index, ((name, replicate), model) in enumerate(sorted(models.items())):
        label = model.label if model.header.relative or name == "day" else name
        header = replace(model.header, replicate=0 if single and replicate == 1 else replicate)
        stacked[name, replicate] = Column(index, f"{label}_{replicate}" if header.replicate else label, header, [])
    cells: dict[Slot, list[Cell]] = {slot: [] for slot in stacked}
    numbers: list[int] = []
    for part, columns in zip(parts, slotted, strict=True):
        value = next(column.label for column in part.columns if column.header.field == "value")
        labels = {column.label: columns[slot].label if slot in columns else value for slot, column in stacked.items()}
        piece = Piece(part.sheet, value if part.is_wide else None, labels)
        numbers += [Origin(number, piece) for number in part.numbers]
        for slot, gathered in cells.items():
            gathered += columns[slot].cells if slot in columns else [""] * len(part.numbers)
    return Part(numbers, [replace(column, cells=cells[slot]) for slot, column in stacked.items()])


def _slots(part: Part) -> dict[Slot, Column]:
    values = [column for column in part.columns if column.header.field == "value"]
    slots = {(str(c.header.field), 0): c for c in part.columns if c.header.field != "value"}
    return slots | {("value", column.header.replicate or i + 1): column for i, column in enumerate(values)}


def _move_unit(part: Part, log: Log) -> None:
    headed = [column for column in part.columns if column.header.field == "value" and column.header.unit]
    if not headed:
        return
    unit, column = headed[0].header.unit, part.one("unit")
    others = {other.header.unit for other in headed} | {
        tidy_unit(text_of(c)) for c in set(column.cells if column else ())
    }
    if strays := sorted(others - {unit, "", "-"}):
        message = f"The header says {unit}, but the same results are also said to be in {quoted(strays[0])}."
        log.error("unit_conflict", message, column=headed[0].label)
    if column:
        part.columns.remove(column)
    part.add("unit", [unit] * len(part.numbers), headed[0].label)
    for other in part.columns:
        if other.header.unit == unit and not (other.header.field in UNCERTAINTIES and other.header.relative):
            other.header = replace(other.header, unit="")


def _align_uncertainties(parts: list[Part], name: str, log: Log) -> None:
    columns = [(part, column) for part in parts if (column := part.one(name))]
    if len({(c.header.unit, c.header.relative, c.header.coverage_factor) for _, c in columns}) < 2:
        return
    for part, column in columns:
        header = column.header
        if header.relative and not header.unit:
            message = 'This may be in per cent or a fraction. Give per cent, with "(%)" in the header.'
            log.error("relative_uncertainty", message, column=column.label)
        if header.unit:
            column.cells = [_with_unit(cell, header.unit) for cell in column.cells]
        if header.coverage_factor and name == "expanded_uncertainty" and not part.one("coverage_factor"):
            factors = ["" if cell == "" else header.coverage_factor for cell in column.cells]
            part.add("coverage_factor", factors, column.label)
        column.header = Header(name)


def _with_unit(cell: Cell, unit: str) -> Cell:
    text = text_of(cell)
    return f"{text} {unit}" if text[-1:].isdigit() else cell
