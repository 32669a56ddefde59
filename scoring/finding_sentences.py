"""The sentence of each kind of finding.

A function's name is the finding's code, and its parameters are the finding's numbers. Both are stored, so neither
changes once it is released. docs/findings.md says when each finding is made.
"""

from collections.abc import Callable
from typing import TypeVar

from scoring.display import TYPED_DIGITS, format_result
from scoring.display import format_number as show
from scoring.distribution import TESTS
from scoring.rules import CONSENSUS_METHODS
from scoring.statements import Statement
from scoring.wording import problem_sentence

Sentence = TypeVar("Sentence", bound=Callable[..., str])

WORDING: dict[str, Callable[..., str]] = {}

ABOUT = 1.5  # beyond this factor either way, one number is not "about" another


def _finding(sentence: Sentence) -> Sentence:
    WORDING[sentence.__name__] = sentence
    return sentence


def _plain(value: float | None) -> str:
    return "" if value is None else f"{value:g}"


def with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}".strip()


def limit_rules_out(limit: str, what: str, check: str = "the run and the unit") -> str:
    return f"{limit} cannot be right for {what}. Check {check}."


# A lab sees the findings from here to `missing_run`. So they take only its own numbers and what was announced.


@_finding
def negative_uncertainty() -> str:
    return "An uncertainty is negative, perhaps as a percentage of a negative result. It counts by its size."


@_finding
def zero_uncertainty(kind: str) -> str:
    """`kind` is "standard" or "expanded"."""
    return (
        f"The {kind} uncertainty is zero. It was probably rounded away, or taken as a percentage of a result near zero."
    )


@_finding
def expanded_below_standard(standard_uncertainty: float, expanded_uncertainty: float) -> str:
    return (
        f"U = {_plain(expanded_uncertainty)} is smaller than u = {_plain(standard_uncertainty)}. "
        "They may be swapped, or one mistyped."
    )


@_finding
def implausible_coverage_factor(coverage_factor: float) -> str:
    return f"k = {_plain(coverage_factor)} is no usual coverage factor. For about 95 % confidence, k is 2."


@_finding
def coverage_mismatch(standard_uncertainty: float, expanded_uncertainty: float, coverage_factor: float | None) -> str:
    ratio = expanded_uncertainty / standard_uncertainty
    expected = "k is usually about 2" if coverage_factor is None else f"k is given as {_plain(coverage_factor)}"
    return (
        f"U = {_plain(expanded_uncertainty)} is {ratio:.2g} times u = {_plain(standard_uncertainty)}, but {expected}. "
        "One may be mistyped."
    )


@_finding
def coverage_factor_assumed(missing: str) -> str:
    """`missing` is the uncertainty that was not given: "standard" or "expanded"."""
    formula = "u = U / 2" if missing == "standard" else "U = 2 u"
    return f"No coverage factor is given, so {formula} is assumed."


@_finding
def uncertainty_too_large(expanded_uncertainty: float, compared_with: str) -> str:
    """`compared_with` is "nominal" or "result"."""
    if compared_with == "nominal":
        return f"U = {show(expanded_uncertainty)} is larger than any level of this measurand. Check its unit."
    return f"U = {show(expanded_uncertainty)} is many times the result itself. Check its unit and its decimal mark."


@_finding
def stray_replicate(replicate: float, other: float | None) -> str:
    """Of only two replicates either may be the stray one. Then `replicate` is the lower, and `other` the higher."""
    if other is None:
        what = f"The replicate {show(replicate, TYPED_DIGITS)} is far from the others"
    else:
        what = f"The replicates {show(replicate, TYPED_DIGITS)} and {show(other, TYPED_DIGITS)} are far apart"
    return f"{what}. A number may be mistyped, or the cells shifted."


@_finding
def partly_censored() -> str:
    return "Only some replicates are numbers. Unless the plan puts numbers for the rest, the result is not scored."


