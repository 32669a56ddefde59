"""Decides which column of a logger file holds which measurand, and asks where its header leaves a doubt."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import islice, pairwise

from ptportal.problems import Log, listed, quoted
from ptportal.quantities.cells import text_of
from ptportal.quantities.names import NameIndex
from ptportal.tables.parsing.logger_layout import LoggerColumn, is_number

IGNORE = "ignore"
_WORD_GAP = re.compile(r"[\s_/()\[\]:,;-]+|\.(?!\d)")
_ADDS_NOTHING = {"conc", "concentration", "avg", "average", "mean", "value", "reading", "wert", "mittelwert"}
_GASES = {"ozone": "O3", "ozon": "O3", "ozono": "O3", "carbon monoxide": "CO", "carbon dioxide": "CO2"}
_GASES |= {"nitric oxide": "NO", "nitrogen monoxide": "NO", "nitrogen dioxide": "NO2"}
_GASES |= {"sulphur dioxide": "SO2", "sulfur dioxide": "SO2"}
_STATUS = re.compile(r"status|flag|valid|\b(?:state|mode|qc|stato|estado|état)\b", re.IGNORECASE)
_NAME_TITLES = {"measurand", "parameter", "component", "gas", "pollutant", "channel", "species"}
_MAX_NAMES = 30  # in a column that names the gas of each row
_STEADIER = 10  # a set point has at least so many times fewer different numbers than the readings have
_SAMPLE = 200  # different cells, from which a column is judged


def without_name_column(columns: list[LoggerColumn]) -> list[LoggerColumn]:
    """A file with one column of values, and another that names their gas, becomes one with a column for each gas."""
    by_name = {column.name.lower(): column for column in columns}
    names = next((column for name, column in by_name.items() if name in _NAME_TITLES), None)
    values = next((column for name, column in by_name.items() if name in _ADDS_NOTHING), None)
    if names is None or values is None:
        return columns
    units = by_name.get("unit") or by_name.get("units")
    stated = map(text_of, units.cells) if units else [values.unit] * len(values.cells)
    keys = list(zip(map(text_of, names.cells), stated, strict=True))
    if len(set(keys)) > _MAX_NAMES:
        return columns
    spread = []
    for name, unit in dict.fromkeys(keys):
        cells = [cell if key == (name, unit) else "" for key, cell in zip(keys, values.cells, strict=True)]
        spread.append(LoggerColumn(quoted(f"{name} ({unit})" if unit else name)[1:-1], name, unit, cells))
    return spread + [column for column in columns if _is_status(column)]


def choose_columns(columns: list[LoggerColumn], measurands: Sequence[str], log: Log) -> dict[str, LoggerColumn]:
    """By measurand. Asks about every column of numbers, but stops only for those that leave a doubt."""
    index = NameIndex(measurands)
    numeric = [column for column in columns if any(map(is_number, islice(dict.fromkeys(column.cells), _SAMPLE)))]
    answered: dict[str, list[LoggerColumn]] = {}
    open_columns = []
    for column in numeric:
        answer = log.answers.get(f"column:{column.label}", "")
        if measurand := index.match(answer):
            answered.setdefault(measurand, []).append(column)
        elif answer != IGNORE and not _is_status(column) and not _counts_rows(column):
            open_columns.append(column)

    chosen, doubtful = {}, []
    for measurand in measurands:
        evident = [column for column in open_columns if _is_evidently(column, measurand, index)]
        mentioning = [column for column in open_columns if measurand in _mentioned(column, index)]
        if len(evident) == 1 and any(_is_steadier(evident[0], other) for other in mentioning):
            evident = []
        candidates = answered.get(measurand) or evident
        if len(candidates) == 1:
            chosen[measurand] = candidates[0]
        elif rivals := candidates or mentioning:
            names = listed([quoted(column.label) for column in rivals])
            which = f"which of the columns {names}" if len(rivals) > 1 else f"whether column {names}"
            log.error("unknown_column", f"It is not clear {which} holds your readings of {measurand}.")
            doubtful += rivals
    if not chosen and not doubtful:
        doubtful = numeric
        message = f"No column is known to hold readings of {listed(measurands, 10)}."
        log.error("missing_column", f"{message} Say which does." if numeric else f"{message} None has numbers.")

    choices = [*((name, name) for name in measurands), (IGNORE, "Not used")]
    for column in doubtful or numeric:
        if doubtful or not _is_status(column):
            log.ask(f"column:{column.label}", f"What does column {quoted(column.label)} hold?", choices)
    used = {column.label for column in chosen.values()}
    if unused := [quoted(column.label) for column in numeric if column.label not in used and not _is_status(column)]:
        log.note(f"Columns that were not used: {listed(unused, 10)}.")
    return chosen


def status_column(column: LoggerColumn, columns: list[LoggerColumn], measurands: Sequence[str]) -> LoggerColumn | None:
    """The one that names the column's gas; or else the only one; or else the one that follows it."""
    index = NameIndex(measurands)
    statuses = [other for other in columns if _is_status(other) and other is not column]
    named = [other for other in statuses if _mentioned(other, index) & _mentioned(column, index)]
    general = [other for other in statuses if not _mentioned(other, index)]
    if len(general) > 1:
        general = [after for before, after in pairwise(columns) if before is column and _is_status(after)]
    return next(iter(named or general), None)


def _is_status(column: LoggerColumn) -> bool:
    return bool(_STATUS.search(column.name.replace("_", " ")))


def _words(column: LoggerColumn) -> list[str]:
    return [word for word in _WORD_GAP.split(unicodedata.normalize("NFKC", column.name)) if word]


def _mentioned(column: LoggerColumn, index: NameIndex) -> set[str]:
    return {measurand for word in _words(column) if (measurand := index.match(_GASES.get(word.lower(), word)))}


def _is_evidently(column: LoggerColumn, measurand: str, index: NameIndex) -> bool:
    """True of "O3 conc", but not of "O3_lab", which might as well be "O3_set"."""
    name = " ".join(word for word in _words(column) if word.lower() not in _ADDS_NOTHING)
    return measurand in (index.match(column.name), index.match(name), index.match(_GASES.get(name.lower(), "")))


def _is_steadier(column: LoggerColumn, other: LoggerColumn) -> bool:
    """Beside "CO-TAPI", a column "CO ppm" of a few steps is what the generator was set to."""
    return _STEADIER * len(set(column.cells)) < len(set(other.cells))


def _counts_rows(column: LoggerColumn) -> bool:
    """A column "No" may be the row's number, and not nitrogen monoxide."""
    texts = [text_of(cell) for cell in column.cells[:_SAMPLE]]
    if column.name.rstrip(".") not in ("No", "no") or not all(re.fullmatch("[0-9]{1,9}", text) for text in texts):
        return False
    return all(int(later) == int(earlier) + 1 for earlier, later in pairwise(texts))
