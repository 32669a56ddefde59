"""An evaluation as tables to download. Numbers are unrounded."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from scoring import Run
from scoring.changes import Change
from scoring.evaluation import scored_unit
from scoring.fields import after_released
from scoring.rows import COMPARED, PUBLISHED, PublicRunRow, ScoreRow, run_key

ExportTable = tuple[Sequence[str], Sequence[Sequence[object]]]

RUN_COLUMNS = (
    *("measurand", "run", "unit", "n", "assigned_value", "standard_uncertainty", "expanded_uncertainty"),
    *("sigma_pt", "score_kind", "not_scored_reason", "assigned_origin", "sigma_pt_origin"),
)
DESCRIPTIVE_COLUMNS = (
    "delta_e",
    "median",
    "robust_sd",
    "minimum",
    "maximum",
    "absent_below",
    "assigned_answer",
    "agreement",
)
CONSISTENCY_COLUMNS = ("chi_squared", "p_value", "birge_ratio", "consistent", "left_out")
PRECISION_COLUMNS = ("method", "p", "mean", "s_r", "s_L", "s_R", "repeatability_limit", "limit", "reference_limit")
# These lists keep the order of the tables, and never grow: a newer field of ScoreRow follows by itself.
SCORE_COLUMNS = after_released(
    (
        *("lab", "measurand", "run", "mean", "unit", "assigned_value", "sigma_pt", "score_kind", "score"),
        *("score_verdict", "zeta", "en", "en_verdict", "bias", "d_percent", "pa", "h", "k", "not_fit_for_purpose"),
        *("not_scored_reason", "excluded", "reported"),
        *("code", "method", "expanded_uncertainty"),
    ),
    PUBLISHED,
    left_out=("values", "standard_uncertainty", "zeta_verdict"),
)
CHANGE_FIELDS = after_released(
    ("mean", "score_kind", "score", "score_verdict", "en", "en_verdict", "zeta", "zeta_verdict"),
    [name for name in COMPARED if name in PUBLISHED],
    left_out=("not_scored_reason",),
)


def plain_table(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> ExportTable:
    return columns, [[row[name] for name in columns] for row in rows]


def runs_table(runs: Iterable[PublicRunRow]) -> ExportTable:
    runs = list(runs)
    lacking = dict.fromkeys(DESCRIPTIVE_COLUMNS)  # in an evaluation of release 0.1.0
    tested = CONSISTENCY_COLUMNS if any(run.get("consistency") for run in runs) else ()
    rows = ({**lacking, **run, **_consistency(run)} for run in runs)
    return plain_table((*RUN_COLUMNS, *DESCRIPTIVE_COLUMNS, *tested), rows)


def _consistency(run: PublicRunRow) -> dict[str, object]:
    test = run.get("consistency")
    cells = {**test, "left_out": "; ".join(test["left_out"])} if test else {}
    return {name: cells.get(name) for name in CONSISTENCY_COLUMNS}


def scores_table(runs: Iterable[PublicRunRow], scores: Iterable[ScoreRow]) -> ExportTable:
    """Only the portal's scores have a code."""
    units = {run_key(run): run["unit"] for run in runs}
    rows = ({"code": None, **score, "unit": units[run_key(score)], "reported": reported(score)} for score in scores)
    return plain_table(SCORE_COLUMNS, rows)


def score_columns(runs: Iterable[Run], scores: pd.DataFrame) -> dict[str, Sequence[object]]:
    """The same table by its columns, straight from scoring's. A number that does not apply is NaN."""
    columns = {name: _cells(column) for name, column in scores.items()}
    units = {(run.measurand, run.run): scored_unit(run) for run in runs}
    columns["unit"] = list(map(units.__getitem__, zip(columns["measurand"], columns["run"], strict=True)))
    columns["reported"] = list(map(_in_one_cell, columns["values"]))
    columns["code"] = [None] * len(scores)
    return {name: columns[name] for name in SCORE_COLUMNS}


def _cells(column: pd.Series) -> list[Any]:
    if column.dtype == float and column.isna().all():
        return [None] * len(column)
    return np.asarray(column).tolist()


def reported(score: ScoreRow) -> str:
    """Its replicates in one cell."""
    return _in_one_cell(score["values"] or ())


def _in_one_cell(values: Sequence[str]) -> str:
    return "; ".join(filter(None, values) if "" in values else values)


def reproducibility_table(runs: Iterable[PublicRunRow]) -> ExportTable:
    rows = (
        {**run, **precision, "excluded": "; ".join(precision["excluded"])}
        for run in runs
        if (precision := run["reproducibility"])
    )
    return plain_table(("measurand", "run", "unit", *PRECISION_COLUMNS, "excluded"), rows)


def changes_table(changed: Iterable[Change]) -> ExportTable:
    header = ["lab", "measurand", "run"]
    for name in CHANGE_FIELDS:
        header += [f"{name}_before", f"{name}_after"]
    rows = []
    for change in changed:
        row: list[object] = [change.lab, change.measurand, change.run]
        for name in CHANGE_FIELDS:
            row += [side.get(name) if side else None for side in (change.before, change.after)]
        rows.append(row)
    return header, rows
