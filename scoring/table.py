"""The table of results that `evaluate` is given: checked, and brought into the one form that the rest reads.

That form is text, because screening needs the digits as they were typed. A gap is the empty text.
"""

import warnings
from collections.abc import Sequence
from decimal import Decimal
from itertools import chain
from math import isinf, isnan
from numbers import Real

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from scoring.censoring import SIGNS, is_censored
from scoring.results import UNCERTAINTY_COLUMNS, Results, number, positions_within
from scoring.rules import Run

KEY_COLUMNS = ("lab", "measurand", "run")
REQUIRED_COLUMNS = (*KEY_COLUMNS, "values")
MARKS = ("true", "yes", "1", "1.0")  # of a nominated entry
TEXT_COLUMNS = ("method", "group", "entry", "date", "comment")


def checked_results(runs: Sequence[Run], table: pd.DataFrame) -> Results:
    """The results as reported. Raises ValueError for the first fault, and leaves `table` as it is."""
    _check_runs(runs)
    _check_columns(table)
    table = _as_text(table.reset_index(drop=True))
    table = _with_names_of(runs, table)
    results = Results.from_table(runs, table)
    _check_labs(results)
    _check_entries(results)
    _check_values(results)
    _check_uncertainties(results)
    return results


def _placed(table: pd.DataFrame, position: int, message: str) -> str:
    lab, measurand, run = (table[name].iloc[position] for name in KEY_COLUMNS)
    return f"Row {position} (lab {lab}, {measurand} run {run}): {message}"


def _fault(table: pd.DataFrame, position: int, message: str) -> ValueError:
    return ValueError(_placed(table, position, message))


def _doubt(table: pd.DataFrame, position: int, message: str) -> None:
    """Release 0.1.0 evaluated such a table, so a program may rely on it."""
    warnings.warn(_placed(table, position, message), stacklevel=5)  # the caller of `evaluate`


def _check_runs(runs: Sequence[Run]) -> None:
    seen = set()
    for run in runs:
        if (run.measurand, run.run) in seen:
            raise ValueError(f"{run.measurand} run {run.run} is among the runs twice.")
        seen.add((run.measurand, run.run))


