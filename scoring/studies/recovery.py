"""Recovery of a certified reference material (WG 14, equation 18)."""

from collections.abc import Sequence
from statistics import fmean

from scoring.limits import exceeds
from scoring.studies.effects import sd
from scoring.studies.values import Record, Value, grouped, merged, numbers, unknown


def recovery(found: Sequence[Value], certified: float, half_width: float | None) -> Record:
    """Over all labs, each counting once, and by lab. The certificate's range is certified ± half_width."""
    labs: list[Record] = [
        {"lab": lab} | _recovery(numbers(own), certified, half_width)
        for lab, own in grouped(found, lambda v: v.lab).items()
    ]
    share = None if half_width is None else half_width / certified
    certificate = {
        "certified": certified,
        "certified_uncertainty": half_width,
        "low": None if share is None else 1 - share,
        "high": None if share is None else 1 + share,
    }
    return certificate | _recovery([lab["found"] for lab in labs], certified, half_width) | {"labs": labs}


def _recovery(found: Sequence[float], certified: float, half_width: float | None) -> Record:
    mean = fmean(found)
    if len(found) > 1 and mean > 0:
        spread: Record = {"rsd": sd(found) / mean}
    else:
        spread = unknown("An RSD needs two values and a mean above zero.", "rsd")
    if half_width is None:
        verdict = unknown("The certificate's range is not given.", "within_range")
    else:
        verdict = {"within_range": not exceeds(abs(mean - certified), half_width, certified)}
    return merged({"n": len(found), "found": mean, "recovery": mean / certified}, spread, verdict)
