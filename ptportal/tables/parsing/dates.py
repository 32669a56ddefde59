"""Reads dates and times in their usual spellings."""

import re
from datetime import date, datetime, time, timedelta

from ptportal.problems import Refusal, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.parsing.cells import read_column
from ptportal.tables.parsing.layout import Body

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(r"(?:^|,? (?:at )?|(?<=\d)t)(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?| ?([ap]m))$")
_ZONE = re.compile(r":\d\d(?:\.\d+)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)$")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_DAY_MONTH = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)")
_MONTH_DAY = re.compile(r"(?P<month>[a-z]{3,9})[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d)")
_ORDERS = ("day_first", "month_first")
_CENTURY = 2000  # of a year with two digits
_YEARS = range(1901, 2200)  # 1900 is what a spreadsheet makes of a small number
_MAX_LENGTH = 80  # characters that are looked at, which is more than any date has
# A spreadsheet counts days, with the time as their fraction. Other numbers than those of 1990 to 2099 are no dates.
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_SERIAL_DAYS = range(32_874, 73_051)
_SERIAL_ZERO = datetime(1899, 12, 30)
_SECONDS_A_DAY = 86_400


def read_time(text: str) -> time | None:
    if not (match := _TIME.fullmatch(text.lower())):
        return None
    hour, half = int(match[1]), match[4] or match[5]
    if half:
        if not 1 <= hour <= 12:
            return None
        hour %= 12  # 12 am is midnight
        if half == "pm":
            hour += 12
    try:
        return time(hour, int(match[2] or 0), int(match[3] or 0))
    except ValueError:
        return None


def _from_serial(cell: Cell) -> datetime | None:
    """The moment of a date cell that has lost its format."""
    if not _SERIAL.fullmatch(text := text_of(cell)) or int(text[:5]) not in _SERIAL_DAYS:
        return None
    return _SERIAL_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * _SECONDS_A_DAY))


def _date(year: str, month: int | str, day: str) -> date | None:
    full_year = _CENTURY + int(year) if len(year) == 2 else int(year)
    try:
        found = date(full_year, int(month), int(day))
    except ValueError:
        return None
    return found if found.year in _YEARS else None


def date_readings(cell: Cell) -> dict[str, datetime]:
    """The moment under each order of day and month that gives one. The key is "" where the order plays no part."""
    if moment := _from_serial(cell):
        return {"": moment}
    text = _WEEKDAY.sub("", text_of(cell)[:_MAX_LENGTH].lower())
    if not text:
        return {}
    if _ZONE.search(text):
        raise Refusal("date", f"{quoted(cell)} has a time zone. Give the local time without one.")
    clock: time | None = time()
    if found := _TIME.search(text):
        text, clock = text[: found.start()], read_time(text[found.start(1) :])
    days: dict[str, date | None] = {}
    if match := _YEAR_FIRST.fullmatch(text):
        days[""] = _date(match[1], match[2] or match[4], match[3] or match[5])
    elif match := _YEAR_LAST.fullmatch(text):
        if match[2] == ".":  # nobody who writes dots puts the month first
            days[""] = _date(match[4], match[3], match[1])
        else:
            days["day_first"] = _date(match[4], match[3], match[1])
            days["month_first"] = _date(match[4], match[1], match[3])
    elif match := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text):
        month = next((n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(match["month"])), 0)
        days[""] = _date(match["year"], month, match["day"])
    if clock is None or not any(days.values()):
        raise Refusal("date", f"{quoted(text_of(cell))} is not a date. Write it like 2026-03-19 14:00.")
    return {order: datetime.combine(day, clock) for order, day in days.items() if day}


def read_dates(body: Body, field: str) -> list[datetime | None]:
    """A column of dates. Any one of them may show whether the day or the month comes first."""
    log = body.log
    readings = read_column(body, body.one(field), date_readings, dict[str, datetime]())
    for column in body.all(field):
        if serial := next(filter(_from_serial, dict.fromkeys(column.cells)), None):
            example = f"{text_of(serial)} is {_from_serial(serial):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
            log.note(f"Numbers in column {quoted(column.label)} were read as a spreadsheet's dates: {example}.")
    shown = {order for found in readings if len(found) == 1 for order in found if order}
    order = next(iter(shown)) if len(shown) == 1 else log.answers.get("dates")
    dates = []
    for position, found in enumerate(readings):
        if len(set(found.values())) < 2:
            dates.append(next(iter(found.values()), None))
        elif order in _ORDERS:
            log.note(f"Dates were read with the {order.replace('_', ' ')}.")
            dates.append(found[order])
        else:
            cell = quoted(body.all(field)[0].cells[position])
            choices = {key: f"{moment.day} {moment:%B %Y}" for key, moment in found.items()}
            log.ask("dates", f"Which date is {cell}?", choices.items())
            message = f"{cell} may be {' or '.join(choices.values())}. Say which, or write it like 2026-03-19."
            body.error("ambiguous_date", message, position, field)
            dates.append(None)
    return dates
