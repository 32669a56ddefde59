"""What a field trial says about its figures: each code with its sentence, and how both are put into a result."""

from scoring.display import format_number, format_score
from scoring.statements import Statement, StatementRow, Wording
from scoring.studies.rows import AtLimitValue, Explained


def _told_apart(statistic: float, critical: float) -> str:
    """With three values, even the largest possible statistic has the critical value's first four decimals."""
    decimals = 3
    while f"{statistic:.{decimals}f}" == f"{critical:.{decimals}f}" and statistic != critical:
        decimals += 1
    if decimals > 3:
        decimals += 1  # so that the difference is more than one of rounding
    return f"{statistic:.{decimals}f}, above {critical:.{decimals}f}"


# Why a figure is None.
_LACKING: Wording = {
    "no_blank": lambda kind: f"There is no usable {kind} blank.",
    "one_blank": lambda kind: f"There is only one usable {kind} blank.",
    "own_mean": lambda: "The group has all the values of its days, so it cannot deviate from their means.",
    # Shared filters
    "no_punch": lambda: "A limit per punch needs the blanks' masses, or a volume and a punch share.",
    "one_lab_in_group": lambda: "The group has only one lab.",
    "no_shared_filter": lambda: "No filter has usable values from two labs.",
    "no_single_sampler_site": lambda: "No site has a single sampler; see the figures by site.",
    "one_filter_per_lab": lambda: "No lab has values for two filters.",
    "no_parallel_filters": lambda: "No site has usable filters from two samplers on one day.",
    "few_filters": lambda needed: f"Quartiles need at least {needed} usable filters.",
    "one_concentration": lambda: "The fit needs uncertainties at two different concentrations.",
    # Parallel samplers
    "no_parallel_values": lambda: "No day has values from two samplers.",
    "site_not_positive": lambda: "The site's mean is not above zero.",
    "one_day": lambda: "The sampler has a value for only one day.",
    "one_day_per_sampler": lambda: "No sampler has values for two days.",
    "no_pair_in_lab": lambda: "No day has values from two of the lab's samplers.",
    "no_pair_in_any_lab": lambda: "No lab has values from two samplers on one day.",
    "one_lab": lambda: "Reproducibility needs two labs.",
    "at_no_site": lambda: "No site has one.",
    # The limit value
    "few_sites": lambda: "The line needs uncertainties from two sites with different means.",
    "equal_uncertainties": lambda: "The sites' uncertainties are all the same.",
    "no_limit_value": lambda: "The plan gives no limit value.",
    "line_not_positive": lambda: "The line is not above zero at the limit value.",
    "no_requirement": lambda: "The plan gives no required uncertainty.",
    # Recovery
    "no_rsd": lambda: "An RSD needs two values and a mean above zero.",
    "no_certified_range": lambda: "The certificate's range is not given.",
    # Comparisons
    "few_pairs": lambda: "A comparison needs two days with both.",
    "equal_differences": lambda: "The differences do not vary, so they cannot be tested.",
    "equal_means": lambda: "The daily means do not vary, so no line can be fitted.",
}

# Why a value was dropped or corrected.
_CHANGES: Wording = {
    "censored": lambda: "It is a limit and not a number.",
    "zero": lambda: "In this design a zero means that the value is missing.",
    "modified_z": lambda score, limit: (
        f"Its modified z is {format_score(score, (limit,))}, beyond ±{format_number(limit)}."
    ),
    "grubbs": lambda statistic, critical, n, significance: (
        f"Grubbs' statistic is {_told_apart(statistic, critical)} "
        f"for {n} values at {format_number(100 * significance)} %."
    ),
    "alone_on_filter": lambda: "It is the only usable value of its filter.",
    "alone_on_day": lambda: "It is the only usable value of its day.",
    "day_not_positive": lambda: "The mean of its day is not above zero, so it cannot be normalised.",
    "excluded_blank": lambda: "The plan excludes this lab's blanks.",
    "blank_subtracted": lambda blank, limit: (
        f"The filter blank {format_number(blank, 4)} was subtracted: "
        f"it is above the lab's detection limit, {format_number(limit, 4)}."
    ),
}

# Why a lab's filter blank was subtracted at a site, or was not.
_BLANK_DECISIONS: Wording = {
    "no_filter_blank": lambda: "There is no filter blank.",
    "few_reagent_blanks": lambda: "The detection limit needs two reagent blanks.",
    "blank_above_limit": lambda: "The filter blank is above the detection limit.",
    "blank_not_above_limit": lambda: "The filter blank is not above the detection limit.",
}

# What casts doubt on the uncertainty at the limit value.
_WARNINGS: Wording = {
    "two_sites": lambda: "The line rests on two sites, so its fit cannot be judged.",
    "poor_fit": lambda r_squared: f"The line fits poorly: R² is {r_squared:.2f}.",
    "extrapolated": lambda lowest, highest: (
        "The line is extrapolated: the limit value lies outside the sites' means, "
        f"{format_number(lowest, 3)} to {format_number(highest, 3)}."
    ),
    "no_crm_uncertainty": lambda: "The plan gives no uncertainty for the reference material, so none is included.",
    "site_with_one_lab": lambda site: f"Site {site} has only one lab, so its uncertainty leaves out that lab's bias.",
    "sites_with_one_lab": lambda n, sites: (
        f"{n} sites have only one lab, so their uncertainties leave out that lab's bias: {sites}."
    ),
    "few_days": lambda days, t: (
        f"A site has only {days} days, for which Student's t is {t:.1f}, more than the coverage factor."
    ),
}

WORDING: Wording = {**_LACKING, **_CHANGES, **_BLANK_DECISIONS, **_WARNINGS}


def stored(statement: Statement) -> StatementRow:
    return {"code": statement.code, "numbers": dict(statement.numbers)}


def explain(figures: Explained, reason: Statement, *fields: str) -> None:
    """Notes why these fields of `figures` are None."""
    for name in fields:
        figures["reasons"][name] = reason.sentence(WORDING)
        figures.setdefault("reason_statements", {})[name] = stored(reason)


def reasons_of(*parts: Explained) -> Explained:
    """For figures that are put together from several parts."""
    whole: Explained = {"reasons": {}}
    for part in parts:
        for name, reason in part.get("reason_statements", {}).items():
            explain(whole, Statement(**reason), name)
    return whole


def warn(figures: AtLimitValue, warning: Statement) -> None:
    figures["warnings"].append(warning.sentence(WORDING))
    figures.setdefault("warning_statements", []).append(stored(warning))