@_finding
def far_from_nominal(
    result: float | None = None, nominal: float | None = None, unit: str = "", limit: str | None = None
) -> str:
    """A censored result has only its `limit`, as it was typed."""
    if limit is not None:
        return limit_rules_out(limit, "the nominal level", "the limit and its unit")
    return (
        f"The result {format_result(result)} is far from the nominal level of "
        f"{with_unit(show(nominal, TYPED_DIGITS), unit)}. "
        "Check that it belongs here, and its unit, sign and decimal point."
    )


@_finding
def missing_replicate(given: int, asked: int) -> str:
    verb = "is" if given == 1 else "are"
    return f"Only {given} of {asked} replicates {verb} given."


@_finding
def extra_replicate(given: int, asked: int) -> str:
    verb = "was" if asked == 1 else "were"
    return f"{given} replicates are given, but {asked} {verb} asked for. All of them count."


@_finding
def none_nominated() -> str:
    return "None of the entries is nominated, so the first one counts."


@_finding
def missing_run() -> str:
    return "No result is given."


# The rest are for the organiser alone. A `target` is what the result was held against, usually the assigned value.


@_finding
def shifted_runs(fits: str) -> str:
    """`fits` is "before" or "after"."""
    side = "earlier" if fits == "before" else "later"
    return f"Most of the lab's results for this measurand fit one place {side}. The rows have probably shifted by one."


@_finding
def swapped_runs(result: float, unit: str, other_measurand: str, other_run: str) -> str:
    return swapped_with(result, unit, f"{other_measurand} ({other_run})")


def swapped_with(result: float, unit: str, other: str) -> str:
    """For a caller that knows the scheme's word for a run, and so can name the `other` as "Pb, sample B"."""
    return (
        f"The result {with_unit(format_result(result), unit)} fits {other}, and the result given there fits here. "
        "The two were probably swapped."
    )


@_finding
def swapped_measurands(result: float, unit: str, other_measurand: str, other_run: str) -> str:
    return swapped_runs(result, unit, other_measurand, other_run)


@_finding
def mass_units(result: float, target: float, unit: str, factor: float, as_mass: bool, probable: bool) -> str:
    how_sure = "probably" if probable else "possibly"
    reported_as = "a mass concentration" if as_mass else "an amount fraction"
    return (
        f"Divided by {factor:.4g}, the result {format_result(result)} fits {format_result(target)}. "
        f"It was {how_sure} reported as {reported_as}, where {unit} was asked."
    )


@_finding
def wrong_basis(
    result: float, target: float, unit: str, factor: float, reported_as: str, asked_as: str, probable: bool
) -> str:
    how_sure = "probably" if probable else "possibly"
    undone = f"Divided by {factor:.3g}" if factor > 1 else f"Multiplied by {1 / factor:.3g}"
    return (
        f"{undone}, the result {with_unit(format_result(result), unit)} fits {format_result(target)}. "
        f"It was {how_sure} reported as {reported_as}, where {asked_as} was asked."
    )


@_finding
def wrong_unit(result: float, target: float, unit: str, typed: str, fits_unit: str) -> str:
    return (
        f"The result {_as_given(result, unit, typed)} is far from {with_unit(format_result(target), unit)}, "
        f"but fits as {fits_unit}: the unit is probably wrong."
    )


@_finding
def power_of_ten(
    result: float,
    target: float,
    unit: str,
    power: int,
    log_scale: bool,
    typed: str | None = None,
    fits_unit: str | None = None,
) -> str:
    """The result is about 10 ** `power` times the target; or, near zero, the lab's other results are."""
    is_converted = typed is not None and not typed.endswith(f" {unit}".rstrip())
    if log_scale:
        cause = "a dilution or the unit is probably wrong"
    elif power % 3 == 0 or (fits_unit and is_converted):  # three decades are the step between SI prefixes
        cause = "the unit is probably wrong"
    elif fits_unit:
        cause = "the unit or the decimal point is probably wrong"
    else:
        cause = "the decimal point has probably slipped"
    if fits_unit:
        cause = f"it fits as {fits_unit}, so {cause}"
    factor = float(f"1e{abs(power)}")  # which cannot raise an OverflowError
    shows_power = _is_about(result, target * float(f"1e{power}"))
    if log_scale and not shows_power:
        factor = float(f"{max(result / target, target / result):.1g}")
    too = f"about {show(factor)} times too {'large' if power > 0 else 'small'}"
    given = _as_given(result, unit, typed)
    if not shows_power and not log_scale:
        return f"The lab's other results for this measurand are {too}, and {given} may be so too: {cause}."
    return f"The result {given} is {too} for {with_unit(format_result(target), unit if is_converted else '')}: {cause}."


