"""What is to be evaluated, and by which rules. Every number here is in its run's unit."""

from dataclasses import dataclass, field

ASSIGNED_VALUES = {
    "reference": "Reference value",
    "algorithm_a": "Algorithm A",
    "q_hampel": "Q/Hampel",
    "median": "Median",
    "mean": "Arithmetic mean",
}
SCORES = {"auto": "z or z′, chosen run by run", "z": "Always z", "z_prime": "Always z′"}
REPRODUCIBILITY = {"iso5725": "ISO 5725-2", "boxplot": "Box plot (JRC)"}


@dataclass(frozen=True)
class Linear:
    """σpt = slope × X + intercept."""

    slope: float
    intercept: float

    def at(self, level: float) -> float:
        return self.slope * level + self.intercept


@dataclass(frozen=True)
class Rules:
    assigned_value: str = "algorithm_a"
    sigma_pt: str | float | Linear = "robust"
    score: str = "auto"
    reproducibility: str = "iso5725"
    en_accepts_one: bool = False
    repeat_rule: bool = True


@dataclass(frozen=True)
class Reference:
    value: float
    standard_uncertainty: float | None = None
    expanded_uncertainty: float | None = None
    coverage_factor: float | None = None


@dataclass(frozen=True)
class Run:
    measurand: str
    run: str
    unit: str = ""
    rules: Rules = field(default_factory=Rules)
    reference: Reference | None = None
    nominal: float | None = None
    replicates: int | None = None
    informational: bool = False
