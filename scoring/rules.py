"""What is to be evaluated, and by which rules. Every number here is in its run's unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

CONSENSUS_METHODS = {
    "algorithm_a": "Algorithm A",
    "q_hampel": "Q/Hampel",
    "median": "Median",
    "mean": "Arithmetic mean",
    "mandel_paule": "Mandel-Paule weighted mean",
    "dersimonian_laird": "DerSimonian-Laird weighted mean",
}
ASSIGNED_VALUES = {
    "reference": "Reference value",
    "certified": "Certified value",
    "analysers": "The provider's analysers",
    **CONSENSUS_METHODS,
    "experts": "Consensus of expert labs",
}
SCALES = {"algorithm_a": "Algorithm A", "made": "MADe", "niqr": "nIQR", "qn": "Qn", "q_method": "Q method"}
SCORES = {"auto": "z or z′, chosen run by run", "z": "Always z", "z_prime": "Always z′"}
REPRODUCIBILITY = {"iso5725": "ISO 5725-2", "boxplot": "Box plot (JRC)"}
CENSORED = {
    "not_scored": "Shown, but not scored",
    "limit": "Scored as the limit",
    "half_limit": "Scored as half the limit",
}
TRANSFORMS = {"none": "None", "log10": "log₁₀, for counts"}
STOPS = {"converged": "When fully converged", "three_figures": "When three figures repeat (ISO 13528)"}
INHOMOGENEITY = {
    "included": "Already included, or negligible",
    "homogeneity": "Add s_s from the homogeneity test",
    "bench": "Add the bench check's allowance",
}


@dataclass(frozen=True)
class Linear:
    """σpt = slope × X + intercept."""

    slope: float
    intercept: float


@dataclass(frozen=True)
class Horwitz:
    mass_fraction: float  # of one of the run's unit: 1e-6 for mg/kg


@dataclass(frozen=True)
class MethodPrecision:
    """The standard deviations of a measurement method, and the replicates that a lab's result averages."""

    reproducibility: float
    repeatability: float
    replicates: int


@dataclass(frozen=True)
class Rules:
    assigned_value: str = "algorithm_a"
    sigma_pt: str | float | Linear | Horwitz | MethodPrecision = "robust"
    score: str = "auto"
    reproducibility: str = "iso5725"
    en_accepts_one: bool = False
    repeat_rule: bool = True
    sigma_pt_floor: float | None = None
    sigma_pt_ceiling: float | None = None
    delta_e: float | None = None
    experts: tuple[str, ...] = ()
    expert_method: str = "algorithm_a"
    algorithm_a_stop: str = "converged"
    censored: str = "not_scored"
    transform: str = "none"
    inhomogeneity: str = "included"
    add_instability: bool = False


@dataclass(frozen=True)
class Reference:
    value: float
    standard_uncertainty: float | None = None
    expanded_uncertainty: float | None = None
    coverage_factor: float | None = None


@dataclass(frozen=True)
class Measurement:
    """The provider's own readings of one test item, analyser or bench port."""

    item: str
    values: tuple[float, ...]
    details: Mapping[str, float] = field(default_factory=dict)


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
    # By kind: homogeneity, stability, bench, analysers or certified.
    measurements: Mapping[str, tuple[Measurement, ...]] = field(default_factory=dict)

    @property
    def is_log(self) -> bool:
        return self.rules.transform == "log10"
