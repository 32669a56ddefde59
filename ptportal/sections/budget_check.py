"""The Monte Carlo check of a budget, in words."""

from ptportal.problems import listed
from ptportal.sections.budget_tables import ShownTable
from scoring.budgets import MonteCarlo, Result
from scoring.budgets.monte_carlo import FEWEST_TRIALS
from scoring.display import format_measured, format_number, format_spread

FEW_DEGREES = 10  # below this, the t-distribution is over a tenth wider than the normal one
NOT_TRUSTED = "Do not trust the linear result."
HEADLINES = {
    "confirmed": "The Monte Carlo check confirms the linear result.",
    "close": "The Monte Carlo check confirms the linear result to one digit of u, but not to two.",
    "too_wide": "The linear interval is not confirmed, but errs on the safe side.",
    "not_confirmed": NOT_TRUSTED,
    "flat": NOT_TRUSTED,
    "outside_domain": NOT_TRUSTED,
    "too_large": "The linear result has not been checked.",
}
IN_BRIEF = {
    "confirmed": "Confirmed",
    "close": "To one digit",
    "too_wide": "On the safe side",
    "too_large": "Not checked",
}


def verdict_in_brief(check: MonteCarlo) -> str:
    return IN_BRIEF.get(check.verdict, "Do not trust")


def verdict_in_words(check: MonteCarlo, result: Result) -> list[str]:
    """A headline, and then the reasons."""
    sentences = [HEADLINES[check.verdict]]
    if check.verdict == "too_large":
        return [
            *sentences,
            f"The budget is too large for {FEWEST_TRIALS:,} trials. Check its nested budgets one by one.",
        ]
    if check.undefined:
        sentences.append(
            f"In {check.undefined:,} of {check.trials:,} trials the equation has no result, as for the root or the "
            "logarithm of a negative number. They are left out."
        )
    if check.verdict == "outside_domain":
        return [*sentences, "An input's distribution reaches beyond what the equation allows: correct one of the two."]
    if check.crosses_zero:
        sentences.append("A divisor passes through zero in some trials, so they have no standard deviation.")
    if check.verdict == "flat":
        sentences.append(
            f"At these values the equation has no slope in {listed(check.flat_inputs)}, so the linear result "
            "leaves that uncertainty out."
        )
    sentences.append(_comparison(check, result))
    if not check.is_trusted:
        if (result.degrees_of_freedom or FEW_DEGREES) < FEW_DEGREES and not result.coverage_probability:
            sentences.append("A fixed k is too small for so few degrees of freedom: take k from a probability.")
        sentences.append("Quote the Monte Carlo interval instead.")
    return sentences


def _comparison(check: MonteCarlo, result: Result) -> str:
    low, high, half_width = check.low or 0.0, check.high or 0.0, check.linear_half_width
    unit = f"\xa0{result.unit}" if result.unit else ""
    differences = " and ".join(format_spread(abs(each)) + unit for each in (low + half_width, high - half_width))
    tolerance = format_number(check.tolerance) + unit
    if not check.tolerance:
        return "The trials do not scatter either." if check.is_trusted else "It has u = 0, but the trials scatter."
    if check.verdict == "confirmed":
        return f"The ends of the two intervals agree within {tolerance}, but for the luck of the draws."
    sentence = f"The ends of the two intervals differ by {differences}, where two digits of u allow {tolerance}."
    return f"{sentence} The linear one holds the other." if check.verdict == "too_wide" else sentence


def method_in_words(check: MonteCarlo) -> str:
    probability, k = format_number(100 * check.probability, 4), format_number(check.coverage_factor, 3)
    return (
        f"{check.trials:,} trials with the seed {check.seed}, as in JCGM 101:2008. Both intervals are for "
        f"{probability} %; the linear one has k = {k}, and the other is probabilistically symmetric. They are "
        f"compared as in clause 8, allowing {format_spread(check.noise, 1)} for the luck of the draws."
    )


def comparison(check: MonteCarlo, result: Result) -> ShownTable | None:
    """A row for each method. A budget in % or without a value has differences from the value."""
    if check.low is None or check.high is None:
        return None
    centre = None if result.in_percent else result.value
    scale = result.standard_uncertainty or (check.high - check.low) / 4

    def at(offset: float | None) -> str:
        if offset is None:
            return "none"
        shown = format_measured((centre or 0.0) + offset, scale, 3)
        return f"+{shown}" if centre is None and offset > 0 else shown

    def spread(u: float | None) -> str:
        return "none" if u is None else format_spread(u, 3)

    unit = f" ({result.unit})" if result.unit else ""
    titles = ["Shift" if centre is None else "Value", "u", "Lower end", "Upper end"]
    half_width = check.linear_half_width
    rows = [
        ["Linear (GUM)", at(0.0), spread(result.standard_uncertainty), at(-half_width), at(half_width)],
        ["Monte Carlo", at(check.shift), spread(check.standard_uncertainty), at(check.low), at(check.high)],
    ]
    return ShownTable("The two intervals", ["Method", *(title + unit for title in titles)], rows)
