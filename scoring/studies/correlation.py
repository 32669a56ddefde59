"""How well the samplers of one site follow each other."""

from collections.abc import Sequence
from statistics import fmean

from scoring.studies.fits import fitted
from scoring.studies.rows import Correlation, Fit, SamplerPoint
from scoring.studies.values import Value, grouped


def correlation(values: Sequence[Value]) -> Correlation:
    """Each value against the mean of the other samplers on its day: a mean with the value in it would flatter R²."""
    points: list[SamplerPoint] = []
    for day, own in grouped(values, lambda v: v.day).items():
        for each in sorted(own, key=lambda v: (v.lab, v.sampler)):
            if others := [other.value for other in own if other is not each]:
                points.append(
                    {"day": day, "lab": each.lab, "sampler": each.sampler, "first": fmean(others), "second": each.value}
                )
    samplers = grouped(points, lambda point: (point["lab"], point["sampler"]))
    first, second = "Mean of the other samplers", "Each sampler"
    if len(samplers) == 2:  # the points of one are the mirror image of the other's
        first, second = (f"Sampler {name} of {acronym}" for acronym, name in samplers)
        points = samplers[max(samplers)]
    return {
        "first": first,
        "second": second,
        **_fit(points),
        "points": points,
        "samplers": [{"lab": acronym, "sampler": name, **_fit(own)} for (acronym, name), own in samplers.items()],
    }


def _fit(points: Sequence[SamplerPoint]) -> Fit:
    return fitted([point["first"] for point in points], [point["second"] for point in points])
