"""Recovery of a certified reference material."""

from collections.abc import Sequence
from statistics import fmean

from scoring.limits import exceeds
from scoring.statements import Statement
from scoring.studies.effects import sd
from scoring.studies.reasons import explain
from scoring.studies.rows import Recovered, RecoveredByLab, Recovery
from scoring.studies.values import Value, grouped, numbers


def recovery(found: Sequence[Value], certified: float, half_width: float | None) -> Recovery:
    """Found as a fraction of certified, for each lab and for the mean of the labs' means.

    Parameters
    ----------
    found : sequence of Value
        The labs' results for one material; at least one.
    certified : float
        The certified value, in the same unit.
    half_width : float or None
        The certificate's range is certified ± half_width. Without it, `within_range` is None.

    Returns
    -------
    Recovery

    References
    ----------
    WG 14, equation 18.

    Examples
    --------
    Lab A finds 48 on average and lab B finds 55. Each counts once, so together they find 51.5, within 50 ± 2.

    >>> result = recovery([Value("A", 47), Value("A", 49), Value("B", 55)], certified=50, half_width=2)
    >>> [(each["lab"], each["recovery"], each["within_range"]) for each in result["labs"]]
    [('A', 0.96, True), ('B', 1.1, False)]
    >>> result["recovery"], result["within_range"]
    (1.03, True)
    """
    labs: list[RecoveredByLab] = [
        {"lab": acronym, **_recovered(numbers(own), certified, half_width)}
        for acronym, own in grouped(found, lambda v: v.lab).items()
    ]
    low = high = None
    if half_width is not None:
        low = 1 - half_width / certified
        high = 1 + half_width / certified
    return {
        "certified": certified,
        "certified_uncertainty": half_width,
        "low": low,
        "high": high,
        **_recovered([lab["found"] for lab in labs], certified, half_width),
        "labs": labs,
    }


def _recovered(found: Sequence[float], certified: float, half_width: float | None) -> Recovered:
    mean = fmean(found)
    figures: Recovered = {
        "n": len(found),
        "found": mean,
        "recovery": mean / certified,
        "rsd": None,
        "within_range": None,
        "reasons": {},
    }
    if len(found) > 1 and mean > 0:
        figures["rsd"] = sd(found) / mean
    else:
        explain(figures, Statement("no_rsd"), "rsd")
    if half_width is None:
        explain(figures, Statement("no_certified_range"), "within_range")
    else:
        figures["within_range"] = not exceeds(abs(mean - certified), half_width, certified)
    return figures
