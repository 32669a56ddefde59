"""A score's working, for a reader with a pocket calculator. It reads the rows of `Evaluation.as_dict`."""

from dataclasses import dataclass, replace
from math import ceil, isnan, log10

from scoring.answers.explain import judgement, origin_of_answer
from scoring.assigned import NEGLIGIBLE
from scoring.censoring import is_censored, limit_of
from scoring.detection import BELOW_LIMIT, bound_of, given_values
from scoring.display import FLOAT_DIGITS, USUAL_DIGITS, format_en, format_kind, format_plain, format_score
from scoring.methods import ASSIGNED_METHODS
from scoring.results import DEFAULT_COVERAGE_FACTOR
from scoring.rows import (
    FALSE_NEGATIVE,
    FALSE_POSITIVE,
    PublicRunRow,
    ScoreRow,
    as_judged,
    follows_a_line,
    is_calibration,
    takes_answers,
)
from scoring.wording import OUTSIDE

Z_BANDS = "Satisfactory up to 2 in size, questionable between 2 and 3, unsatisfactory from 3."
FOR_INFORMATION = "For information only: the verdict does not rest on it."
TITLES: dict[str | None, str] = {FALSE_NEGATIVE: "False negative", FALSE_POSITIVE: "False positive"}
PA_LIMITS = (100.0,)


@dataclass(frozen=True)
class Step:
    title: str
    formula: str = ""
    numbers: str = ""
    result: str = ""
    verdict: str | None = None
    remark: str = ""


def explain(run: PublicRunRow, score: ScoreRow) -> list[Step]:
    """The steps from the lab's values to its verdict. `run` is the whole run, also for a result in a peer group."""
    grouping = _grouping(run, score)
    run = as_judged(run, score)
    if takes_answers(run):
        return _answer(run, score, grouping)
    if run.get("absent_below") is not None and score.get("verdict"):
        return _absent(run, score)
    if score["mean"] is None and score.get("limit_score") is not None:
        return [_limit_given(run, score), *grouping, _assigned(run), *_sigma_pt(run), _limit_judged(run, score)]
    if score["not_scored_reason"]:
        return [Step("Not scored", remark=score["not_scored_reason"])]
    x = format_plain(score["mean"], _digits(run))
    held_against = [*grouping, _assigned(run), *_sigma_pt(run), *_correlation(run, score)]
    return [_mean(run, score, x + _unit(run)), *held_against, *_scores(run, score, x)]


def _answer(run: PublicRunRow, score: ScoreRow, grouping: list[Step]) -> list[Step]:
    given = Step("The lab's answer", result=score["answer"] or "", remark=_standing(score))
    if score["not_scored_reason"]:
        return [*([given] if score["answer"] else []), Step("Not scored", remark=score["not_scored_reason"])]
    right = Step("The right answer", result=run["assigned_answer"] or "", remark=origin_of_answer(run))
    title, remark = judgement(run, score)
    return [
        given,
        *([] if _is_providers(run) else grouping),
        right,
        Step(title, verdict=score["verdict"], remark=remark),
    ]


def _scores(run: PublicRunRow, score: ScoreRow, x: str) -> list[Step]:
    """The one that gives the verdict comes first."""
    difference = f"({x} − {_bracket(_assigned_value(run))})"
    judge_by = run["rules"].get("judge_by", "z")
    steps = {"en": _en(run, score, difference), "zeta": _zeta(run, score, difference)}
    if run["score_kind"]:
        steps = {"z": _z(run, score, difference), **steps}
    if is_calibration(run):
        del steps["zeta"]  # it would only repeat En
    if judge_by == "z":
        return [*steps.values(), _deviation(run, score)]

    if judge_by == "limit":
        deciding = [_permitted(run), _against_limit(run, score, difference)]
    else:
        step = steps.pop(judge_by)
        deciding = [replace(step, remark=f"The plan judges by this score. {step.remark}")]
    # A second verdict beside the one that counts would mislead.
    others = [replace(step, verdict=None, remark=FOR_INFORMATION) for step in steps.values() if step.result]
    return [*deciding, *others, _deviation(run, score)]


def _unit(run: PublicRunRow) -> str:
    return f" {run['unit']}" if run["unit"] else ""


def _digits(run: PublicRunRow) -> int:
    """x and X need enough digits to show their difference: one more for each tenfold of X beyond 100 σpt."""
    assigned_value = run["assigned_value"]
    scale = run["sigma_pt"] or run["delta_e"] or run["standard_uncertainty"]
    if not assigned_value or not scale:
        return USUAL_DIGITS
    tenfolds = ceil(log10(max(abs(assigned_value) / scale, 100))) - 2
    return min(USUAL_DIGITS + tenfolds, FLOAT_DIGITS)


