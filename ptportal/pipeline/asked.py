"""What a plan asks of the labs. None of this is confidential, and no unit is needed to tell it."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

from ptportal.plans.rounds import Plan
from ptportal.tables.readers.results import EntriesAllowed
from scoring.comparisons.pilot import FEWEST_FOR_A_LINE, LINEAR
from scoring.methods.consensus import CONSENSUS_METHODS, Unweighted, Weighted
from scoring.methods.provider import PILOT
from scoring.rules import BY_UNCERTAINTY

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


def runs_with_dates(plan: Plan, runs: Collection[Key]) -> set[Key]:
    """Those in which a result needs its date, since the artefact drifts along a line."""
    methods, drifts = _for_each(plan, runs, "assigned_value", ""), _for_each(plan, runs, "drift", "")
    return {key for key in runs if methods[key] == PILOT.key and drifts[key] == LINEAR}


def runs_judged_by_uncertainty(plan: Plan, runs: Collection[Key]) -> set[Key]:
    return {key for key, basis in _for_each(plan, runs, "judge_by", "z").items() if basis in BY_UNCERTAINTY}


def runs_weighing_labs(plan: Plan, runs: Collection[Key]) -> set[Key]:
    """Those whose X is a mean of the labs' results, weighted by their uncertainties."""
    return {key for key, method in _for_each(plan, runs, "assigned_value", "").items() if _is_weighted(method)}


def _is_weighted(method: str) -> bool:
    return isinstance(CONSENSUS_METHODS.get(method), Weighted)


def readings_needed(plan: Plan, runs: Collection[Key]) -> dict[Key, int]:
    """How many readings each run that has a pilot needs at least."""
    methods, dated = _for_each(plan, runs, "assigned_value", ""), runs_with_dates(plan, runs)
    return {key: FEWEST_FOR_A_LINE if key in dated else 1 for key in runs if methods[key] == PILOT.key}


def has_pilot(plan: Plan) -> bool:
    return any(table.get("assigned_value") == PILOT.key for table in _tables(plan))


def weighs_labs(plan: Plan) -> bool:
    return any(_is_weighted(table.get("assigned_value", "")) for table in _tables(plan))


def uses_uncertainties(plan: Plan) -> bool:
    """Whether the labs' uncertainties are asked for. Against reference values they are, since those give En."""
    lists = plan.answer_lists
    if lists and all(lists.of(measurand) for measurand in plan.measurands):
        return False
    if weighs_labs(plan) or any(table.get("judge_by") in BY_UNCERTAINTY for table in _tables(plan)):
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
