"""Detection limits, and the correction for filter blanks."""

from collections.abc import Sequence
from statistics import fmean

from scoring.display import format_number
from scoring.limits import exceeds
from scoring.studies.effects import sd, student
from scoring.studies.values import Changes, Record, Value, grouped, numbers, unknown

REAGENT_FACTOR = 3  # CEN/TC 264 WG 14, equation 2


def _spread(blanks: Sequence[float], kind: str, *limits: str) -> Record:
    """The count, mean and SD; without an SD, the reason for it and for the `limits` that rest on it."""
    found = {"n": len(blanks), "mean": fmean(blanks) if blanks else None}
    if len(blanks) < 2:
        return found | unknown(f"There {'is only one' if blanks else 'is no'} usable {kind} blank.", "sd", *limits)
    return found | {"sd": sd(blanks), "reasons": {}}


def pooled_limit(blanks: Sequence[float], kind: str, sides: int) -> Record:
    """t(99 %; n − 1) × SD of all labs' blanks: equation 18 of the EN 16913 validation."""
    found: Record = {"blank": kind, "sides": sides} | _spread(blanks, kind, "t", "limit")
    if found["sd"] is not None:
        found["t"] = student(0.99, len(blanks) - 1, sides=sides)
        found["limit"] = found["t"] * found["sd"]
    return found


def method_limit(blanks: Sequence[float]) -> Record:
    """Two-sided t × SD of the filter blanks: WG 14, equation 17."""
    found = _spread(blanks, "filter", "limit_95", "limit_99")
    if found["sd"] is not None:
        found |= {f"limit_{p}": student(p / 100, len(blanks) - 1, sides=2) * found["sd"] for p in (95, 99)}
    return found


def reagent_limit(blanks: Sequence[float]) -> Record:
    found = _spread(blanks, "reagent", "limit")
    if found["sd"] is not None:
        found["limit"] = REAGENT_FACTOR * found["sd"]
    return found


def of_kind(blanks: Sequence[Value], kind: str) -> list[float]:
    return [each.value for each in blanks if each.blank == kind]


def correct(values: Sequence[Value], blanks: Sequence[Value], changes: Changes) -> tuple[list[Value], list[Record]]:
    """The values less their filter blanks, and the decision for each lab and site (WG 14, 3.2.1.1)."""
    corrected, decisions = list[Value](), []
    by_lab = grouped(blanks, lambda v: v.lab)
    for (lab, site), own in grouped(values, lambda v: (v.lab, v.site)).items():
        decision: Record = {"lab": lab, "site": site} | _decide(by_lab.get(lab, []), site)
        decisions.append(decision)
        if decision["subtracted"]:
            blank, limit = decision["filter_blank"], decision["limit"]
            reason = (
                f"The filter blank {format_number(blank, 4)} was subtracted: "
                f"it is above the lab's detection limit, {format_number(limit, 4)}."
            )
            own = [changes.correct(each, each.value - blank, "blank", reason) for each in own]
        corrected += own
    return corrected, decisions


def _decide(blanks: Sequence[Value], site: str) -> Record:
    def level(kind: str) -> float | None:
        """A blank that names no site stands in for the sites that have none."""
        found = [each for each in blanks if each.blank == kind]
        found = [each for each in found if each.site == site] or [each for each in found if not each.site]
        return fmean(numbers(found)) if found else None

    reagent = of_kind(blanks, "reagent")
    limit, blank = reagent_limit(reagent)["limit"], level("filter")
    subtracted = False
    if blank is None:
        reason = "There is no filter blank."
    elif limit is None:
        reason = "The detection limit needs two reagent blanks."
    else:
        subtracted = bool(exceeds(blank, limit, REAGENT_FACTOR * max(map(abs, reagent))))
        reason = f"The filter blank is {'above' if subtracted else 'not above'} the detection limit."
    found = {"limit": limit, "filter_blank": blank, "field_blank": level("field")}
    return found | {"subtracted": subtracted, "reason": reason}
