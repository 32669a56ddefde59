"""Detection limits, and the correction for filter blanks."""

from collections.abc import Sequence
from statistics import fmean

from scoring.limits import exceeds
from scoring.statements import Statement
from scoring.studies.effects import sd, student
from scoring.studies.reasons import WORDING, explain, stored
from scoring.studies.rows import BlankDecision, BlankSpread, MethodLimit, PooledLimit, ReagentLimit
from scoring.studies.values import Changes, Value, grouped, numbers

REAGENT_FACTOR = 3  # WG 14, equation 2
POOLED_CONFIDENCE = 0.99  # EN 16913 validation, equation 18


def blank_spread(blanks: Sequence[float], kind: str, *limits: str) -> BlankSpread:
    """The count, mean and SD; without an SD, the reason for it and for the `limits` that rest on it."""
    spread: BlankSpread = {"n": len(blanks), "mean": fmean(blanks) if blanks else None, "sd": None, "reasons": {}}
    if len(blanks) < 2:
        explain(spread, Statement("one_blank" if blanks else "no_blank", {"kind": kind}), "sd", *limits)
    else:
        spread["sd"] = sd(blanks)
    return spread


def pooled_limit(blanks: Sequence[float], kind: str, sides: int) -> PooledLimit:
    """The detection limit of a shared-filter trial: t(99 %; n − 1) times the SD of all labs' blanks.

    Parameters
    ----------
    blanks : sequence of float
        The blanks of one kind. A limit needs two.
    kind : str
        Their kind, such as "field", which the result and its reasons name.
    sides : int
        1 or 2, for a one-sided or a two-sided t.

    Returns
    -------
    PooledLimit

    References
    ----------
    EN 16913 validation, equation 18.

    Examples
    --------
    The SD of 1, 2 and 3 is 1, and a table gives a one-sided t of 6.965 for two degrees of freedom.

    >>> round(pooled_limit([1, 2, 3], "field", sides=1)["limit"], 3)
    6.965
    """
    spread = blank_spread(blanks, kind, "t", "limit")
    t = limit = None
    if spread["sd"] is not None:
        t = student(POOLED_CONFIDENCE, len(blanks) - 1, sides=sides)
        limit = t * spread["sd"]
    # mypy wants every optional key to stand in a dict that is unpacked.
    return {"blank": kind, "sides": sides, **spread, "t": t, "limit": limit}  # type: ignore[typeddict-item]


def method_limit(blanks: Sequence[float]) -> MethodLimit:
    """The method's detection limits in a parallel-sampler trial: the two-sided t times the SD of the filter blanks.

    Parameters
    ----------
    blanks : sequence of float
        The filter blanks. A limit needs two.

    Returns
    -------
    MethodLimit
        With the limits for 95 % and 99 %.

    References
    ----------
    WG 14, equation 17.

    Examples
    --------
    The SD of 1, 2 and 3 is 1, so the limits are a table's two-sided t for two degrees of freedom.

    >>> found = method_limit([1, 2, 3])
    >>> round(found["limit_95"], 3), round(found["limit_99"], 3)
    (4.303, 9.925)
    """
    spread = blank_spread(blanks, "filter", "limit_95", "limit_99")
    if spread["sd"] is None:
        return {**spread, "limit_95": None, "limit_99": None}
    degrees_of_freedom = len(blanks) - 1
    return {
        **spread,
        "limit_95": student(0.95, degrees_of_freedom, sides=2) * spread["sd"],
        "limit_99": student(0.99, degrees_of_freedom, sides=2) * spread["sd"],
    }


def reagent_limit(blanks: Sequence[float]) -> ReagentLimit:
    """A lab's detection limit: three times the SD of its reagent blanks.

    Parameters
    ----------
    blanks : sequence of float
        The lab's reagent blanks. A limit needs two.

    Returns
    -------
    ReagentLimit

    References
    ----------
    WG 14, equation 2.

    Examples
    --------
    The SD of 1, 3 and 5 is 2.

    >>> reagent_limit([1, 3, 5])["limit"]
    6.0
    >>> reagent_limit([1])["reasons"]["limit"]
    'There is only one usable reagent blank.'
    """
    spread = blank_spread(blanks, "reagent", "limit")
    if spread["sd"] is None:
        return {**spread, "limit": None}
    return {**spread, "limit": REAGENT_FACTOR * spread["sd"]}


def of_kind(blanks: Sequence[Value], kind: str) -> list[float]:
    return [each.value for each in blanks if each.blank == kind]


def correct(
    values: Sequence[Value], blanks: Sequence[Value], changes: Changes
) -> tuple[list[Value], list[BlankDecision]]:
    """Subtracts a lab's mean filter blank for a site, where that is above the lab's `reagent_limit`.

    Parameters
    ----------
    values : sequence of Value
        The samples.
    blanks : sequence of Value
        Of the kinds "reagent", "filter" and "field". A blank without a site holds for the sites that have none.
        Field blanks are only reported.
    changes : Changes
        Gets each corrected value.

    Returns
    -------
    values : list of Value
        All of them, in the order of lab and site.
    decisions : list of BlankDecision
        One for each lab and site.

    References
    ----------
    WG 14, 3.2.1.1.

    Examples
    --------
    The reagent blanks have an SD of 1, so the limit is 3. A filter blank of 4 is subtracted, and one of 2 is not.

    >>> blanks = [Value("A", x, blank="reagent") for x in (1, 2, 3)]
    >>> blanks += [Value("A", 4, "North", blank="filter"), Value("A", 2, "South", blank="filter")]
    >>> values, decisions = correct([Value("A", 50.0, "North"), Value("A", 50.0, "South")], blanks, Changes())
    >>> [(each.site, each.value) for each in values]
    [('North', 46.0), ('South', 50.0)]
    """
    corrected: list[Value] = []
    decisions = []
    by_lab = grouped(blanks, lambda v: v.lab)
    for (acronym, site), own in grouped(values, lambda v: (v.lab, v.site)).items():
        decision = _decide(acronym, site, by_lab.get(acronym, []))
        decisions.append(decision)
        blank = decision["filter_blank"]
        if blank is not None and decision["subtracted"]:
            reason = Statement("blank_subtracted", {"blank": blank, "limit": decision["limit"]})
            corrected += [changes.correct(each, each.value - blank, "blank", reason) for each in own]
        else:
            corrected += own
    return corrected, decisions


def _decide(acronym: str, site: str, blanks: Sequence[Value]) -> BlankDecision:
    reagent = of_kind(blanks, "reagent")
    limit = reagent_limit(reagent)["limit"]
    filter_blank = _mean_at(site, "filter", blanks)
    subtracted = False
    if filter_blank is None:
        reason = Statement("no_filter_blank")
    elif limit is None:
        reason = Statement("few_reagent_blanks")
    elif exceeds(filter_blank, limit, REAGENT_FACTOR * max(map(abs, reagent))):
        reason = Statement("blank_above_limit")
        subtracted = True
    else:
        reason = Statement("blank_not_above_limit")
    return {
        "lab": acronym,
        "site": site,
        "limit": limit,
        "filter_blank": filter_blank,
        "field_blank": _mean_at(site, "field", blanks),
        "subtracted": subtracted,
        "reason": reason.sentence(WORDING),
        "reason_statement": stored(reason),
    }


def _mean_at(site: str, kind: str, blanks: Sequence[Value]) -> float | None:
    """A blank that names no site stands in for the sites that have none."""
    by_site = grouped((each for each in blanks if each.blank == kind), lambda v: v.site)
    found = by_site.get(site) or by_site.get("")
    return fmean(numbers(found)) if found else None
