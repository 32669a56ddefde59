"""The expanded uncertainty at the limit value, from the line through the sites' uncertainties."""

from collections.abc import Sequence
from dataclasses import asdict

from scoring.display import format_number
from scoring.limits import exceeds
from scoring.studies.fits import line
from scoring.studies.values import Record, merged, unknown

POOR_FIT = 0.8  # of R². WG 14 sets no threshold; this one is ours
_AT_LIMIT = ("standard_at_limit", "expanded_at_limit", "passes")


def at_limit_value(
    means: Sequence[float],
    uncertainties: Sequence[float],
    limit_value: float | None,
    coverage_factor: float,
    required: float | None = None,
) -> Record:
    """`uncertainties` are standard and absolute, as is `standard_at_limit`; the other two are relative."""
    warnings: list[str] = []
    given = {
        "limit_value": limit_value,
        "required_uncertainty": required,
        "coverage_factor": coverage_factor,
        "warnings": warnings,
    }
    found = line(means, uncertainties)
    if found is None:
        reason = "The line needs uncertainties from two sites with different means."
        return merged(given, unknown(reason, "slope", "intercept", "r_squared", *_AT_LIMIT))
    fit = asdict(found)
    if found.r_squared is None:
        fit |= unknown("The sites' uncertainties are all the same.", "r_squared")
    if len(means) == 2:
        warnings.append("The line rests on two sites, so its fit cannot be judged.")
    elif found.r_squared is not None and found.r_squared < POOR_FIT:
        warnings.append(f"The line fits poorly: R² is {found.r_squared:.2f}.")
    if limit_value is None:
        return merged(given, fit, unknown("The plan gives no limit value.", *_AT_LIMIT))
    if not min(means) <= limit_value <= max(means):
        extent = f"{format_number(min(means), 3)} to {format_number(max(means), 3)}"
        warnings.append(f"The line is extrapolated: the limit value lies outside the sites' means, {extent}.")

    standard = found.intercept + found.slope * limit_value
    if standard <= 0:
        return merged(given, fit, unknown("The line is not above zero at the limit value.", *_AT_LIMIT))
    expanded = coverage_factor * standard / limit_value
    if required is None:
        verdict = unknown("The plan gives no required uncertainty.", "passes")
    else:
        verdict = {"passes": not exceeds(expanded, required)}
    return merged(given, fit, {"standard_at_limit": standard, "expanded_at_limit": expanded}, verdict)
