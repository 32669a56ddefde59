"""Finds the columns of a logger file that hold its time stamps."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.files.sheet import Cells, cell_at, is_blank
from ptportal.tables.parsing.stamps import DAY, Stamp, read_clock, read_stamp

_SAMPLE_ROWS = 200
_STAMP_WITHIN = 12  # columns
_STAMP_PARTS = ("year", "month", "day", "hour", "minute", "second")
HEADER_WITHIN = 300  # rows that are not empty


class StampColumns(NamedTuple):
    main: int
    is_dated: bool
    clock: int | None = None  # if the time of day has a column of its own
    half: int | None = None  # if AM and PM have

    @property
    def indexes(self) -> list[int]:
        return [index for index in (self.main, self.clock, self.half) if index is not None]

    def of(self, row: Cells) -> Stamp | None:
        cells = [cell_at(row, index) for index in self.indexes]
        if self.half is not None:
            cells[-2:] = [" ".join(map(text_of, cells[-2:]))]
        stamp = read_stamp(cells[0])
        if stamp is None or bool(stamp.days) != self.is_dated:
            return None
        if self.clock is None:
            return stamp  # a date alone is midnight, as spreadsheets write it
        clock = read_clock(cells[1])
        return stamp._replace(clock=clock.clock, zone=clock.zone) if clock else None


def sample_of(rows: Sequence[Cells]) -> list[Cells]:
    filled = [row for row in rows if not is_blank(row)]
    return filled[:: len(filled) // _SAMPLE_ROWS + 1]


def find_stamp_columns(sample: list[Cells]) -> StampColumns | None:
    def stamps_in(index: int, read: Callable[[Cell], Stamp | None]) -> list[Stamp]:
        return [stamp for row in sample if (stamp := read(cell_at(row, index)))]

    found = {index: stamps_in(index, read_stamp) for index in range(_STAMP_WITHIN)}
    least = max(2, max(map(len, found.values())) // 2)
    dated = {index: days for index, stamps in found.items() if len(days := [s for s in stamps if s.days]) >= least}
    times = [index for index, stamps in found.items() if sum(not stamp.days for stamp in stamps) >= least]
    clock = None

    def rank(index: int) -> tuple[bool, bool]:
        return not dated[index][-1].is_number, any(stamp.clock for stamp in dated[index])

    if dated and not (times and all(stamps[-1].is_number and index > times[0] for index, stamps in dated.items())):
        main, is_dated = max(dated, key=rank), True
        if not any(stamp.clock for stamp in dated[main]):
            beside = [index for index in (*times, main + 1) if len(stamps_in(index, read_clock)) >= least]
            if not beside:
                return None
            clock = beside[0]
    elif times:
        main, is_dated = times[0], False
    else:
        return None
    after = (main if clock is None else clock) + 1
    has_halves = sum(text_of(cell_at(row, after)).upper() in ("AM", "PM") for row in sample) >= least
    return StampColumns(main, is_dated, clock, after if has_halves else None)


def with_parts_joined(rows: list[Cells]) -> list[Cells]:
    """Where the year, month, day, hour and minute have a column each, one stamp takes their place."""
    for top, header in enumerate(rows[:HEADER_WITHIN]):
        titles = [text_of(cell).lower() for cell in header[:_STAMP_WITHIN]]
        places = [titles.index(part) for part in _STAMP_PARTS if part in titles]
        if set(_STAMP_PARTS[:-1]) <= set(titles):
            spelling = "{}-{}-{} {}:{:0>2}:{:0>2}"
            joined = rows[:top]
            for row in rows[top:]:
                parts = [text_of(cell_at(row, index)) for index in places]
                cells = ["" if index in places else cell for index, cell in enumerate(row)]
                if parts[0]:
                    cells[places[0]] = spelling.format(*parts, "0") if parts[0].isdigit() else "Time"
                joined.append(cells)
            return joined
    return rows


def with_dates_filled_down(stamps: list[Stamp], rows: list[Cells], index: int) -> list[Stamp]:
    """Some loggers write the date only when it changes."""
    days: Mapping[str, datetime] = {}
    dated = []
    for stamp, row in zip(stamps, rows, strict=True):
        if (found := read_stamp(cell_at(row, index))) and not found.is_number:
            days = found.days or days
        if not days:
            return stamps
        dated.append(stamp._replace(days=days))
    # With a date on the first row alone, the clock still passes midnight.
    for earlier, later in pairwise(dated):
        if earlier.days == later.days and (earlier.clock or timedelta()) - (later.clock or timedelta()) > DAY / 2:
            return stamps
    return dated
