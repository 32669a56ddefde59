"""An evaluation as tables to download. Numbers are unrounded."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scoring.changes import Change

Row = Mapping[str, Any]
ExportTable = tuple[Sequence[str], list[list[Any]]]

RUN_COLUMNS = (
    *("measurand", "run", "unit", "n", "assigned_value", "standard_uncertainty", "expanded_uncertainty"),
    *("sigma_pt", "score_kind", "not_scored_reason", "assigned_origin", "sigma_pt_origin"),
)
SCORE_COLUMNS = (
    *("lab", "measurand", "run", "mean", "unit", "assigned_value", "sigma_pt", "score_kind", "score", "score_verdict"),
    *("zeta", "en", "en_verdict", "bias", "d_percent", "pa", "h", "k", "not_fit_for_purpose", "not_scored_reason"),
    "excluded",
)
PRECISION_COLUMNS = ("method", "p", "mean", "s_r", "s_L", "s_R", "repeatability_limit", "limit", "reference_limit")


def plain_table(columns: Sequence[str], rows: Iterable[Row]) -> ExportTable:
    return columns, [[row[name] for name in columns] for row in rows]


def scores_table(runs: Iterable[Row], scores: Iterable[Row]) -> ExportTable:
    by_key = {(run["measurand"], run["run"]): run for run in runs}
    rows = (
        {
            **by_key[score["measurand"], score["run"]],
            **score,
            "reported": "; ".join(filter(None, score["values"] or ())),
        }
        for score in scores
    )
    return plain_table((*SCORE_COLUMNS, "reported"), rows)


def reproducibility_table(runs: Iterable[Row]) -> ExportTable:
    rows = (
        {**run, **run["reproducibility"], "excluded": "; ".join(run["reproducibility"]["excluded"])}
        for run in runs
        if run["reproducibility"]
    )
    return plain_table(("measurand", "run", "unit", *PRECISION_COLUMNS, "excluded"), rows)


def changes_table(changed: Iterable[Change]) -> ExportTable:
    fields = ("mean", "score_kind", "score", "score_verdict", "en", "en_verdict", "zeta", "zeta_verdict")
    header = ["lab", "measurand", "run", *(f"{name}_{side}" for name in fields for side in ("before", "after"))]
    return header, [
        [
            each.lab,
            each.measurand,
            each.run,
            *(side and side[name] for name in fields for side in (each.before, each.after)),
        ]
        for each in changed
    ]
