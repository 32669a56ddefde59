"""The methods by which the provider sets an assigned value without the participants."""

from collections.abc import Callable
from dataclasses import dataclass
from math import hypot
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from scoring import items
from scoring.comparisons import pilot
from scoring.methods.method import Method
from scoring.results import DEFAULT_COVERAGE_FACTOR, complete_uncertainties, optional
from scoring.statements import Statement
from scoring.unusable import cause_of
from scoring.values import NotScored, Value

if TYPE_CHECKING:  # a run's rules are checked against this registry
    from scoring.rules import Reference, Run

ANALYSER_BUDGET = ("calibration", "repeatability", "drift", "inhomogeneity")


@dataclass(frozen=True, kw_only=True)
class ProviderMethod(Method):
    estimator: Callable[["Run"], Value | None]  # None for a run without the data
    is_providers: bool = True


def _reference_value(run: "Run") -> Value | None:
    if run.reference is None or run.reference.below:
        return None
    return _as_given(run.reference, origin="reference", contribution="reference")


def _certified_value(run: "Run") -> Value | None:
    """ISO 13528, 7.4; with paired tests against the certified material, 7.5.2."""
    if run.reference is None or run.reference.below:
        return None
    certified = _as_given(run.reference, origin="certified", contribution="certificate")
    pairs = run.measurements.get("certified")
    if not pairs:
        return certified
    try:
        differences = [fmean(pair.values) - pair.details["certified_reading"] for pair in pairs]
        compared = items.compare_with_certified(differences, certified.value, certified.uncertainty or 0.0)
    except ValueError as error:
        raise NotScored.because(cause_of(error)) from None
    origin = Statement("certified_and_compared", {"n": compared.n})
    corrected = Value.stated(compared.value, origin, certified.budget, certified.expanded)
    return corrected.adding("comparison", compared.u_difference)


def _as_given(reference: "Reference", origin: str, contribution: str) -> Value:
    given = (reference.standard_uncertainty, reference.expanded_uncertainty, reference.coverage_factor)
    completed = complete_uncertainties(*np.array(given, dtype=float)[:, None])
    u, expanded = (optional(each[0]) for each in completed)
    budget = {} if u is None else {contribution: u}
    value = reference.value + 0.0  # turns −0 into 0
    return Value.stated(value, Statement(origin), budget, expanded)


def _mean_of_analysers(run: "Run") -> Value | None:
    """Contributions are averaged, not reduced by √n: analysers share their calibration and their gas."""
    analysers = run.measurements.get("analysers")
    if not analysers:
        return None
    budget = {}
    for name in ANALYSER_BUDGET:
        parts = [analyser.details[name] for analyser in analysers if name in analyser.details]
        if parts:
            budget[name] = hypot(*parts) / len(parts) ** 0.5  # their root mean square
    expanded = DEFAULT_COVERAGE_FACTOR * hypot(*budget.values()) if budget else None
    mean = fmean(fmean(analyser.values) for analyser in analysers)
    return Value.stated(mean, Statement("analysers", {"n": len(analysers)}), budget, expanded)


def pilot_of(run: "Run") -> pilot.Pilot | None:
    """None without readings, or with too few for the line that the rules ask for."""
    readings = [
        pilot.Reading(reading.item, fmean(reading.values), reading.details["standard_uncertainty"])
        for reading in run.measurements.get("pilot", ())
    ]
    if not readings:
        return None
    return pilot.with_line(readings) if run.rules.drift == pilot.LINEAR else pilot.with_allowance(readings)


def _value_of_pilot(run: "Run") -> Value | None:
    count = len(run.measurements.get("pilot", ()))
    found = pilot_of(run)
    if found is None and count:
        raise NotScored.because(Statement("too_few_pilot_readings", {"n": count}))
    if found is None:
        return None
    budget = {"pilot": found.own_uncertainty, "drift": found.drift_uncertainty}
    origin = Statement("pilot" if found.slope is None else "pilot_line", {"n": count})
    return Value.stated(found.value, origin, budget, DEFAULT_COVERAGE_FACTOR * hypot(*budget.values()))


REFERENCE = ProviderMethod(
    key="reference",
    label="Reference value",
    description="A reference value is set by the provider, independently of the participants' results.",
    estimator=_reference_value,
    needs_reference=True,
)
CERTIFIED = ProviderMethod(
    key="certified",
    label="Certified value",
    description="A certified value comes from the certificate of a reference material. Where the item was tested in "
    "pairs with that material, their mean difference is added, and its uncertainty included.",
    estimator=_certified_value,
    needs_reference=True,
)
ANALYSERS = ProviderMethod(
    key="analysers",
    label="The provider's analysers",
    description="The value of the provider's analysers is the mean of their means. Its uncertainty combines the "
    "contributions that are listed with the assigned values.",
    estimator=_mean_of_analysers,
)
PILOT = ProviderMethod(
    key="pilot",
    label="The pilot lab's readings",
    description="The pilot laboratory measures the artefact several times during its journey. X is the mean of these "
    "readings, with their range over √12 as an allowance for drift; or, where the drift is taken as linear, the "
    "least-squares line through them on the date of each result. u(X) also holds the pilot's own uncertainty.",
    estimator=_value_of_pilot,
)

PROVIDER_METHODS = {method.key: method for method in (REFERENCE, CERTIFIED, ANALYSERS, PILOT)}