def _is_about(value: float, other: float) -> bool:
    return other != 0 and 1 / ABOUT <= value / other <= ABOUT


def _as_given(result: float, unit: str, typed: str | None) -> str:
    """As the lab typed it, and in the run's unit too if that is another."""
    converted = with_unit(format_result(result), unit)
    if typed is None:
        return converted
    return typed if typed.endswith(f" {unit}".rstrip()) else f"{typed} ({converted})"


@_finding
def zero_result(others: float, unit: str) -> str:
    return (
        f"The result is 0 where about {with_unit(format_result(others), unit)} is found, so it may mean “not done”. "
        "If so, exclude it, or let the plan take zeros as no result."
    )


@_finding
def wrong_sign(result: float | None = None, target: float | None = None, unit: str = "") -> str:
    """A negative count is wrong whatever the target is, and has no numbers."""
    if result is None:
        return "A count cannot be negative. Check the sign."
    return f"The result {with_unit(format_result(result), unit)} would fit {format_result(target)} with the other sign."


@_finding
def far_from_assigned(result: float, target: float, unit: str) -> str:
    return (
        f"The result {with_unit(format_result(result), unit)} is too far from {format_result(target)} "
        "for a measurement error. "
        "It may be mistyped, or belong to another sample."
    )


@_finding
def limit_contradicted(limit: str) -> str:
    return limit_rules_out(limit, "the assigned value", "the limit and its unit")


@_finding
def limit_doubtful(limit: str) -> str:
    return f"{limit} contradicts the assigned value. The lab is told so when the scores are released."


@_finding
def fallback_changed_verdict(group: str, n: int, verdict: str, in_group: str) -> str:
    return (
        f"Against all results this is {verdict}, but among the {n} results of {group} it would be {in_group}. "
        "That group is too small to be scored by itself."
    )


@_finding
def single_replicate(counted: bool) -> str:
    if counted:
        return "This result has one replicate where others have more. It counts in s_R, but adds nothing to s_r."
    return "This result has one replicate where others have more, so it is left out of the precision figures."


@_finding
def already_a_logarithm() -> str:
    return "The result fits as it stands, so it is probably a logarithm already. The count itself was asked for."


@_finding
def identical_results(other_lab: str) -> str:
    return (
        f"The result is the same as {other_lab}'s, in more places or digits than chance allows. "
        "One may be a copy of the other."
    )


@_finding
def not_fit_for_purpose(standard_uncertainty: float, sigma_pt: float) -> str:
    digits = 7 if show(standard_uncertainty, 4) == show(sigma_pt, 4) else 4  # so that the two do not read as equal
    return f"u = {show(standard_uncertainty, digits)} is above σpt = {show(sigma_pt, digits)}: not fit for purpose."


@_finding
def straggler(test: str, statistic: float) -> str:
    return f"{TESTS[test]}: {show(statistic, 3)} is significant at 5 %. The result still counts."


@_finding
def outlier(test: str, statistic: float) -> str:
    return f"{TESTS[test]}: {show(statistic, 3)} is significant at 1 %. The result still counts."


# About a whole run.


@_finding
def reference_suspect(reference: float, consensus: float) -> str:
    return (
        f"The labs agree on about {format_result(consensus)}, far from {format_result(reference)}. "
        "Check the reference value and its unit."
    )


