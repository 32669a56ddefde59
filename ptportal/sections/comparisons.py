"""A comparison's figures and cautions as text, the same on a page, in a PDF and in the terminal."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from ptportal.charts.equivalence import Scale, scale_of
from ptportal.problems import listed
from scoring.comparisons.equivalence import between
from scoring.comparisons.notes import dominant_weight
from scoring.display import format_assigned, format_in_run, format_measured, format_number
from scoring.rows import ChiSquaredRow, PublicRunRow, ScoreRow, as_judged, follows_a_line
from scoring.wording import OUTSIDE

LEAST_P = 0.001  # a smaller one is only called that
MOST_PAIRED = 14  # labs in a table of pairs, which has a column for each
MOST_NAMED = 12
DAYS_IN_A_YEAR = 365.25
TEST_COLUMNS = ("χ²", "p", "Birge ratio")
TEST_NOTE = (
    "The χ² test asks whether the results inside the reference agree within their uncertainties: they do if p is at "
    "least 0.05. The Birge ratio is near 1 then, and else says how many times as much they scatter."
)
PAIRS_NOTE = "Each cell is the row's result minus the column's, ± its expanded uncertainty. ✖ marks two that disagree."
PAIR_COLUMNS = ("measurand", "run", "unit", "lab", "other_lab", "difference", "expanded_uncertainty", "en")


def figures_of_test(test: ChiSquaredRow | None) -> tuple[str, str, str]:
    """Under `TEST_COLUMNS`."""
    if not test:
        return "", "", ""
    p = f"<{LEAST_P}" if test["p_value"] < LEAST_P else f"{test['p_value']:.3f}"
    if not test["consistent"] and p == "0.050":
        p = "<0.050"
    return format_measured(test["chi_squared"], 0.1), p, format_measured(test["birge_ratio"], 0.1)


class ReferenceLine(NamedTuple):
    """A run's reference value and its test."""

    value: str
    expanded_uncertainty: str  # with its unit
    tested: str  # how many results
    test: tuple[str, str, str]
    agreement: str
    is_doubtful: bool


def reference_line(run: PublicRunRow) -> ReferenceLine:
    test, scale = run.get("consistency"), scale_of(run)
    agreement = ""
    if test:
        agreement = "Consistent" if test["consistent"] else "Inconsistent"
        if test["left_out"]:
            agreement += f" without {listed(test['left_out'], MOST_NAMED)}"
    expanded = scale.spread(run["expanded_uncertainty"])
    return ReferenceLine(
        value=format_assigned(run),
        expanded_uncertainty=expanded and scale.with_unit(expanded),
        tested=str(test["n"]) if test else "",
        test=figures_of_test(test),
        agreement=agreement,
        is_doubtful=bool(test and not test["consistent"]),
    )


def _in_words(test: ChiSquaredRow) -> str:
    chi_squared, p, _ = figures_of_test(test)
    return f"χ² = {chi_squared} for {test['n']} results, p {p.replace('<', '< ') if '<' in p else f'= {p}'}"


def inconsistency(run: PublicRunRow) -> str:
    """The warning, if it is due. A run without an X has its own reason."""
    test = run.get("consistency")
    if not test or test["consistent"] or run["not_scored_reason"]:
        return ""
    found = (
        f"The results are inconsistent: they scatter {format_number(test['birge_ratio'], 2)} times as much as their "
        f"uncertainties explain ({_in_words(test)})."
    )
    method = run["rules"]["assigned_value"]
    if method == "weighted_mean":
        return f"{found} X may be pulled aside and U(X) be too small, so read the verdicts with care."
    if method == "power_moderated" or run.get("tau"):
        return f"{found} U(X) is widened to allow for that."
    return f"{found} A result is biased, or an uncertainty is too small."


def remarks(run: PublicRunRow, scores: Sequence[ScoreRow]) -> list[str]:
    """What else a reader should know of X. `scores` are the run's nominated ones."""
    said = []
    if (test := run.get("consistency")) and test["of_all"]:
        said.append(
            f"X rests on the largest subset that is consistent, which leaves out {listed(test['left_out'], MOST_NAMED)}"
            f". All together are not: {_in_words(test['of_all'])}."
        )
    inside = {score["lab"]: weight for score in scores if (weight := score.get("weight"))}
    said += [
        f"{lab} has {format_share(weight)} of the weight in X, so the others are mainly held against its result."
        for lab, weight in inside.items()
        if weight > dominant_weight(len(inside))
    ]
    return [*said, *filter(None, [drift(run)])]


def why_outside(reason: str) -> str:
    return reason if reason == OUTSIDE else f"Left out of the statistics: {reason.rstrip('.')}."


def own_remarks(run: PublicRunRow, score: ScoreRow) -> list[str]:
    """What a lab should know of one of its results."""
    said, test = [], run.get("consistency")
    if score["excluded"]:
        said.append(why_outside(score["excluded"]))
    elif test and score["lab"] in test["left_out"] and score["nominated"]:
        said.append("Outside the largest consistent subset, so it has no share in X.")
    weight = score.get("weight") or 0
    if test and weight > dominant_weight(test["n"]):
        said.append(f"It has {format_share(weight)} of the weight in X, so it is held mainly against itself.")
    if score["verdict"] and inconsistency(run) and run["rules"]["assigned_value"] == "weighted_mean":
        said.append("The results that set X are inconsistent, so read this verdict with care.")
    return said