def _assigned_value(run: PublicRunRow) -> str:
    return format_plain(run["assigned_value"], _digits(run))


def _grouping(run: PublicRunRow, score: ScoreRow) -> list[Step]:
    rule = run["rules"].get("peer_groups")
    if not rule:
        return []
    if score["group"] is None:
        remark = (
            f"A peer group needs at least {rule['min_size']} results of one method. This result has no such group, "
            f"so it is held against all {run['n']} results."
        )
    else:
        remark = (
            f"This result is held against its own group, {score['group']}, in which "
            f"{as_judged(run, score)['n']} of the {run['n']} results count."
        )
    return [Step("Peer group", remark=remark)]


def _assigned(run: PublicRunRow) -> Step:
    return Step("Assigned value", "X", result=_assigned_value(run) + _unit(run), remark=_origin(run))


def _sigma_pt(run: PublicRunRow) -> list[Step]:
    if run["sigma_pt"] is None:
        return []
    result = format_plain(run["sigma_pt"]) + _unit(run)
    return [
        Step("Standard deviation for proficiency assessment", "σpt", "", result, remark=run["sigma_pt_origin"] or "")
    ]


def _permitted(run: PublicRunRow) -> Step:
    origin = run.get("delta_e_origin") or ""
    return Step("Permitted deviation", "δE", result=format_plain(run["delta_e"]) + _unit(run), remark=origin)


def _against_limit(run: PublicRunRow, score: ScoreRow, difference: str) -> Step:
    assigned_value, delta_e, digits = run["assigned_value"] or 0.0, run["delta_e"] or 0.0, _digits(run)
    low, high = format_plain(assigned_value - delta_e, digits), format_plain(assigned_value + delta_e, digits)
    return Step(
        "Deviation against the limit",
        "|x − X|",
        f"|{difference[1:-1]}|",
        format_plain(abs(score["bias"] or 0.0)) + _unit(run),
        score["verdict"],
        "The plan judges by this limit. Satisfactory up to δE, and exactly on it too: "
        f"from {low} to {high}{_unit(run)}.",
    )


def _given(run: PublicRunRow, score: ScoreRow) -> list[str]:
    return given_values(score["values"] or (), run["rules"].get("zeros", "counted"))


def _absent(run: PublicRunRow, score: ScoreRow) -> list[Step]:
    limit = format_plain(run["absent_below"]) + _unit(run)
    given = _given(run, score)
    rule = f"A result above {limit} is a false positive. Any other number, a “<” or “n.d.” is satisfactory."
    if len(given) > 1:
        rule += " Replicates are averaged, with a “<” or “n.d.” as zero."
    title = "False positive" if score["detection"] == FALSE_POSITIVE else "Rightly not found"
    return [
        Step("The lab's result", "x", result="; ".join(given) + _unit(run), remark=_standing(score)),
        Step("Reference value", "X", result=f"<{limit}", remark="The analyte is absent from this item."),
        Step(title, verdict=score["verdict"], remark=rule),
    ]


def _bound(run: PublicRunRow, score: ScoreRow) -> tuple[int, str]:
    rules = run["rules"]
    side, limit = bound_of(_given(run, score), rules.get("reporting_limit"), rules["transform"] == "log10")
    return side, format_plain(limit, _digits(run))


def _limit_given(run: PublicRunRow, score: ScoreRow) -> Step:
    given = _given(run, score)
    remarks = [f"The lab reported {'; '.join(given)}, which has no score and counts in no statistic."]
    if any(is_censored(text) and isnan(limit_of(text, None)) for text in given):
        remarks.append("The plan's reporting limit stands in for the limit that is not given.")
    if run["rules"]["transform"] == "log10":
        remarks.append("L is taken as its logarithm.")
    if len(given) > 1:
        remarks.append("L is the mean over the replicates.")
    return Step("The lab's limit", "L", result=_bound(run, score)[1] + _unit(run), remark=" ".join(remarks))


def _limit_judged(run: PublicRunRow, score: ScoreRow) -> Step:
    side, limit = _bound(run, score)
    symbol, scale = _scale_of_limit(run)
    numbers = f"({limit} − {_bracket(_assigned_value(run))}) / {scale}"
    if side == BELOW_LIMIT:
        bands = "At −3 or below it is a false negative, and between −3 and −2 it is questionable."
    else:
        bands = "At 3 or above it is a false positive, and between 2 and 3 it is questionable."
    if score["verdict"]:
        title = TITLES.get(score["detection"], "The assigned value casts doubt on the limit")
        remark = f"t is the score that L itself would get. {bands}"
    elif score["limit_contradicted"]:
        title = "The assigned value contradicts the limit"
        remark = "t is the score that L itself would get. By this plan, the result has no verdict all the same."
    else:
        title = "The limit is consistent with the assigned value"
        remark = "t is the score that L itself would get. It does not rule X out, so the result has no verdict."
    return Step(title, f"t = (L − X) / {symbol}", numbers, format_score(score["limit_score"]), score["verdict"], remark)


