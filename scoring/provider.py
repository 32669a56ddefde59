"""What the provider knows of a run without the participants: its own value, and the checks on the test items."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import hypot, log, log10
from statistics import fmean

import numpy as np

from scoring import items
from scoring.results import complete_uncertainties, optional
from scoring.rules import Measurement, Run

ANALYSER_BUDGET = ("calibration", "repeatability", "drift", "inhomogeneity")


class NotScored(Exception):
    """Why a run cannot be scored, and a way out. Labs read it too, so it names none."""


@dataclass(frozen=True)
class Value:
    value: float
    origin: str
    budget: Mapping[str, float] = field(default_factory=dict)  # standard uncertainties; empty when unknown
    expanded: float | None = None

    @property
    def uncertainty(self) -> float | None:
        return hypot(*self.budget.values()) if self.budget else None

    def adding(self, name: str, u: float) -> "Value":
        """With one more contribution, at the same coverage factor."""
        if not self.budget:
            raise NotScored(f"The plan adds {name} to the uncertainty of a reference value that has none.")
        k = self.expanded / self.uncertainty if self.expanded and self.uncertainty else 2.0
        larger = replace(self, budget={**self.budget, name: u})
        return replace(larger, expanded=k * hypot(*larger.budget.values()))


@dataclass(frozen=True)
class ItemChecks:
    homogeneity: items.Homogeneity | None = None
    stability: items.Stability | None = None
    bench: items.BenchCheck | None = None
    problems: tuple[str, ...] = ()  # why a check with data could not be made


def own_value(run: Run) -> Value | None:
    """The provider's value by the run's rule; under a consensus rule, its reference value if it has one."""
    if run.rules.assigned_value == "analysers":
        found = _from_analysers(run.measurements.get("analysers", ()))
    else:
        found = _from_reference(run)
    if found is None or not run.is_log:
        return found
    if found.value <= 0:
        return None
    slope = 1 / (found.value * log(10))
    budget = {name: u * slope for name, u in found.budget.items()}
    return Value(log10(found.value), found.origin, budget, found.expanded and found.expanded * slope)


def _from_reference(run: Run) -> Value | None:
    if (reference := run.reference) is None:
        return None
    given = (reference.standard_uncertainty, reference.expanded_uncertainty, reference.coverage_factor)
    u, expanded = (optional(each[0]) for each in complete_uncertainties(*np.array(given, dtype=float)[:, None]))
    value = reference.value + 0.0  # turns −0 into 0
    if run.rules.assigned_value != "certified":
        return Value(value, "The provider's reference value", {} if u is None else {"reference": u}, expanded)
    certified = Value(value, "The certified value", {} if u is None else {"certificate": u}, expanded)
    if not (pairs := run.measurements.get("certified")):
        return certified
    try:
        differences = [fmean(pair.values) - pair.details["certified_reading"] for pair in pairs]
        compared = items.compare_with_certified(differences, value, u or 0.0)
    except ValueError as error:
        raise NotScored(str(error)) from None
    origin = f"The certified value plus the mean difference in {compared.n} paired tests"
    return replace(certified, value=compared.value, origin=origin).adding("comparison", compared.u_difference)


def _from_analysers(analysers: Sequence[Measurement]) -> Value | None:
    """Contributions are averaged, not reduced by √n: analysers share their calibration and their gas."""
    if not analysers:
        return None
    given = {name: [each.details[name] for each in analysers if name in each.details] for name in ANALYSER_BUDGET}
    budget = {name: hypot(*parts) / len(parts) ** 0.5 for name, parts in given.items() if parts}
    origin = (
        f"The mean of {len(analysers)} of the provider's analysers" if len(analysers) > 1 else "The provider's analyser"
    )
    expanded = 2 * hypot(*budget.values()) if budget else None
    return Value(fmean(fmean(each.values) for each in analysers), origin, budget, expanded)


def check_items(run: Run, sigma_pt: float | None) -> ItemChecks:
    def readings(kind: str) -> list[list[float]]:
        found = [list(item.values) for item in run.measurements.get(kind, ())]
        if run.is_log and any(value <= 0 for values in found for value in values):
            raise ValueError("A measurement of zero or less has no logarithm.")
        return [list(map(log10, values)) for values in found] if run.is_log else found

    def stability() -> items.Stability:
        before, after = (
            [value for values in readings(kind) for value in values] for kind in ("homogeneity", "stability")
        )
        if not before:
            raise ValueError("It is judged against the homogeneity test's mean, and there is no such test.")
        return items.stability(before, after, sigma_pt)

    def bench() -> items.BenchCheck:
        ports = run.measurements["bench"]
        return items.bench_check([port.values[0] for port in ports], [port.details["difference"] for port in ports])

    checks = {
        "homogeneity": lambda: items.homogeneity(readings("homogeneity"), sigma_pt),
        "stability": stability,
        "bench": bench,
    }
    made, problems = {}, []
    for kind, check in checks.items():
        try:
            made[kind] = check() if run.measurements.get(kind) else None
        except ValueError as error:
            problems.append(f"The {kind} check cannot be made. {error}")
    return ItemChecks(**made, problems=tuple(problems))  # type: ignore[arg-type]


def with_item_uncertainties(run: Run, value: Value, checks: ItemChecks) -> Value:
    """ISO 13528, 7.2.2: u(X)² = u_char² + u_hom² + u_stab², as far as the plan asks."""

    def missing(kind: str) -> NotScored:
        return NotScored(f"The plan adds the {kind} check to u(X), but this run has no usable measurements for it.")

    source = "included" if "inhomogeneity" in value.budget else run.rules.inhomogeneity  # never twice
    if source == "homogeneity":
        if checks.homogeneity is None:
            raise missing(source)
        value = value.adding("inhomogeneity", checks.homogeneity.s_s)
    elif source == "bench":
        if checks.bench is None:
            raise missing(source)
        size = 1 / log(10) if run.is_log else abs(value.value)
        value = value.adding("inhomogeneity", checks.bench.relative_uncertainty * size)
    if run.rules.add_instability:
        if checks.stability is None:
            raise missing("stability")
        value = value.adding("instability", checks.stability.uncertainty)
    return value