def drift(run: PublicRunRow) -> str:
    pilot, scale = run.get("pilot"), scale_of(run)
    if not pilot:
        return ""
    if pilot["slope"] is None:
        allowance = scale.with_unit(scale.spread(pilot["drift_uncertainty"]))
        return f"u(X) holds {allowance} for the artefact's drift." if pilot["drift_uncertainty"] else ""
    slope, u = DAYS_IN_A_YEAR * pilot["slope"], DAYS_IN_A_YEAR * (pilot["slope_uncertainty"] or 0)
    return (
        f"The artefact drifts by {scale.with_unit(scale.measured(slope, u))} a year (u = {scale.spread(u)}). Each "
        "result is held against the line on its own date. The X given here is that of the readings' mean date."
    )


def format_share(weight: float) -> str:
    """Never 100 % or 0 % for a lab that shares."""
    percent = 100 * weight
    if 99.9 < percent < 100:
        return ">99.9\xa0%"
    return "<0.1\xa0%" if 0 < percent < 0.1 else f"{percent:.1f}\xa0%"


class Degree(NamedTuple):
    """A result's degree of equivalence. x and X are in the run's unit, and the rest in that of its `Scale`."""

    result: str
    uncertainty: str  # U(x)
    assigned: str
    assigned_uncertainty: str  # U(X)
    deviation: str
    deviation_uncertainty: str  # U(d)
    share: str  # in X; "outside" for none, and empty where X is no weighted mean


def degree(whole_run: PublicRunRow, score: ScoreRow) -> Degree:
    run, scale = as_judged(whole_run, score), scale_of(whole_run)
    finest = min(filter(None, (score["standard_uncertainty"], run["standard_uncertainty"])), default=None)
    result = format_measured(score["mean"], finest) if finest else format_in_run(score["mean"], run)
    given = [text.replace("-", "−") for text in score["values"] or () if text]
    if score["mean"] is None or (len(given) == 1 and "e" not in given[0].lower()):
        result = "; ".join(given) or result
    is_known = not follows_a_line(run) or score["assigned_value"] is not None
    weight, expanded = score.get("weight"), score.get("bias_uncertainty")
    deviation = scale.measured(score["bias"], expanded or run["expanded_uncertainty"])
    if score["mean"] is None:  # it is withheld, and d is rounded already
        deviation = scale.stated(score["bias"])
    share = ""
    if weight is not None:
        share = format_share(weight) if weight else "outside"
    return Degree(
        result=result,
        uncertainty=scale.stated(score["expanded_uncertainty"]),
        assigned=format_assigned(run) if is_known else "",
        assigned_uncertainty=scale.spread(run["expanded_uncertainty"]) if is_known else "",
        deviation=deviation,
        deviation_uncertainty=scale.spread(expanded),
        share=share,
    )


class PairCell(NamedTuple):
    text: str
    disagrees: bool = False


def pair_table(run: PublicRunRow, scores: Sequence[ScoreRow]) -> list[tuple[str, list[PairCell]]]:
    """A row for each lab that can be paired, whose cells are in the same order. Empty for one lab, or too many."""
    paired = [score for score in scores if between(score, score)]
    if not 1 < len(paired) <= MOST_PAIRED:
        return []
    scale = scale_of(run)
    return [(one["lab"], [_pair_cell(one, other, scale) for other in paired]) for one in paired]


def _pair_cell(one: ScoreRow, other: ScoreRow, scale: Scale) -> PairCell:
    pair = between(one, other)
    if pair is None or one is other:
        return PairCell("")
    difference, expanded = pair.difference, pair.expanded_uncertainty
    disagrees = abs(difference) > expanded
    text = f"{scale.measured(difference, expanded)} ±\xa0{scale.spread(expanded) or 0}"
    return PairCell(f"✖\xa0{text}" if disagrees else text, disagrees)


def pair_rows(run: PublicRunRow, scores: Sequence[ScoreRow]) -> Iterator[dict[str, object]]:
    """Each pair once and unrounded, under `PAIR_COLUMNS`."""
    for one, other in combinations(scores, 2):
        if pair := between(one, other):
            expanded = pair.expanded_uncertainty
            figures = pair.difference, expanded, pair.difference / expanded if expanded else None
            names = run["measurand"], run["run"], run["unit"], one["lab"], other["lab"]
            yield dict(zip(PAIR_COLUMNS, (*names, *figures), strict=True))


def reading_rows(run: PublicRunRow) -> list[tuple[str, str, str]]:
    """The date, value and u of each of the pilot's readings. u is in the unit of the run's `Scale`."""
    pilot, scale = run.get("pilot"), scale_of(run)
    return [
        (
            each["date"],
            format_measured(each["value"], each["standard_uncertainty"] or run["standard_uncertainty"]),
            scale.stated(each["standard_uncertainty"]),
        )
        for each in (pilot["readings"] if pilot else ())
    ]