def _scale_of_limit(run: PublicRunRow) -> tuple[str, str]:
    """The denominator of t, as a symbol and in numbers."""
    if run["score_kind"] == "z":
        return "σpt", format_plain(run["sigma_pt"])
    if run["score_kind"]:
        return "√(σpt² + u(X)²)", _root(run["sigma_pt"], run["standard_uncertainty"])
    if run["rules"].get("judge_by") == "limit":
        return "(δE / 3)", f"({format_plain(run['delta_e'])} / 3)"
    return "u(X)", format_plain(run["standard_uncertainty"])


def _standing(score: ScoreRow) -> str:
    """Why a result is scored without counting, if so."""
    if score.get("nominated") is False:
        return "This entry is not the nominated one: it is scored, but counts in no statistic and no summary."
    if score["excluded"] == OUTSIDE:
        return f"{OUTSIDE} It is judged like any other result."
    if score["excluded"]:
        return f"Left out of the statistics, but still scored: {score['excluded']}"
    return ""


def _bracket(text: str) -> str:
    return f"({text})" if text.startswith(("−", "-")) else text


def _root(a: float | None, b: float | None) -> str:
    return f"√({format_plain(a)}² + {format_plain(b)}²)"


def _mean(run: PublicRunRow, score: ScoreRow, result: str) -> Step:
    rules = run["rules"]
    given = _given(run, score)
    terms = [_bracket(value.replace("-", "−")) for value in given]
    remarks = [_standing(score)]
    if len(given) < len(given_values(score["values"] or (), "counted")):
        remarks.append("By the plan, a zero is no result.")
    if any(is_censored(value) for value in given):
        share = "half its limit, or an upper limit itself" if rules["censored"] == "half_limit" else "its limit"
        remarks.append(f"By the plan, a censored value counts as {share}.")
    if score.get("limit_contradicted"):
        remarks.append("The assigned value contradicts that limit.")
    if rules["transform"] == "log10":
        terms = [f"log₁₀ {term}" for term in terms]
        remarks.append("Uncertainties are divided by the result and by ln 10.")
    if len(terms) > 1:
        numbers = f"({' + '.join(terms)}) / {len(terms)}"
    elif rules["transform"] != "none":
        numbers = terms[0]
    else:
        numbers = ""  # the one value is the result
    return Step("The lab's result", "x", numbers, result, remark=" ".join(filter(None, remarks)))


def _origin(run: PublicRunRow) -> str:
    if run["standard_uncertainty"] is None and not _is_providers(run):
        return f"{run['assigned_origin']}. So many of them are tied that u(X) is not known."
    if run["standard_uncertainty"] is None:
        return f"{run['assigned_origin']}, given without an uncertainty."
    u, expanded = format_plain(run["standard_uncertainty"]), format_plain(run["expanded_uncertainty"])
    parts = ", ".join(f"{name} {format_plain(part, 3)}" for name, part in run["budget"].items())
    if follows_a_line(run):
        parts += ", and the uncertainty of the line's slope over the days from the readings' mean date"
    budget = f" u(X) adds these in quadrature: {parts}." if len(run["budget"]) > 1 else ""
    return f"{run['assigned_origin']}, with u(X) = {u} and U(X) = {expanded}.{budget}"


def _is_providers(run: PublicRunRow) -> bool:
    return ASSIGNED_METHODS[run["rules"]["assigned_value"]].is_providers


def _deviation(run: PublicRunRow, score: ScoreRow) -> Step:
    remarks = []
    if score["d_percent"] is not None and not is_calibration(run):
        remarks.append(f"D % = 100 D / X = {format_plain(score['d_percent'], 3)} %.")
    if score["pa"] is not None:
        pa, delta_e = format_score(score["pa"], PA_LIMITS), format_plain(run["delta_e"])
        remarks.append(f"PA = 100 D / δE = {pa} % of the permitted δE = {delta_e}.")
    symbol = "d" if is_calibration(run) else "D"
    return Step(
        "Deviation", f"{symbol} = x − X", result=format_plain(score["bias"]) + _unit(run), remark=" ".join(remarks)
    )


