"""What a plan asks of the labs. None of this is confidential, and no unit is needed to tell it."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from ptportal.plans.rounds import Plan
from ptportal.tables.readers.results import EntriesAllowed
from scoring.methods.consensus import CONSENSUS_METHODS, Unweighted, Weighted

Key = tuple[str, str]  # measurand and run


def entries_of(plan: Plan, runs: Collection[Key]) -> dict[Key, int]:
    """How many results a lab may give for each run."""
    return _for_each(plan, runs, "entries", 1)


def entries_allowed(plan: Plan) -> EntriesAllowed | None:
    """For the reader. None if the plan nowhere allows more than one."""
    if any(table.get("entries", 1) > 1 for table in _tables(plan)):
        return partial(entries_of, plan)
    return None


def within_entries(results: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Without the further entries for which a plan, changed since they came, has no room. The nominated ones stay."""
    if results["nominated"].all():
        return results
    rows = list(zip(*(results[name].tolist() for name in ("lab", "measurand", "run", "nominated")), strict=True))
    allowed = entries_of(plan, {(measurand, run) for _, measurand, run, _ in rows})
    further: Counter[tuple[str, str, str]] = Counter()
    kept = []
    for lab, measurand, run, nominated in rows:
        if not nominated:
            further[lab, measurand, run] += 1
        kept.append(nominated or further[lab, measurand, run] < allowed[measurand, run])
    return results.loc[kept]


def runs_without_zeros(plan: Plan, runs: Collection[Key]) -> set[Key]:
    """Those in which a zero is taken as no result."""
    return {key for key, zeros in _for_each(plan, runs, "zeros", "counted").items() if zeros == "no_result"}


def runs_with_peer_groups(plan: Plan, runs: Collection[Key]) -> set[Key]:
    """Those in which a result's method decides what it is compared with."""
    return {key for key, groups in _for_each(plan, runs, "peer_groups", "none").items() if groups != "none"}


def uses_uncertainties(plan: Plan) -> bool:
    """Whether the labs' uncertainties are asked for. Against reference values they are, since those give En."""
    lists = plan.answer_lists
    if lists and all(lists.of(measurand) for measurand in plan.measurands):
        return False
    for table in _tables(plan):
        if table.get("judge_by") in ("en", "zeta"):
            return True
        if isinstance(CONSENSUS_METHODS.get(table.get("assigned_value", "")), Weighted):
            return True
    by_consensus = isinstance(CONSENSUS_METHODS.get(plan.settings.get("assigned_value", "")), Unweighted)
    return not (by_consensus or plan.settings.get("judge_by") == "limit")


def _tables(plan: Plan) -> Iterator[Mapping[str, Any]]:
    yield plan.settings
    for own in plan.measurands.values():
        yield own
        yield from own.get("runs", {}).values()


def _for_each(plan: Plan, runs: Collection[Key], key: str, default: Any) -> dict[Key, Any]:
    if not any(key in table for table in _tables(plan)):
        return dict.fromkeys(runs, default)
    plan = plan.spelt_as(runs)
    values = {}
    for measurand, run in runs:
        own = plan.measurands.get(measurand, {})
        values[measurand, run] = {**plan.settings, **own, **own.get("runs", {}).get(run, {})}.get(key, default)
    return values
