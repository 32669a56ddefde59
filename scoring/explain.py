"""A score's working, for a reader with a pocket calculator. It reads the rows of `Evaluation.as_dict`."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, log10
from typing import Any

from scoring.assigned import NEGLIGIBLE
from scoring.display import format_en, format_kind, format_number, format_score

Row = Mapping[str, Any]
Z_BANDS = "Satisfactory up to 2 in size, questionable between 2 and 3, unsatisfactory from 3."


@dataclass(frozen=True)
class Step:
    title: str
    formula: str = ""
    numbers: str = ""
    result: str = ""
    verdict: str | None = None
    remark: str = ""


def explain(run: Row, score: Row) -> list[Step]:
    if score["not_scored_reason"]:
        return [Step("Not scored", remark=score["not_scored_reason"])]
    unit = f" {run['unit']}" if run["unit"] else ""
    # x and X need enough digits to show their difference.
    digits = 6 + min(9, max(0, ceil(log10(max(abs(run["assigned_value"]) / run["sigma_pt"], 1))) - 2))
    x, assigned = format_number(score["mean"], digits), format_number(run["assigned_value"], digits)
    difference = f"({x} − {_bracket(assigned)})"
    return [
        _mean(run, score, x + unit),
        Step("Assigned value", "X", result=assigned + unit, remark=_origin(run)),
        Step(
            "Standard deviation for proficiency assessment",
            "σpt",
            result=format_number(run["sigma_pt"]) + unit,
            remark=run["sigma_pt_origin"],
        ),
        _z(run, score, difference),
        _en(run, score, difference),
        _zeta(run, score, difference),
        _deviation(run, score, unit),
    ]


def _bracket(text: str) -> str:
    return f"({text})" if text.startswith(("−", "-")) else text


def _root(a: float, b: float) -> str:
    return f"√({format_number(a)}² + {format_number(b)}²)"


def _mean(run: Row, score: Row, result: str) -> Step:
    rules, given = run["rules"], [value for value in score["values"] if value]
    terms = [_bracket(value.replace("-", "−")) for value in given]
    remarks = [f"Left out of the statistics, but still scored: {score['excluded']}"] if score["excluded"] else []
    if any(value[0] in "<≤>≥" for value in given):
        share = "half its limit, or an upper limit itself" if rules["censored"] == "half_limit" else "its limit"
        remarks.append(f"By the plan, a censored value counts as {share}.")
    if rules["transform"] == "log10":
        terms = [f"log₁₀ {term}" for term in terms]
        remarks.append("Uncertainties are divided by the result and by ln 10.")
    numbers = f"({' + '.join(terms)}) / {len(terms)}" if len(terms) > 1 else terms[0] * (rules["transform"] != "none")
    return Step("The lab's result", "x", numbers, result, remark=" ".join(remarks))


def _origin(run: Row) -> str:
    if run["standard_uncertainty"] is None:
        return f"{run['assigned_origin']}, given without an uncertainty."
    u, expanded = format_number(run["standard_uncertainty"]), format_number(run["expanded_uncertainty"])
    parts = ", ".join(f"{name} {format_number(part, 3)}" for name, part in run["budget"].items())
    budget = f" u(X) adds these in quadrature: {parts}." if len(run["budget"]) > 1 else ""
    return f"{run['assigned_origin']}, with u(X) = {u} and U(X) = {expanded}.{budget}"


def _deviation(run: Row, score: Row, unit: str) -> Step:
    percent = "" if score["d_percent"] is None else f"D % = 100 D / X = {format_number(score['d_percent'], 3)} %. "
    pa, delta_e = format_score(score["pa"], (100.0,)), format_number(run["delta_e"])
    allowed = f"PA = 100 D / δE = {pa} % of the permitted δE = {delta_e}."
    return Step("Deviation", "D = x − X", result=format_number(score["bias"]) + unit, remark=percent + allowed)


def _z(run: Row, score: Row, difference: str) -> Step:
    kind, u, sigma_pt = format_kind(run["score_kind"]), run["standard_uncertainty"], run["sigma_pt"]
    if kind == "z":
        formula, numbers = "z = (x − X) / σpt", f"{difference} / {format_number(sigma_pt)}"
    else:
        formula, numbers = "z′ = (x − X) / √(σpt² + u(X)²)", f"{difference} / {_root(sigma_pt, u)}"
    if run["rules"]["score"] != "auto":
        why = f"The plan asks for {kind} in this run."
    elif u is None:
        why = "The score is z because the reference value has no uncertainty."
    else:
        relation, so = ("is below", "can be neglected") if kind == "z" else ("is not below", "must be allowed for")
        why = (
            f"The score is {kind} because u(X) = {format_number(u)} {relation} {NEGLIGIBLE} σpt = "
            f"{format_number(NEGLIGIBLE * sigma_pt)}, so the uncertainty of the assigned value {so}."
        )
    remark = f"{why} {Z_BANDS}"
    return Step(f"{kind} score", formula, numbers, format_score(score["score"]), score["score_verdict"], remark)


def _missing(run: Row, score: Row) -> str:
    if score["expanded_uncertainty"] is None:
        return "Not computed: the lab reported no uncertainty."
    if run["expanded_uncertainty"] is None:
        return "Not computed: the reference value has no uncertainty."
    return "Not computed: both uncertainties are zero."


def _en(run: Row, score: Row, difference: str) -> Step:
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


def _zeta(run: Row, score: Row, difference: str) -> Step:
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
