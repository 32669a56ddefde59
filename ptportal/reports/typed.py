"""Gives a report's rows the texts that were typed for them, since a float has lost the zeros of 1.00."""

import re
from collections.abc import Iterable
from typing import cast

from django.db.models import F, Q

from ptportal.documents.typed import CONVERTED, PLANNED, TYPED, among
from ptportal.evaluations.models import Evaluation
from ptportal.submissions.models import Result, unpack
from scoring.rows import CodedScoreRow, PublicRunRow, run_key

# A number that a plan gives as σpt or δE, or as the least that either may be.
_SETTING = re.compile(r"""\b(?:sigma_pt|delta_e|at_least) *= *["']?([0-9]+(?:\.[0-9]+)?)(?![0-9._eE])""")


def add_typed(scores: Iterable[CodedScoreRow], evaluation: Evaluation) -> None:
    """A score's replicates are texts already, unless they were converted."""
    codes = {lab["submission"]: lab["code"] for lab in evaluation.labs if lab["submission"]}
    is_plain = Q(standard_uncertainty="", expanded_uncertainty="", unit=F("run__unit"))
    results = Result.objects.filter(~is_plain, submission__in=list(codes)).order_by()
    key = "submission", "run__measurand", "run__run", "entry"
    rows = results.values_list(*key, "run__unit", "unit", "replicates", "standard_uncertainty", "expanded_uncertainty")
    found: dict[tuple[str, ...], dict[str, object]] = {}
    for submission, measurand, run, entry, run_unit, unit, replicates, *uncertainties in rows.iterator():
        typed: dict[str, object] = {TYPED: tuple(filter(None, uncertainties))}
        if unit and unit != run_unit:
            typed[CONVERTED] = (unpack(replicates), unit)
        found[codes[submission], measurand, run, entry] = typed
    for score in scores:
        if typed := found.get((score["code"], score["measurand"], score["run"], score["entry"] or ""), {}):
            cast(dict[str, object], score).update(typed)


def with_typed_references(runs: Iterable[PublicRunRow], evaluation: Evaluation) -> list[PublicRunRow]:
    typed = {}
    for reference in evaluation.references:
        texts = (
            reference["value"].removeprefix("<"),
            reference["standard_uncertainty"],
            reference["expanded_uncertainty"],
        )
        typed[run_key(reference)] = tuple(filter(None, texts))
    in_plan = list(dict.fromkeys(_SETTING.findall(evaluation.plan_text)))
    return [
        cast(PublicRunRow, {**run, TYPED: typed.get(run_key(run), ()), PLANNED: _planned(run, in_plan)}) for run in runs
    ]


def _planned(run: PublicRunRow, in_plan: list[str]) -> tuple[str, ...]:
    """The plan's numbers that are this run's σpt or δE, or a peer group's."""
    values = [run["sigma_pt"], run.get("delta_e")]
    for group in run.get("groups", ()):
        values += [group["sigma_pt"], group["delta_e"]]
    return tuple(text for value in values if (text := among(value, in_plan)))