def _check_columns(table: pd.DataFrame) -> None:
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"The results must be a pandas DataFrame, not {type(table).__name__}.")
    for name in REQUIRED_COLUMNS:
        if name not in table:
            present = ", ".join(map(str, table.columns)) or "none"
            raise ValueError(f'The table has no column "{name}". Its columns are: {present}.')


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A column that is text already is not copied."""
    changed: dict[str, Sequence[object]] = {}
    for name in (*KEY_COLUMNS, *UNCERTAINTY_COLUMNS, *TEXT_COLUMNS):
        if name in table and not _is_text(table[name]):
            # Through numpy, so that a float32 keeps its own digits.
            changed[name] = [_text(cell) for cell in table[name].to_numpy()]
    for name in UNCERTAINTY_COLUMNS:
        if name not in table:
            changed[name] = [""] * len(table)
    cells = table["values"].to_numpy()
    if not _are_rows_of_text(cells.tolist()):
        table = table.assign(values=pd.Series([_replicates(cell) for cell in cells], dtype=object))
    if "excluded" in table:
        table = table.assign(excluded=_exclusions(table))
    if "nominated" in table and table["nominated"].dtype != bool:
        changed["nominated"] = [_text(cell).strip().lower() in MARKS for cell in table["nominated"].to_numpy()]
    return table.assign(**changed)


def _is_text(column: pd.Series) -> bool:
    # The array itself is asked, since a column of pandas' text type can hold NaN too.
    return infer_dtype(np.asarray(column, dtype=object), skipna=False) == "string"


def _are_rows_of_text(cells: list[Sequence[object]]) -> bool:
    return set(map(type, cells)) <= {tuple, list} and set(map(type, chain.from_iterable(cells))) <= {str}


def _replicates(cell: object) -> tuple[str, ...]:
    if isinstance(cell, tuple | list | pd.Series) or (isinstance(cell, np.ndarray) and cell.ndim):
        return tuple(_text(replicate) for replicate in cell)
    return (_text(cell),)


def _text(cell: object) -> str:
    """A number gets the fewest digits that give it back exactly."""
    if cell is None or cell is pd.NA:
        return ""
    if isinstance(cell, Real | Decimal) and cell != cell:  # NaN
        return ""
    return str(cell)


def _exclusions(table: pd.DataFrame) -> pd.Series:
    """Each reason, and None for a result that counts."""
    reasons = np.array(table["excluded"], dtype=object)
    reasons[pd.isna(reasons)] = None
    for position in np.flatnonzero(pd.notna(reasons)).tolist():
        reason = reasons[position]
        if isinstance(reason, bool | np.bool_):
            reasons[position] = "No reason given." if reason else None
        elif isinstance(reason, str):
            reasons[position] = reason or None
        elif not reason:
            raise _fault(table, position, f"excluded is {reason}. Give a reason or True, or else None or False.")
    return pd.Series(reasons, dtype=object)


def _with_names_of(runs: Sequence[Run], table: pd.DataFrame) -> pd.DataFrame:
    """A run that is named by a number is found under its text too."""
    if all(isinstance(run.run, str) for run in runs):
        return table
    names = {(run.measurand, str(run.run)): run.run for run in runs}
    keys = zip(table["measurand"], table["run"], strict=True)
    return table.assign(run=[names.get(key, key[1]) for key in keys])


def _check_labs(results: Results) -> None:
    """Each result names its lab, and a lab has at most one in a run, unless they are entries."""
    if "" in results.labs:
        nameless = results.lab == results.labs.index("")
        raise ValueError(f"Row {nameless.argmax()} names no lab.")
    lab_and_run = results.lab * len(results.runs) + results.run
    repeated = pd.Series(lab_and_run).duplicated().to_numpy() & ~pd.Series(results.entries).duplicated().to_numpy()
    if repeated.any():
        second = int(repeated.argmax())
        first = int((lab_and_run == lab_and_run[second]).argmax())
        _doubt(results.table, second, f"it repeats row {first}, and both count. Give replicates together, in values.")


def _check_entries(results: Results) -> None:
    """A lab's entries in a run have different names, and at most one is nominated."""
    table, sets = results.table, results.entries
    earlier = positions_within(sets)
    if not earlier.any():
        return
    same_name = pd.DataFrame({"set": sets, "entry": results.texts("entry")}).duplicated().to_numpy()
    if same_name.any():
        raise _fault(
            table, int(same_name.argmax()), "give each of the lab's entries its own name, in the column entry."
        )
    nominated = np.flatnonzero(results.nominated)
    second = nominated[positions_within(sets[nominated]) > 0]
    if len(second):
        raise _fault(table, int(second[0]), "the lab has nominated another entry too. Only one can count.")
    too_many = earlier >= results.rule("entries")
    if too_many.any():
        _doubt(table, int(too_many.argmax()), "the lab has more entries than the rules allow. All are scored.")


def _check_values(results: Results) -> None:
    """Only the results that did not come out as finite numbers are read again."""
    doubtful = results.n == 0
    doubtful[results.owner[np.isinf(results.replicates)]] = True
    values = results.table["values"].to_numpy()
    in_words = results.takes_answers[results.run]
    for position in np.flatnonzero(in_words).tolist():
        if results.answers[position] is None and (typed := "; ".join(filter(None, values[position]))):
            advice = results.runs[results.run[position]].rules.answer_list.advice(typed)
            _doubt(results.table, position, f'"{typed}" is not one answer, so the result is not scored. {advice}')
    for position in np.flatnonzero(doubtful & ~in_words).tolist():
        for text in filter(None, values[position]):
            if isinf(number(text[1:] if text.startswith(SIGNS) else text)):
                raise _fault(results.table, position, f'the value "{text}" is not finite.')
            if isnan(number(text)) and not is_censored(text):
                message = f'the value "{text}" is not a number, or a limit such as "<0.5". The result is not scored.'
                _doubt(results.table, position, message)


def _check_uncertainties(results: Results) -> None:
    table = results.table
    for name, read in zip(UNCERTAINTY_COLUMNS, (results.u, results.expanded, results.coverage_factor), strict=True):
        texts = np.asarray(table[name], dtype=object)
        for position in np.flatnonzero(np.isinf(read)).tolist():
            raise _fault(table, position, f'{name} is "{texts[position]}", which is not finite.')
        for position in np.flatnonzero(np.isnan(read) & (texts != "")).tolist():
            _doubt(table, position, f'{name} is "{texts[position]}", which is not a number and counts as not given.')
    not_positive = results.coverage_factor <= 0
    if not_positive.any():
        raise _fault(table, int(not_positive.argmax()), "coverage_factor must be above zero.")
