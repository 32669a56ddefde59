"""A score's working, for a reader with a pocket calculator. It reads the rows of `Evaluation.as_dict`."""

from dataclasses import dataclass
from math import ceil, log10

from scoring.assigned import NEGLIGIBLE
from scoring.censoring import SIGNS
from scoring.display import format_en, format_kind, format_number, format_score
from scoring.rows import PublicRunRow, ScoreRow

Z_BANDS = "Satisfactory up to 2 in size, questionable between 2 and 3, unsatisfactory from 3."
USUAL_DIGITS = 6  # enough while X is at most 100 σpt
MOST_DIGITS = 15  # that a float holds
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
    if score["not_scored_reason"]:
        return [Step("Not scored", remark=score["not_scored_reason"])]
    unit = f" {run['unit']}" if run["unit"] else ""
    digits = _digits(run)
    x, assigned = format_number(score["mean"], digits), format_number(run["assigned_value"], digits)
    difference = f"({x} − {_bracket(assigned)})"
    return [
        _mean(run, score, x + unit),
        Step("Assigned value", "X", result=assigned + unit, remark=_origin(run)),
        Step(
            "Standard deviation for proficiency assessment",
            "σpt",
            result=format_number(run["sigma_pt"]) + unit,
            remark=run["sigma_pt_origin"] or "",
        ),
        _z(run, score, difference),
        _en(run, score, difference),
        _zeta(run, score, difference),
        _deviation(run, score, unit),
    ]


def _digits(run: PublicRunRow) -> int:
    """x and X need enough digits to show their difference: one more for each tenfold of X beyond 100 σpt."""
    assigned_value, sigma_pt = run["assigned_value"], run["sigma_pt"]
    if not assigned_value or not sigma_pt:
        return USUAL_DIGITS
    tenfolds = ceil(log10(max(abs(assigned_value) / sigma_pt, 100))) - 2
    return min(USUAL_DIGITS + tenfolds, MOST_DIGITS)


def _bracket(text: str) -> str:
    return f"({text})" if text.startswith(("−", "-")) else text


def _root(a: float | None, b: float | None) -> str:
    return f"√({format_number(a)}² + {format_number(b)}²)"


def _mean(run: PublicRunRow, score: ScoreRow, result: str) -> Step:
    rules = run["rules"]
    given = [value for value in score["values"] or () if value]
    terms = [_bracket(value.replace("-", "−")) for value in given]
    remarks = [f"Left out of the statistics, but still scored: {score['excluded']}"] if score["excluded"] else []
    if any(value.startswith(SIGNS) for value in given):
        share = "half its limit, or an upper limit itself" if rules["censored"] == "half_limit" else "its limit"
        remarks.append(f"By the plan, a censored value counts as {share}.")
    if rules["transform"] == "log10":
        terms = [f"log₁₀ {term}" for term in terms]
        remarks.append("Uncertainties are divided by the result and by ln 10.")
    if len(terms) > 1:
        numbers = f"({' + '.join(terms)}) / {len(terms)}"
    elif rules["transform"] != "none":
        numbers = terms[0]
    else:
        numbers = ""  # the one value is the result
    return Step("The lab's result", "x", numbers, result, remark=" ".join(remarks))


def _origin(run: PublicRunRow) -> str:
    if run["standard_uncertainty"] is None:
        return f"{run['assigned_origin']}, given without an uncertainty."
    u, expanded = format_number(run["standard_uncertainty"]), format_number(run["expanded_uncertainty"])
    parts = ", ".join(f"{name} {format_number(part, 3)}" for name, part in run["budget"].items())
    budget = f" u(X) adds these in quadrature: {parts}." if len(run["budget"]) > 1 else ""
    return f"{run['assigned_origin']}, with u(X) = {u} and U(X) = {expanded}.{budget}"


def _deviation(run: PublicRunRow, score: ScoreRow, unit: str) -> Step:
    percent = "" if score["d_percent"] is None else f"D % = 100 D / X = {format_number(score['d_percent'], 3)} %. "
    pa, delta_e = format_score(score["pa"], PA_LIMITS), format_number(run["delta_e"])
    allowed = f"PA = 100 D / δE = {pa} % of the permitted δE = {delta_e}."
    return Step("Deviation", "D = x − X", result=format_number(score["bias"]) + unit, remark=percent + allowed)


def _z(run: PublicRunRow, score: ScoreRow, difference: str) -> Step:
    kind, u, sigma_pt = format_kind(run["score_kind"]), run["standard_uncertainty"], run["sigma_pt"]
    if kind == "z":
        formula, numbers = "z = (x − X) / σpt", f"{difference} / {format_number(sigma_pt)}"
    else:
        formula, numbers = "z′ = (x − X) / √(σpt² + u(X)²)", f"{difference} / {_root(sigma_pt, u)}"
    if run["rules"]["score"] != "auto":
        why = f"The plan asks for {kind} in this run."
    elif u is None or sigma_pt is None:
        why = "The score is z because the reference value has no uncertainty."
    else:
        relation, so = ("is below", "can be neglected") if kind == "z" else ("is not below", "must be allowed for")
        why = (
            f"The score is {kind} because u(X) = {format_number(u)} {relation} {NEGLIGIBLE} σpt = "
            f"{format_number(NEGLIGIBLE * sigma_pt)}, so the uncertainty of the assigned value {so}."
        )
    remark = f"{why} {Z_BANDS}"
    return Step(f"{kind} score", formula, numbers, format_score(score["score"]), score["score_verdict"], remark)


def _missing(run: PublicRunRow, score: ScoreRow) -> str:
    if score["expanded_uncertainty"] is None:
        return "Not computed: the lab reported no uncertainty."
    if run["expanded_uncertainty"] is None:
        return "Not computed: the reference value has no uncertainty."
    return "Not computed: both uncertainties are zero."


def _en(run: PublicRunRow, score: ScoreRow, difference: str) -> Step:
    if score["en"] is None:
        return Step("En score", remark=_missing(run, score))
    return Step(
        "En score",
        "En = (x − X) / √(U(x)² + U(X)²)",
        f"{difference} / {_root(score['expanded_uncertainty'], run['expanded_uncertainty'])}",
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
    return Step(
        "ζ score",
        "ζ = (x − X) / √(u(x)² + u(X)²)",
        f"{difference} / {_root(score['standard_uncertainty'], run['standard_uncertainty'])}",
        format_score(score["zeta"]),
        score["zeta_verdict"],
        remark,
    )
