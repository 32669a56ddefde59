"""A run's replicates, as the means of a logger's readings over its last intervals."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Context, Decimal
from fractions import Fraction

from ptportal.pipeline.rows import ProgrammeRow
from ptportal.problems import Log, Question, listed, quoted
from ptportal.quantities.run_words import RUN, run_label
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.tables.limits import IMPORT, Limits
from ptportal.tables.model import File
from ptportal.tables.parsing.stamps import Span
from ptportal.tables.readers.logger import Logger, Series, in_words, read_logger

USUAL_MINUTES = 30
LEAST_SHARE = Fraction(3, 4)  # of the readings that the logger's pace implies, without which there is no mean
_DIGITS = Context(prec=7)  # more than any analyser has, so that rounding a mean changes no score
_EXTRA_DECIMALS = 2  # which a mean of some tens of readings can still fill
_DUPLICATES = {"mean": "Their mean", "first": "The first", "last": "The last", "none": "None of them"}
_FLAGGED = {"leave_out": "Leave them out", "keep": "Count them"}

Readings = dict[datetime, Decimal]  # in order of time


@dataclass(frozen=True)
class Interval:
    replicate: int  # from 1
    start: datetime
    end: datetime  # a reading with this stamp belongs to the next
    count: int  # of its readings
    needed: int
    mean: str  # in the run's unit; empty if it has none
    lack: str  # why it has none


@dataclass(frozen=True)
class RunMeans:
    measurand: str
    run: str
    unit: str
    start: datetime
    end: datetime
    intervals: list[Interval]

    @property
    def values(self) -> list[str]:
        return [interval.mean for interval in self.intervals]


@dataclass(frozen=True)
class Gas:
    """What one column gave."""

    measurand: str
    column: str
    unit: str  # of the readings here, which is that of its first run
    readings: Readings
    runs: list[RunMeans]

    def plotted(self, run: RunMeans, interval: Interval) -> float | None:
        """The mean in the unit of the readings. Runs that share a column without a unit may not convert."""
        if not interval.mean:
            return None
        try:
            return float(interval.mean) * conversion_factor(run.unit, self.unit)
        except UnitError:
            return float(interval.mean)


@dataclass(frozen=True)
class Means:
    gases: list[Gas]
    pace: timedelta
    notes: list[str]  # on the file
    gaps: list[str]  # a sentence for each run or interval that has no mean
    questions: list[Question]  # that did not stop the reading
    why_none: str  # empty if there is at least one mean

    @property
    def results(self) -> list[RunMeans]:
        return [run for gas in self.gases for run in gas.runs if any(run.values)]


def is_timed(run: ProgrammeRow) -> bool:
    return bool(run["start"] and run["hours"])


def logger_means(
    file: File,
    programme: Iterable[ProgrammeRow],
    answers: Mapping[str, str] | None = None,
    limits: Limits = IMPORT,
    run_word: str = RUN,
    *,
    for_print: bool = False,
) -> Means:
    """Raises InputError. A file that merely misses the runs is not refused, so that its readings can be shown.

    Means `for_print` get two more decimals than the readings have.
    """
    log, programme = Log(file.name, answers), list(programme)
    timed = [run for run in programme if is_timed(run)]
    if not timed:
        log.stop("no_times", f'No {run_word} has a "start" and "hours", so it is not known which readings to average.')
    measurands = list(dict.fromkeys(run["measurand"] for run in timed))
    logger = read_logger(file, measurands, [_span(run) for run in timed], limits, log)
    gases = [
        _gas(measurand, series, [run for run in timed if run["measurand"] == measurand], logger.pace, log, for_print)
        for measurand, series in logger.series.items()
    ]
    log.check()
    gaps = [sentence for gas in gases for sentence in _gaps(gas, run_word)]
    untimed = [run for run in programme if run["measurand"] in logger.series and not is_timed(run)]
    if untimed:
        names = listed([run_label(run["measurand"], run["run"], run_word) for run in untimed])
        gaps.append(f"Without a start and hours in the programme, there are no means for {names}.")
    return Means(gases, logger.pace, list(log.notes), gaps, list(log.questions.values()), _why_none(logger, gases))


def _span(run: ProgrammeRow) -> Span:
    start = datetime.fromisoformat(run["start"])
    return start, start + timedelta(seconds=round(3600 * (run["hours"] or 0)))


def _intervals(run: ProgrammeRow) -> list[Span]:
    _, end = _span(run)
    length = timedelta(minutes=run.get("minutes") or USUAL_MINUTES)
    return [(end - back * length, end - (back - 1) * length) for back in range(run["replicates"] or 1, 0, -1)]


def _between(times: Sequence[datetime], span: Span) -> Sequence[datetime]:
    return times[bisect_left(times, span[0]) : bisect_left(times, span[1])]


def _gas(measurand: str, series: Series, runs: list[ProgrammeRow], pace: timedelta, log: Log, for_print: bool) -> Gas:
    readings = _settled(series, [span for run in runs for span in _intervals(run)], log)
    times = list(readings)
    # The place of the readings' last digit: −1 for 49.8.
    last_place = min((int(x.as_tuple().exponent) for values in series.readings.values() for x in values), default=0)
    results = []
    for run in runs:
        (start, end), factor = _span(run), _factor(series, run["unit"], log)
        place = last_place + factor.adjusted() - _EXTRA_DECIMALS if for_print else None
        intervals = []
        for replicate, span in enumerate(_intervals(run), 1):
            values = [readings[moment] for moment in _between(times, span)]
            implied = Fraction(round((span[1] - span[0]).total_seconds()), round(pace.total_seconds()))
            needed = math.ceil(LEAST_SHARE * implied)
            mean = lack = ""
            if span[0] < start:
                lack = "it begins before the run does"
            elif len(values) < needed:
                lack = f"it has {len(values):,} of the {needed:,} readings that it needs"
            else:
                mean = _as_text(factor * sum(values) / len(values), place)
            intervals.append(Interval(replicate, *span, len(values), needed, mean, lack))
        results.append(RunMeans(measurand, run["run"], run["unit"] or series.unit, start, end, intervals))
    factor = _factor(series, runs[0]["unit"], log)
    return Gas(measurand, series.column, results[0].unit, {at: factor * x for at, x in readings.items()}, results)


def _as_text(mean: Decimal, last_place: int | None) -> str:
    if last_place is not None and max(mean.adjusted() if mean else 0, 0) - last_place < _DIGITS.prec:
        return f"{mean:z.{max(-last_place, 0)}f}"
    return f"{mean.normalize(_DIGITS):f}" if mean else "0"


def _factor(series: Series, unit: str, log: Log) -> Decimal:
    column = quoted(series.column)
    try:
        factor = conversion_factor(series.unit, unit)
    except UnitError as error:
        if all(problem.column != series.column for problem in log.problems):
            log.error("unit", str(error), column=series.column)
        return Decimal(1)
    if unit and not series.unit:
        log.note(f"Column {column} names no unit, and was taken to be in {unit}.")
    elif factor != 1:
        log.note(f"Column {column} was converted from {series.unit} to {unit}.")
    return Decimal(repr(factor))


def _settled(series: Series, spans: list[Span], log: Log) -> Readings:
    """One reading for each stamp. A doubt is asked about only where it would change a mean."""
    times, column = list(series.readings), quoted(series.column)
    averaged = sorted({moment for span in spans for moment in _between(times, span)})
    left_out: set[datetime] = set()

    if flagged := [moment for moment in averaged if moment in series.flags]:
        key, status = f"status:{series.status_column}", quoted(series.status_column)
        marks = listed([*map(quoted, dict.fromkeys(series.flags[moment] for moment in flagged))], 3)
        about = f"Column {status} marks {len(flagged):,} of the readings to be averaged in {column}, with {marks}"
        log.ask(key, f"What of the readings that column {status} marks?", _FLAGGED.items())
        if log.answers.get(key) not in _FLAGGED:
            log.error("flagged", f"{about}. Say whether they count.")
        elif log.answers[key] == "keep":
            log.note(f"{about}. They were counted, as you chose.")
        else:
            log.note(f"{about}. They were left out, as you chose.")
            left_out |= series.flags.keys()

    rule = log.answers.get("duplicates", "")
    repeated = [moment for moment in averaged if len(series.readings[moment]) > 1 and moment not in left_out]
    if differing := [moment for moment in repeated if len(set(series.readings[moment])) > 1]:
        about = f"Column {column} has different readings for the same time, first at {_shown(differing[0])}"
        log.ask("duplicates", "Which counts, of several readings with the same time?", _DUPLICATES.items())
        if rule in _DUPLICATES:
            log.note(f"{about}. You chose: {_DUPLICATES[rule].lower()}.")
        else:
            log.error("duplicate_stamps", f"{about}. Was the clock put back? Say which reading counts.")
    elif repeated:
        log.note(f"Column {column} repeats readings, first at {_shown(repeated[0])}. Each counts once.")

    readings = {}
    for moment, values in series.readings.items():
        if moment in left_out or (rule == "none" and len(set(values)) > 1):
            continue
        readings[moment] = {"first": values[0], "last": values[-1]}.get(rule, sum(values, Decimal()) / len(values))
    return readings


def _shown(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def _gaps(gas: Gas, run_word: str) -> Iterator[str]:
    unread = [run for run in gas.runs if not any(interval.count for interval in run.intervals)]
    if unread:
        names = listed([run_label(gas.measurand, run.run, run_word) for run in unread], 12)
        yield f"There are no readings to average for {names}."
    for run in gas.runs:
        for interval in run.intervals:
            if interval.lack and run not in unread:
                times = f"{_shown(interval.start)} to {interval.end:%H:%M}"
                name = run_label(gas.measurand, run.run, run_word)
                yield f"{name}, value {interval.replicate} ({times}) is left empty: {interval.lack}."


def _why_none(logger: Logger, gases: list[Gas]) -> str:
    runs = [run for gas in gases for run in gas.runs]
    if any(any(run.values) for run in runs):
        return ""
    first, last = min(run.start for run in runs), max(run.end for run in runs)
    return (
        f"No interval has enough readings. The file has a row every {in_words(logger.pace)} "
        f"from {_shown(logger.first)} to {_shown(logger.last)}, and the runs last "
        f"from {_shown(first)} to {_shown(last)}. If the logger's clock is wrong, move it by an offset."
    )
