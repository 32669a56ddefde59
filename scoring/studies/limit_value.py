"""The expanded uncertainty at the limit value, from the line through the sites' uncertainties."""

from collections.abc import Sequence

from scoring.limits import exceeds
from scoring.statements import Statement
from scoring.studies.fits import line
from scoring.studies.reasons import explain, warn
from scoring.studies.rows import AtLimitValue

POOR_FIT = 0.8  # of R². WG 14 sets no threshold; this one is ours
_AT_LIMIT = ("standard_at_limit", "expanded_at_limit", "passes")


def at_limit_value(
    means: Sequence[float],
    uncertainties: Sequence[float],
    limit_value: float | None,
    coverage_factor: float,
    required: float | None = None,
) -> AtLimitValue:
    """Regresses the sites' uncertainties on their concentrations, and reads the line at the limit value.

    Parameters
    ----------
    means : sequence of float
        The sites' mean concentrations.
    uncertainties : sequence of float
        Their standard uncertainties, in the same unit.
    limit_value : float or None
        In the same unit. Without one, only the line is given.
    coverage_factor : float
        k, which expands the standard uncertainty.
    required : float, optional
        The largest expanded uncertainty that passes, as a fraction of the limit value.

    Returns
    -------
    AtLimitValue
        `standard_at_limit` is absolute, and `expanded_at_limit` is a fraction of the limit value. There are
        `warnings` for a line through two sites, for a poor fit and for extrapolation.

    References
    ----------
    WG 14, 3.2.2.6 and 3.2.2.7.

    Examples
    --------
    The line u = 1 + 0.1 c gives 3 at 20. Expanded, that is 2 × 3 / 20 = 30 %, where 25 % is required.

    >>> found = at_limit_value([10, 30, 50], [2, 4, 6], limit_value=20, coverage_factor=2, required=0.25)
    >>> round(found["standard_at_limit"], 6), round(found["expanded_at_limit"], 6), found["passes"]
    (3.0, 0.3, False)
    """
    found: AtLimitValue = {
        "limit_value": limit_value,
        "required_uncertainty": required,
        "coverage_factor": coverage_factor,
        "warnings": [],
        "slope": None,
        "intercept": None,
        "r_squared": None,
        "standard_at_limit": None,
        "expanded_at_limit": None,
        "passes": None,
        "reasons": {},
    }
    fit = line(means, uncertainties)
    if fit is None:
        explain(found, Statement("few_sites"), "slope", "intercept", "r_squared", *_AT_LIMIT)
        return found
    found.update({"slope": fit.slope, "intercept": fit.intercept, "r_squared": fit.r_squared})
    if fit.r_squared is None:
        explain(found, Statement("equal_uncertainties"), "r_squared")
    if len(means) == 2:
        warn(found, Statement("two_sites"))
    elif fit.r_squared is not None and fit.r_squared < POOR_FIT:
        warn(found, Statement("poor_fit", {"r_squared": fit.r_squared}))

    if limit_value is None:
        explain(found, Statement("no_limit_value"), *_AT_LIMIT)
        return found
    if not min(means) <= limit_value <= max(means):
        warn(found, Statement("extrapolated", {"lowest": min(means), "highest": max(means)}))
    standard = fit.intercept + fit.slope * limit_value
    if standard <= 0:
        explain(found, Statement("line_not_positive"), *_AT_LIMIT)
        return found

    expanded = coverage_factor * standard / limit_value
    found.update({"standard_at_limit": standard, "expanded_at_limit": expanded})
    if required is None:
        explain(found, Statement("no_requirement"), "passes")
    else:
        found["passes"] = not exceeds(expanded, required)
    return found
