"""An assigned value with its uncertainty budget, or the reason why there is none."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import hypot

from scoring.results import DEFAULT_COVERAGE_FACTOR
from scoring.statements import Statement
from scoring.wording import ORIGINS, REASONS


class NotScored(Exception):
    """Why a run cannot be scored, and a way out. Labs read it too, so it names none."""

    statement: Statement | None = None

    @classmethod
    def because(cls, reason: Statement) -> "NotScored":
        error = cls(reason.sentence(REASONS))
        error.statement = reason
        return error


@dataclass(frozen=True)
class Value:
    value: float
    origin: str
    budget: Mapping[str, float] = field(default_factory=dict)  # standard uncertainties; empty when unknown
    expanded: float | None = None
    statement: Statement | None = field(default=None, compare=False)  # what `origin` says

    @classmethod
    def stated(cls, value: float, origin: Statement, budget: Mapping[str, float], expanded: float | None) -> "Value":
        return cls(value, origin.sentence(ORIGINS), budget, expanded, origin)

    @property
    def uncertainty(self) -> float | None:
        return hypot(*self.budget.values()) if self.budget else None

    def adding(self, name: str, u: float) -> "Value":
        """With one more contribution, at the same coverage factor."""
        if not self.budget:
            raise NotScored.because(Statement("no_uncertainty_to_add_to", {"contribution": name}))
        coverage_factor = DEFAULT_COVERAGE_FACTOR
        if self.expanded and self.uncertainty:
            coverage_factor = self.expanded / self.uncertainty
        budget = {**self.budget, name: u}
        return replace(self, budget=budget, expanded=coverage_factor * hypot(*budget.values()))
