"""Reads the time stamps of a logger file, in one column or two, as times on the clock at the site."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from ptportal.problems import Log, Refusal, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.files.formats import DAY_ZERO
from ptportal.tables.parsing.dates import date_readings

Span = tuple[datetime, datetime]  # of a run

DAY, _NOON = timedelta(days=1), timedelta(hours=12)
_ZONE_NAMES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONE_NAMES |= {"eet": 2, "eest": 3}
_ZONE = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?(00|30|45))?")
_CLOCK = re.compile(
    r"(?:^|,? |(?<=\d)[t_]|(?<=\d{4}-\d\d-\d\d)-)(?P<hour>\d\d?)(?:[:h]|(?<=\d{4} \d\d)\.)(?P<minute>[0-5]\d)"
    r"(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))? ?(?:(?P<half>[ap])\.? ?m\.?)?"
    rf" ?(?P<zone>{'|'.join(_ZONE_NAMES)}|(?:utc|gmt)[+-][\d:]+|\+[\d:]+|(?(second)-[\d:]+|-\d\d:00))?$"
)
_COMPACT = re.compile(r"(20\d{6})[t_ ]?(\d\d)([0-5]\d)([0-5]\d)?(z?)")
_NUMBER = re.compile(r"\d{1,10}(?:[.,]\d+)?")
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2099
_UNIX_SECONDS = (1e9, 4e9)
_NO_DAY = {"1899-12-30": timedelta(), "1899-12-31": timedelta(), "1900-01-01": DAY}  # before a time in a workbook
_MAX_LENGTH = 60  # characters, which is more than any stamp has
_OFFERED_ZONES = range(-12, 15)


class Stamp(NamedTuple):
    days: Mapping[str, datetime]  # as `date_readings` gives them; none for a time of day
    clock: timedelta | None = None  # since midnight, up to 24:00
    zone: timedelta | None = None  # ahead of UTC
    is_number: bool = False  # a count of days or seconds, which could as well be a reading


def read_zone(text: str) -> timedelta | None:
    text = text.strip().lower()
    if text in _ZONE_NAMES:
        return timedelta(hours=_ZONE_NAMES[text])
    if not (match := _ZONE.fullmatch(text)) or int(match[2]) > _OFFERED_ZONES[-1]:
        return None
    size = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return -size if match[1] == "-" else size


@lru_cache(maxsize=4096)
def read_stamp(cell: Cell) -> Stamp | None:
    """A date, a time of day, or both."""
    text = text_of(cell)[:_MAX_LENGTH].lower()
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}"
    if _NUMBER.fullmatch(text) and not _days(text):
        return _from_number(float(text.replace(",", ".")))
    if not (found := _CLOCK.search(text)):
        return Stamp(days) if (days := _days(text)) else None
    hour, day = int(found["hour"]), text[: found.start()]
    if found["half"] and hour <= 12:
        hour %= 12  # 12 am is midnight
        if found["half"] == "p":
            hour += 12
    seconds = round(float((found["second"] or "0").replace(",", ".")))  # a workbook may make 09:59:59.999 of 10:00
    clock = timedelta(hours=hour, minutes=int(found["minute"]), seconds=seconds)
    zone = read_zone(found["zone"] or "")
    if clock > DAY or (found["zone"] and zone is None):
        return None
    if not day or day in _NO_DAY:
        return Stamp({}, clock + _NO_DAY.get(day, timedelta()), zone)
    return Stamp(days, clock, zone) if (days := _days(day)) else None


def read_clock(cell: Cell) -> Stamp | None:
    """For the column beside a date, where 09.30.00, 0930 and the fraction 0.396 can only be a time of day."""
    text = text_of(cell)
    if text in _NO_DAY:
        return Stamp({}, _NO_DAY[text])
    if re.fullmatch(r"0(?:[.,]\d{1,20})?|1", text) and (isinstance(cell, float) or not re.fullmatch(r"0.\d\d", text)):
        return Stamp({}, _whole_seconds(float(text.replace(",", "."))), is_number=True)
    if digits := re.fullmatch(r"(\d\d)(\d\d)(\d\d)?", text):
        text = ":".join(digits.groups("00"))
    stamp = read_stamp(re.sub(r"^(\d\d?)\.(\d\d)\.(\d\d)$", r"\1:\2:\3", text))
    return stamp if stamp and not stamp.days else None


@lru_cache(maxsize=1024)
def _days(text: str) -> Mapping[str, datetime]:
    try:
        days = date_readings(text)
    except Refusal:
        return {}
    return days if all(day.time() == time() for day in days.values()) else {}


def _whole_seconds(days: float) -> timedelta:
    return timedelta(seconds=round(days * DAY.total_seconds()))


def _from_number(number: float) -> Stamp | None:
    if _SPREADSHEET_DAYS[0] <= number < _SPREADSHEET_DAYS[1]:
        return Stamp({"": DAY_ZERO + timedelta(int(number))}, _whole_seconds(number % 1), is_number=True)
    if _UNIX_SECONDS[0] <= number < _UNIX_SECONDS[1]:
        days, seconds = divmod(round(number), DAY.total_seconds())
        return Stamp({"": datetime(1970, 1, 1) + timedelta(days)}, timedelta(seconds=seconds), timedelta(), True)
    return None


def moments(stamps: Sequence[Stamp], spans: Sequence[Span], log: Log) -> list[datetime]:
    """Settles the day, the order of day and month, and the time zone: by the runs if they can, or else by asking."""
    if not stamps[0].days:
        written = _from_first_day(stamps, spans, log)
    else:
        order = _order(stamps, spans, log)
        written = [(stamp.days.get(order) or stamp.days[""]) + (stamp.clock or timedelta()) for stamp in stamps]
        for i in range(1, len(written) - 1):  # a workbook may show 24:00 as 00:00, still beside the old date
            if not stamps[i].clock and written[i] < written[i - 1] < written[i] + DAY < written[i + 1]:
                written[i] += DAY
    if any(stamp.clock == DAY for stamp in stamps):
        log.note(
            "24:00 was read as midnight at the end of its day. A logger that writes it may stamp the end of each "
            "reading's period: if so, move its clock back by one period."
        )
    return _at_the_site(written, [stamp.zone for stamp in stamps], log)


def _from_first_day(stamps: Sequence[Stamp], spans: Sequence[Span], log: Log) -> list[datetime]:
    """For a file with times but no dates. A clock that falls back by more than half a day has passed midnight."""
    days = sorted({start.date() for start, _ in spans})
    try:
        first = date.fromisoformat(log.answers.get("day", ""))
    except ValueError:
        first = date.min
    if abs(first - days[0]).days > 366:
        if len(days) > 1:
            offered = [days[0] - DAY, *days]
            log.ask("day", "On which day does the file begin?", [(str(day), _in_words(day)) for day in offered])
            log.stop("ambiguous_date", "The file has times but no dates. Say on which day it begins.")
        first = days[0]
    log.note(f"The file has no dates, and was taken to begin on {_in_words(first)}.")
    midnight, previous, written = datetime.combine(first, time()), timedelta(), []
    for stamp in stamps:
        clock = stamp.clock or timedelta()
        if previous - clock > _NOON:
            midnight += DAY
        written.append(midnight + clock)
        previous = clock
    return written


def _in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def _order(stamps: Sequence[Stamp], spans: Sequence[Span], log: Log) -> str:
    """One order must suit the whole file."""
    open_days = list({tuple(stamp.days.items()): stamp.days for stamp in stamps if "" not in stamp.days}.values())
    orders = [order for order in ("day_first", "month_first") if all(order in days for days in open_days)]
    if not orders:
        log.stop("date", "Some dates have the day first, and others the month. Write them all like 2026-03-19.")
    doubtful = next((days for days in open_days if len(set(days.values())) > 1), None)
    if len(orders) == 1 or doubtful is None:
        return orders[0]
    if (answer := log.answers.get("dates", "")) in orders:
        orders = [answer]
    else:
        orders = [order for order in orders if any(_meets_a_run(days[order], spans) for days in open_days)]
    choices = {order: _in_words(day) for order, day in doubtful.items()}
    log.ask("dates", "Which date is in the file?", choices.items())
    if len(orders) != 1:
        log.stop("ambiguous_date", f"A date in the file may be {' or '.join(choices.values())}. Say which.")
    log.note(f"Dates were read with the {orders[0].replace('_', ' ')}, as in {choices[orders[0]]}.")
    return orders[0]


def _meets_a_run(midnight: datetime, spans: Sequence[Span]) -> bool:
    return any(start < midnight + DAY and midnight < end for start, end in spans)


def _at_the_site(written: list[datetime], zones: list[timedelta | None], log: Log) -> list[datetime]:
    """The runs' times are those of the clock at the site, whose zone the portal is not told."""
    named = {zone for zone in zones if zone is not None}
    if not named:
        return written
    offered = sorted(named | {timedelta(hours=hours) for hours in _OFFERED_ZONES})
    log.ask("zone", "In which time zone is the clock at the site?", [(_zone_name(z), _zone_name(z)) for z in offered])
    shown = " and ".join(map(_zone_name, sorted(named)[:2]))
    site = read_zone(log.answers.get("zone", ""))
    if site is not None:
        log.note(f"The file's times are in {shown}, and were read for a site in {_zone_name(site)}.")
        return [at if zone is None else at - zone + site for at, zone in zip(written, zones, strict=True)]
    # Loggers keep UTC wherever they stand, whereas any other zone is likely to be the local one.
    if len(named) > 1 or (named == {timedelta()} and not log.answers.get("offset")):
        log.stop(
            "time_zone", f"The file's times are in {shown}, but the runs go by the clock at the site. Say its zone."
        )
    log.note(f"The file's times are in {shown}, and were taken as they are written.")
    return written