def _z(run: PublicRunRow, score: ScoreRow, difference: str) -> Step:
    kind, u, sigma_pt = format_kind(run["score_kind"]), run["standard_uncertainty"], run["sigma_pt"]
    if kind == "z":
        formula, numbers = "z = (x − X) / σpt", f"{difference} / {format_plain(sigma_pt)}"
    else:
        formula, numbers = "z′ = (x − X) / √(σpt² + u(X)²)", f"{difference} / {_root(sigma_pt, u)}"
    if run["rules"]["score"] != "auto":
        why = f"The plan asks for {kind}."
    elif u is None or sigma_pt is None:
        why = "The score is z because the reference value has no uncertainty."
    else:
        relation, so = ("is below", "can be neglected") if kind == "z" else ("is not below", "must be allowed for")
        why = (
            f"The score is {kind} because u(X) = {format_plain(u)} {relation} {NEGLIGIBLE} σpt = "
            f"{format_plain(NEGLIGIBLE * sigma_pt)}, so the uncertainty of the assigned value {so}."
        )
    remark = f"{why} {Z_BANDS}"
    return Step(f"{kind} score", formula, numbers, format_score(score["score"]), score["score_verdict"], remark)


def _missing(run: PublicRunRow, score: ScoreRow) -> str:
    if score["expanded_uncertainty"] is None:
        return "Not computed: the lab reported no uncertainty."
    if run["expanded_uncertainty"] is None:
        return "Not computed: the reference value has no uncertainty."
    return "Not computed: both uncertainties are zero."


def _u_of_difference(score: ScoreRow) -> str:
    return format_plain((score["bias_uncertainty"] or 0.0) / DEFAULT_COVERAGE_FACTOR)


def _correlation(run: PublicRunRow, score: ScoreRow) -> list[Step]:
    """u(d), where the plan allows for the lab's own share in X."""
    u, u_assigned = score["standard_uncertainty"], run["standard_uncertainty"]
    if not run["rules"].get("en_correlation") or score["en"] is None or u is None or u_assigned is None:
        return []
    weight, own, own_numbers = score["weight"] or 0.0, "u(x)²", f"{format_plain(u)}²"
    remark = f"This result has the weight w = {format_plain(weight, 4)} in X, so the two share part of their error."
    if not weight:
        remark = "This result has no share in X, so w = 0."
    if (test := run.get("consistency")) and score["lab"] in test["left_out"]:
        remark = "This result is outside the largest consistent subset, so w = 0."
    if tau := run.get("tau"):
        own, own_numbers = "(u(x)² + τ²)", f"({format_plain(u)}² + {format_plain(tau)}²)"
        remark += " τ is the spread between the labs that their uncertainties do not explain."
    formula = f"u(d) = √((1 − 2w) {own} + u(X)²)"
    numbers = f"√((1 − 2 × {format_plain(weight)}) × {own_numbers} + {format_plain(u_assigned)}²)"
    return [Step("Uncertainty of the difference", formula, numbers, _u_of_difference(score) + _unit(run), None, remark)]


def _en(run: PublicRunRow, score: ScoreRow, difference: str) -> Step:
    if score["en"] is None:
        return Step("En score", remark=_missing(run, score))
    formula, scale = "√(U(x)² + U(X)²)", _root(score["expanded_uncertainty"], run["expanded_uncertainty"])
    if run["rules"].get("en_correlation"):
        formula, scale = "(2 u(d))", f"(2 × {_u_of_difference(score)})"
    return Step(
        "En score",
        f"En = (x − X) / {formula}",
        f"{difference} / {scale}",
        format_en(score["en"]),
        score["en_verdict"],
        f"Satisfactory {'up to' if run['rules']['en_accepts_one'] else 'below'} 1 in size: "
        "the result then agrees with the assigned value within their expanded uncertainties.",
    )


def _zeta(run: PublicRunRow, score: ScoreRow, difference: str) -> Step:
    if score["zeta"] is None:
        return Step("ζ score", remark=_missing(run, score))
    remark = "Read as z, but against the standard uncertainties."
    if score["not_fit_for_purpose"]:
        remark += " The lab's u(x) is larger than σpt, and is marked not fit for purpose."
    formula, scale = "√(u(x)² + u(X)²)", _root(score["standard_uncertainty"], run["standard_uncertainty"])
    if run["rules"].get("en_correlation"):
        formula, scale = "u(d)", _u_of_difference(score)
    return Step(
        "ζ score",
        f"ζ = (x − X) / {formula}",
        f"{difference} / {scale}",
        format_score(score["zeta"]),
        score["zeta_verdict"],
        remark,
    )