@_finding
def reference_uncertainty_mismatch(
    standard_uncertainty: float, expanded_uncertainty: float, coverage_factor: float
) -> str:
    return (
        f"The reference value's U = {show(expanded_uncertainty)} does not go with "
        f"its u = {show(standard_uncertainty)} and k = {show(coverage_factor)}."
    )


@_finding
def sigma_pt_suspect(sigma_pt: float, robust_sd: float) -> str:
    return (
        f"σpt = {show(sigma_pt, 3)} is out of all proportion to the labs' SD of {show(robust_sd, 3)}. "
        "Check its rule and unit."
    )


@_finding
def few_results(n: int) -> str:
    return f"{n} results are few for a consensus: read the scores with care."


@_finding
def few_in_group(group: str, n: int) -> str:
    return f"The peer group {group} has {n} results, which are few for a consensus: read its scores with care."


@_finding
def no_reference_uncertainty() -> str:
    return "The reference value has no uncertainty, so the score is z, and there is no ζ or En."


@_finding
def reference_differs(reference: float, consensus: float, method: str) -> str:
    return (
        f"The reference value {format_result(reference, 5)} and the consensus {format_result(consensus, 5)} "
        f"({CONSENSUS_METHODS[method]}) differ by more than twice their uncertainty."
    )


@_finding
def expert_missing(experts: str) -> str:
    return f"No result counts from the expert {experts}."


@_finding
def two_peaks(lower: float, upper: float) -> str:
    return (
        f"The results have two peaks, near {format_result(lower)} and {format_result(upper)}. A consensus may mislead."
    )


@_finding
def item_check_impossible(cause: str, **numbers: str) -> str:
    """`cause` is a code of `scoring.unusable.CAUSES`, and the `numbers` say which `check` it stopped."""
    return problem_sentence(Statement(cause, numbers))


@_finding
def inhomogeneous(s_s: float, criterion: float, passes_widened: bool) -> str:
    verdict = "passes" if passes_widened else "fails"
    return f"s_s = {show(s_s, 3)} is above 0.3 σpt = {show(criterion, 3)}. The widened test {verdict}."


@_finding
def unstable(difference: float, criterion: float) -> str:
    return f"The change, {show(difference, 3)}, is beyond 0.3 σpt = {show(criterion, 3)}."


@_finding
def bench_check_failed(largest_percent: float, limit_percent: float) -> str:
    return f"A port is {show(largest_percent, 3)} % off; the limit is {_plain(limit_percent)} %."


@_finding
def inconsistent_results(chi_squared: float, p_value: float, birge_ratio: float) -> str:
    return (
        f"The results scatter {show(birge_ratio, 2)} times as much as their uncertainties explain "
        f"(χ² = {show(chi_squared, 3)}, p = {show(p_value, 2)}), so some uncertainties are probably too small."
    )


@_finding
def outside_subset() -> str:
    return "This result is outside the largest consistent subset. It is scored, but has no share in X."


@_finding
def dominant_lab(weight: float) -> str:
    return f"This result has {show(100 * weight, 3)} % of the weight in X, so the others are mainly held against it."


@_finding
def no_weight_without_uncertainty() -> str:
    return "This result has no uncertainty above zero to be weighted by, so it has no share in X."


@_finding
def beyond_pilot_readings() -> str:
    return "This result is dated outside the pilot lab's readings, which may not show how the artefact was then."


@_finding
def few_answers(n: int) -> str:
    return f"The right answer rests on only {n} results."


@_finding
def answer_differs(right: str, commonest: str, count: int, n: int) -> str:
    return f"The provider's answer is “{right}”, but {count} of the {n} labs say “{commonest}”. Check it, and the item."


@_finding
def swapped_samples(one: str, other: str) -> str:
    return f"The answers for {one} and {other} are each right for the other. They may have been exchanged."


@_finding
def shifted_panel(step: int) -> str:
    """`step` is 1 where each answer belongs to the next sample, and −1 where it belongs to the one before."""
    neighbour = "the next sample" if step > 0 else "the sample before"
    return f"Each of the lab's answers is the right one for {neighbour}. The panel may have slipped by one."
