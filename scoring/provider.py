"""What the provider knows of a run without the participants: its own value, and the checks on the test items."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import log, log10
from typing import TypeVar

from scoring import items
from scoring.methods.provider import ANALYSER_BUDGET as ANALYSER_BUDGET
from scoring.methods.provider import PROVIDER_METHODS, REFERENCE
from scoring.rules import Run
from scoring.statements import Statement
from scoring.unusable import UnusableMeasurements, cause_of
from scoring.values import NotScored as NotScored
from scoring.values import Value as Value
from scoring.wording import problem_sentence

Check = TypeVar("Check")


@dataclass(frozen=True)
class ItemChecks:
    homogeneity: items.Homogeneity | None = None
    stability: items.Stability | None = None
    bench: items.BenchCheck | None = None
    problems: tuple[str, ...] = ()  # why a check with data could not be made
    problem_statements: tuple[Statement, ...] = field(default=(), compare=False)  # what `problems` say


def own_value(run: Run) -> Value | None:
    """The provider's value by the run's rule; under a consensus rule, its reference value if it has one."""
    method = PROVIDER_METHODS.get(run.rules.assigned_value, REFERENCE)
    found = method.estimator(run)
    if found is not None and run.is_log:
        return _logarithm(found)
    return found


def _logarithm(given: Value) -> Value | None:
    if given.value <= 0:
        return None
    sensitivity = 1 / (given.value * log(10))  # GUM, 5.1.2
    budget = {name: u * sensitivity for name, u in given.budget.items()}
    expanded = None if given.expanded is None else given.expanded * sensitivity
    return replace(given, value=log10(given.value), budget=budget, expanded=expanded)


def check_items(run: Run, sigma_pt: float | None) -> ItemChecks:
    """Each check for which the run has measurements."""
    problems: list[Statement] = []

    def attempt(kind: str, check: Callable[[], Check]) -> Check | None:
        if not run.measurements.get(kind):
            return None
        try:
            return check()
        except ValueError as error:
            cause = cause_of(error)
            problems.append(Statement(cause.code, {"check": kind, **cause.numbers}))
            return None

    homogeneity = attempt("homogeneity", lambda: items.homogeneity(_readings(run, "homogeneity"), sigma_pt))
    stability = attempt("stability", lambda: _stability(run, sigma_pt))
    bench = attempt("bench", lambda: _bench_check(run))
    sentences = tuple(problem_sentence(problem) for problem in problems)
    return ItemChecks(homogeneity, stability, bench, sentences, tuple(problems))


def _readings(run: Run, kind: str) -> list[list[float]]:
    """The replicates of each item, as logarithms in a run that is scored so."""
    readings = [list(item.values) for item in run.measurements.get(kind, ())]
    if not run.is_log:
        return readings
    if any(value <= 0 for values in readings for value in values):
        raise UnusableMeasurements("measurement_not_positive")
    return [[log10(value) for value in values] for values in readings]


def _stability(run: Run, sigma_pt: float | None) -> items.Stability:
    before = [value for values in _readings(run, "homogeneity") for value in values]
    after = [value for values in _readings(run, "stability") for value in values]
    if not before:
        raise UnusableMeasurements("no_homogeneity_test")
    return items.stability(before, after, sigma_pt)


def _bench_check(run: Run) -> items.BenchCheck:
    ports = run.measurements["bench"]
    return items.bench_check([port.values[0] for port in ports], [port.details["difference"] for port in ports])


def with_item_uncertainties(run: Run, value: Value, checks: ItemChecks) -> Value:
    """ISO 13528, 7.2.2: u(X)² = u_char² + u_hom² + u_stab², as far as the plan asks."""

    def missing(kind: str) -> NotScored:
        return NotScored.because(Statement("no_item_check", {"check": kind}))

    source = "included" if "inhomogeneity" in value.budget else run.rules.inhomogeneity  # never twice
    if source == "homogeneity":
        if checks.homogeneity is None:
            raise missing(source)
        value = value.adding("inhomogeneity", checks.homogeneity.s_s)
    elif source == "bench":
        if checks.bench is None:
            raise missing(source)
        size = 1 / log(10) if run.is_log else abs(value.value)  # turns a relative uncertainty into the run's unit
        value = value.adding("inhomogeneity", checks.bench.relative_uncertainty * size)
    if run.rules.add_instability:
        if checks.stability is None:
            raise missing("stability")
        value = value.adding("instability", checks.stability.uncertainty)
    return value
