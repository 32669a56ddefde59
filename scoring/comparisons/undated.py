"""Another lab's scores, without what would tell the day on which it had a drifting artefact.

A lab knows from whom it got the artefact and to whom it sent it, so a date beside a code names that code's lab. On a
line, X and u(X) each give the date, and so do x − D and D / D %. So does an unrounded D, since x is a round number and
X is not, and likewise an unrounded U(d) or score.
"""

from decimal import Decimal
from math import floor, log10
from typing import Any, TypeVar, cast

from scoring.censoring import is_censored
from scoring.display import format_score
from scoring.limits import EN_LIMITS, Z_LIMITS
from scoring.rows import ScoreRow

Row = TypeVar("Row", bound=ScoreRow)

UNDATED_SENTENCE = (
    "Other labs' results and dates are withheld and their deviations rounded, since the artefact's drift would tell "
    "when each code had it."
)
TELLING = (
    *("date", "values", "mean", "standard_uncertainty", "expanded_uncertainty"),
    *("assigned_value", "assigned_uncertainty", "d_percent", "h"),
)
SCORE_LIMITS = {"en": EN_LIMITS, "score": Z_LIMITS, "zeta": Z_LIMITS, "pa": (100.0,)}


def undated(score: Row) -> Row:
    """`score` still has its values."""
    row: dict[str, Any] = {**score, **dict.fromkeys(TELLING), **rounded_scores(score)}
    bias, expanded = score["bias"], score["bias_uncertainty"]
    places = [_last_place(text) for text in score["values"] or () if text and not is_censored(text)]
    if expanded:
        places.append(_second_digit(expanded))
        row["bias_uncertainty"] = round(expanded, -_second_digit(expanded))
    if bias:
        row["bias"] = round(bias, -max(places, default=_second_digit(bias)))
    return cast(Row, row)


def rounded_scores(score: Any) -> dict[str, float]:
    """As they are printed."""
    return {
        name: float(format_score(score[name], limits).replace("−", "-"))
        for name, limits in SCORE_LIMITS.items()
        if score.get(name) is not None
    }


def _second_digit(number: float) -> int:
    """Its place, as a power of ten."""
    return floor(log10(abs(number))) - 1


def _last_place(text: str) -> int:
    return int(Decimal(text).as_tuple().exponent)
