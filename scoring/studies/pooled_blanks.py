"""The detection limits of a shared-filter trial, with and without the labs that the plan excludes."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from scoring.statements import Statement
from scoring.studies.blanks import blank_spread, pooled_limit
from scoring.studies.reasons import explain
from scoring.studies.rows import BlanksOfLab, PooledLimit
from scoring.studies.values import Changes, Value, grouped, numbers


class Limits(NamedTuple):
    """Each list has the kinds of blank in the same order."""

    without_excluded: list[PooledLimit]
    of_all_labs: list[PooledLimit]
    by_lab: list[BlanksOfLab]


def detection_limits(
    blanks: Sequence[Value], excluded: Mapping[str, Collection[str]], sides: int, changes: Changes
) -> Limits:
    """`excluded` has, for each kind of blank, the labs that are left out. A zero means that the blank is missing."""
    left_out = [each for each in blanks if each.lab in excluded.get(each.blank, ())]
    for each in left_out:
        changes.drop(each, "excluded_blank", Statement("excluded_blank"))
    for each in blanks:
        if not each.value and each.lab not in excluded.get(each.blank, ()):
            changes.drop(each, "zero", Statement("zero"))

    limits = Limits([], [], [])
    for kind, acronyms in excluded.items():
        usable = [each for each in blanks if each.blank == kind and each.value]
        limits.without_excluded.append(_limit(usable, acronyms, kind, sides))
        limits.of_all_labs.append(_limit(usable, (), kind, sides))
        for acronym, own in grouped(usable, lambda v: v.lab).items():
            spread = blank_spread(numbers(own), kind)
            limits.by_lab.append({"lab": acronym, "blank": kind, "excluded": acronym in acronyms, **spread})
    return limits


def _limit(blanks: Sequence[Value], excluded: Collection[str], kind: str, sides: int) -> PooledLimit:
    kept = [each for each in blanks if each.lab not in excluded]
    found = pooled_limit(numbers(kept), kind, sides)
    found["labs"] = sorted({each.lab for each in kept})
    found["excluded_labs"] = sorted({each.lab for each in blanks if each.lab in excluded})
    found["limit_per_punch"] = None
    masses = [each.value * each.air for each in kept if each.air]
    if found["limit"] is None:
        explain(found, Statement(**found["reason_statements"]["limit"]), "limit_per_punch")
    elif len(masses) < len(kept):
        explain(found, Statement("no_punch"), "limit_per_punch")
    else:
        found["limit_per_punch"] = pooled_limit(masses, kind, sides)["limit"]
    return found
