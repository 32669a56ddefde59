"""The sentences for where an assigned value comes from, and for why a run or a result is not scored.

Labs read them too, so none names a lab. Those for σpt are in `sigma_wording.py`.
"""

from scoring.methods.consensus import ESTIMATORS, OfComparison, Unweighted, Weighted
from scoring.statements import Statement, Wording
from scoring.unusable import CAUSES

# The reason of an exclusion that only says who sets a comparison's reference value. It is no fault of the lab's.
OUTSIDE = "Outside the reference value, by the organiser's choice."


def _analysers(n: int) -> str:
    if n == 1:
        return "The provider's analyser"
    return f"The mean of {n} of the provider's analysers"


def _pilot(n: int) -> str:
    if n == 1:
        return "The pilot lab's one reading"
    return f"The mean of the pilot lab's {n} readings"


ORIGINS: Wording = {
    "reference": lambda: "The provider's reference value",
    "certified": lambda: "The certified value",
    "certified_and_compared": lambda n: f"The certified value plus the mean difference in {n} paired tests",
    "analysers": _analysers,
    "pilot": _pilot,
    "pilot_line": lambda n: f"The line through the pilot lab's {n} readings, on the date of the result",
    "absent": lambda limit: f"The analyte is absent: the provider's reference value is <{limit:.12g}",
    "consensus": lambda method, n: f"{ESTIMATORS[method].label} of {n} results",
    "experts": lambda method, n: f"{ESTIMATORS[method].label} of {n} expert labs",
    "providers_answer": lambda: "The provider's answer",
    "mode_answer": lambda n: f"The commonest of {n} answers",
    "median_answer": lambda n: f"The median of {n} answers",
    "experts_answer": lambda n: f"The commonest answer of {n} expert labs",
}


def _too_few_results(method: str, n: int) -> str:
    present = "there is only one" if n else "there are none"
    if isinstance(ESTIMATORS[method], OfComparison):
        return f"A reference value needs at least two results inside it that have an uncertainty, and {present}."
    needed = "numeric results"
    if isinstance(ESTIMATORS[method], Weighted):
        needed = "results with an uncertainty or differing replicates"
    return f"A consensus needs at least two {needed}, and {present}. Use a reference value and a fixed σpt."


def _tied_results(method: str, n: int, tied: int, location: float | None) -> str:
    used = ESTIMATORS[method]
    ties = "Too many results are tied"
    if tied > 1 and location is not None:
        ties = f"{tied} of the {n} results are tied at {location:.12g}"
    way_out = "a floor for σpt, or a reference value and a fixed σpt"
    allows_for_ties = isinstance(used, Unweighted) and used.allows_for_ties
    if tied < n and not allows_for_ties:
        way_out = f"Q/Hampel, which allows for ties, {way_out}"
    return f"{ties}, so the standard deviation by {used.label} collapses to zero. Use {way_out}."


# What a run lacks when one of the provider's methods gives no value.
LACKING = {
    "reference": "There is no reference value",
    "certified": "There is no certified value among the reference values",
    "analysers": "There are no readings from the provider's analysers",
    "pilot": "There are no readings from the pilot lab",
}

REASONS: Wording = {
    # Of a run.
    "informational": lambda: "This run is for information only.",
    "no_provider_value": lambda method: f"{LACKING[method]}.",
    "no_positive_provider_value": lambda method: f"{LACKING[method]} above zero, as a logarithm needs.",
    "too_few_results": _too_few_results,
    "too_few_experts": lambda: "Fewer than two of the plan's expert labs have a usable result here.",
    "tied_results": _tied_results,
    "no_consistent_subset": lambda n: (
        f"No two of the {n} results agree within their uncertainties, so there is no consistent subset. "
        "The power-moderated mean allows for such disagreement."
    ),
    "too_few_pilot_readings": lambda n: (
        f"A line for the drift needs at least three readings by the pilot lab, not all on one day. It has made {n}."
    ),
    "no_uncertainty_to_add_to": lambda contribution: (
        f"The plan adds {contribution} to the uncertainty of a reference value that has none."
    ),
    "no_item_check": lambda check: (
        f"The plan adds the {check} check to u(X), but there are no usable measurements for it."
    ),
    "sigma_pt_not_positive": lambda assigned_value: (
        f"σpt is not above zero at the assigned value of {assigned_value:g}. Change its rule in the plan."
    ),
    "no_uncertainty_for_z_prime": lambda: "The plan asks for z′, which needs the uncertainty of the reference value.",
    "no_uncertainty_to_judge_by": lambda: "The plan judges by En or ζ, which need the assigned value's uncertainty.",
    "delta_e_not_positive": lambda assigned_value: (
        f"δE is not above zero at the assigned value of {assigned_value:g}. Give it a least amount in the plan."
    ),
    "no_right_answer": lambda: "The provider has given no right answer.",
    "too_few_answers": lambda: "A consensus needs at least two answers. Give the provider's right answer.",
    "tied_answers": lambda tied, count, n: (
        f"{tied} answers tie as the commonest, each with {count} of the {n} results, so there is no consensus."
    ),
    "too_little_agreement": lambda count, n, needed: (
        f"Only {count} of the {n} results agree, and the plan asks for {needed:g} %, so there is no consensus."
    ),
    **CAUSES,  # of a comparison with a certified material
    # Of one result.
    "censored": lambda: "A result given as below or above a limit is not scored.",
    "no_logarithm": lambda: "A value of zero or less has no logarithm, so this result is not scored.",
    "no_value": lambda: "This result has no value, so it is not scored.",
    "unknown_answer": lambda: "This result is not one of the answers, so it is not scored.",
    "zero_is_no_result": lambda: "By the plan, a zero means that nothing was measured, so it is not scored.",
    "small_group": lambda: "This result has no peer group with enough results, so it is not scored.",
    "no_lab_uncertainty": lambda: (
        "The plan judges by En or ζ, and this result has no uncertainty, so it is not judged."
    ),
    "no_date": lambda: "The artefact drifts, and this result has no date on which to compare it, so it is not scored.",
    "is_the_reference": lambda: (
        "This result's uncertainty is so small that it alone sets the reference value, so it cannot be held against it."
    ),
    "consistent_limit": lambda: "This limit is consistent with the assigned value, so it has no score and no verdict.",
    "no_limit": lambda: "This result gives no limit that can be held against the assigned value, so it is not judged.",
}


def problem_sentence(problem: Statement) -> str:
    """Why a check of the test items cannot be made. The code is the cause's, and `check` names the check."""
    of_cause = dict(problem.numbers)
    check = of_cause.pop("check")
    return f"The {check} check cannot be made. {CAUSES[problem.code](**of_cause)}"


def singles_sentence(counted: int, left_out: int) -> str:
    """What a run's precision has done with the labs that gave one value where others gave more. Empty if none did."""
    n = counted or left_out
    if not n:
        return ""
    labs = "1 lab with a single replicate" if n == 1 else f"{n} labs with a single replicate"
    return f"Precision counts {labs}." if counted else f"Precision leaves out {labs}."