def _zone_name(zone: timedelta) -> str:
    hours, minutes = divmod(abs(zone) // timedelta(minutes=1), 60)
    return f"UTC{'-' if zone < timedelta() else '+'}{hours:02}:{minutes:02}" if zone else "UTC"


_OFFSET = re.compile(r"([+-]?) ?(?:(\d{1,4}):([0-5]\d)(?::([0-5]\d))?|(\d{1,6}(?:[.,]\d{1,4})?) ?(h|min|m|s|))")
_OFFSET_SECONDS = {"h": 3600, "min": 60, "m": 60, "": 60, "s": 1}


def read_offset(text: str) -> timedelta:
    """Minutes, or a time such as "-1:00", "2 h" or "30 s". Raises Refusal."""
    if not (match := _OFFSET.fullmatch(text.strip().lower().replace("−", "-") or "0")):
        raise Refusal("offset", f"{quoted(text)} is not an offset. Give minutes, such as -60, or a time like +1:30.")
    if match[2]:
        size = timedelta(hours=int(match[2]), minutes=int(match[3]), seconds=int(match[4] or 0))
    else:
        size = timedelta(seconds=round(float(match[5].replace(",", ".")) * _OFFSET_SECONDS[match[6]]))
    if size > 366 * DAY:
        raise Refusal("offset", f"The offset {quoted(text)} is more than a year.")
    return -size if match[1] == "-" else size
