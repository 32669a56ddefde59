"""What is to be evaluated, and by which rules. Every number here is in its run's unit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from numbers import Real
from typing import TypeVar

from scoring.answers.lists import AnswerList, ByAnswer, check_answers, checked_near, checked_synonyms
from scoring.choices import check_choice
from scoring.comparisons.pilot import ALLOWANCE, LINEAR
from scoring.methods import ASSIGNED_METHODS, EXPERTS, MODE, consensus
from scoring.methods.method import Method
from scoring.methods.provider import CERTIFIED, PILOT, REFERENCE

T = TypeVar("T")

# The choices of each rule, with their labels.
ASSIGNED_VALUES = {key: method.label for key, method in ASSIGNED_METHODS.items()}
CONSENSUS_METHODS = {key: method.label for key, method in consensus.CONSENSUS_METHODS.items()}
SCALES = {key: method.label for key, method in consensus.SCALE_METHODS.items()}
SCORES = {"auto": "z, or z′ where u(X) is large", "z": "Always z", "z_prime": "Always z′"}
REPRODUCIBILITY = {"iso5725": "ISO 5725-2", "boxplot": "Box plot (JRC)", "none": "Not calculated"}
CENSORED = {
    "not_scored": "Shown, but not scored",
    "limit": "Scored as the limit",
    "half_limit": "Scored as half the limit",
    "judged": "Judged against the assigned value, without a score",
}
JUDGE_BY = {"z": "z or z′", "en": "En", "zeta": "ζ", "limit": "The permitted deviation δE"}
BY_UNCERTAINTY = ("en", "zeta")  # these need no σpt
ZEROS = {"counted": "Counted as a result", "no_result": "Taken as no result"}
SINGLE_REPLICATES = {"counted": "Counted", "left_out": "Left out"}
FALLBACKS = {"all": "Scored against all results", "not_scored": "Not scored"}
SMALLEST_GROUP = 2  # one result has no standard deviation
MOST_ENTRIES = 10
DRIFTS = {ALLOWANCE: "Allow for the range of the pilot's readings", LINEAR: "Follow a line through them"}
FROM_DELTA_E = "delta_e"  # as the rule for σpt: a third of δE
TRANSFORMS = {"none": "None", "log10": "log₁₀, for counts"}
STOPS = {"converged": "When fully converged", "three_figures": "When three figures repeat (ISO 13528)"}
INHOMOGENEITY = {
    "included": "Already included, or negligible",
    "homogeneity": "Add s_s from the homogeneity test",
    "bench": "Add the bench check's allowance",
}
MEDIAN = "median"
FOR_ANSWERS = (REFERENCE.key, CERTIFIED.key, MODE.key, MEDIAN, EXPERTS.key)  # the methods that can set a right answer
CHOICES = {
    "assigned_value": ASSIGNED_VALUES,
    "score": SCORES,
    "reproducibility": REPRODUCIBILITY,
    "expert_method": CONSENSUS_METHODS,
    "algorithm_a_stop": STOPS,
    "censored": CENSORED,
    "transform": TRANSFORMS,
    "inhomogeneity": INHOMOGENEITY,
    "judge_by": JUDGE_BY,
    "zeros": ZEROS,
    "single_replicates": SINGLE_REPLICATES,
    "drift": DRIFTS,
}


@dataclass(frozen=True)
class Linear:
    """σpt = slope × X + intercept, where X is the assigned value.

    Attributes
    ----------
    slope : float
        A fraction of X: 0.02 for 2 %.
    intercept : float
        In the run's unit.

    References
    ----------
    ISO 13528, 8.2: σpt by the perception of experts.

    Examples
    --------
    >>> from scoring.sigma import sigma_pt
    >>> sigma_pt(Rules(sigma_pt=Linear(slope=0.02, intercept=1.0)), level=100.0, scale=0.0)
    (3.0, 'slope × X + intercept = 0.02 × 100 + 1 = 3.')
    """

    slope: float
    intercept: float


@dataclass(frozen=True)
class Percent:
    """σpt or δE as a share of |X|, or as the greater of that share and an amount.

    Attributes
    ----------
    percent : float
        10 for 10 %.
    at_least : float, optional
        In the run's unit.

    References
    ----------
    42 CFR 493.931 gives its limits in this form.

    Examples
    --------
    >>> glucose = Percent(8, at_least=6.0)
    >>> glucose.of(50.0), glucose.of(200.0)
    (6.0, 16.0)
    """

    percent: float
    at_least: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.percent < inf:
            raise ValueError(f"percent: {self.percent!r} is not a number above zero.")
        if self.at_least is not None and not 0 <= self.at_least < inf:
            raise ValueError(f"at_least: {self.at_least!r} is not a number of zero or more.")

    def of(self, level: float) -> float:
        return max(self.percent * abs(level) / 100, self.at_least or 0.0)


@dataclass(frozen=True)
class PeerGroups:
    """Results are scored among those of the same method.

    Attributes
    ----------
    min_size : int
        How many results must count in a group for it to get its own X, u(X) and σpt.
    fallback : str
        What becomes of the other results: "all" scores them against all results, and "not_scored" does not score them.

    References
    ----------
    42 CFR 493.2 asks for 10 participants in a peer group.

    Examples
    --------
    >>> Rules(peer_groups=PeerGroups(min_size=8)).peer_groups
    PeerGroups(min_size=8, fallback='all')
    """

    min_size: int = 8
    fallback: str = "all"

    def __post_init__(self) -> None:
        check_choice("fallback", self.fallback, FALLBACKS)
        if self.min_size < SMALLEST_GROUP:
            raise ValueError(f"min_size: a peer group needs at least {SMALLEST_GROUP} results.")


@dataclass(frozen=True)
class Horwitz:
    """σpt by the Horwitz function, as modified by Thompson (ISO 13528, 8.4.2)."""

    mass_fraction: float  # of one of the run's unit: 1e-6 for mg/kg


@dataclass(frozen=True)
class MethodPrecision:
    """The standard deviations of a measurement method, and the replicates that a lab's result averages."""

    reproducibility: float
    repeatability: float
    replicates: int


@dataclass(frozen=True)
class Rules:
    """How one run is evaluated. Every quantity is in the run's unit.

    Attributes
    ----------
    assigned_value : str
        The method that sets X: a key of `scoring.rules.ASSIGNED_VALUES`.
    sigma_pt : str, float, Percent, Linear, Horwitz or MethodPrecision, optional
        "robust" is the standard deviation that goes with X, or Algorithm A's if X has none. A key of
        `scoring.rules.SCALES` names another, a number fixes σpt, and "delta_e" takes a third of δE. If not given, it
        is "robust"; but a run that is judged by En or ζ then has no σpt and no z.
    score : str
        "z", "z_prime", or "auto", which takes z′ unless u(X) is below 0.3 σpt.
    reproducibility : str
        "iso5725", "boxplot", or "none" to leave the run out of the reproducibility. It is scored all the same.
    en_accepts_one : bool
        Whether an En of exactly 1 is satisfactory.
    repeat_rule : bool
        Whether one unsatisfactory or two questionable verdicts for a measurand mean taking part again.
    sigma_pt_floor, sigma_pt_ceiling : float, optional
        The least and the most that σpt may be.
    delta_e : float or Percent, optional
        The permitted deviation δE, for PA and for judging by a limit; 3 σpt if not given.
    experts : tuple of str
        The labs whose consensus is X, when `assigned_value` is "experts".
    expert_method : str
        The method of that consensus: a key of `scoring.rules.CONSENSUS_METHODS`.
    algorithm_a_stop : str
        "converged", or "three_figures" to stop as the standard does.
    censored : str
        What becomes of "<0.5": "not_scored", "limit" (0.5), "half_limit" (0.25), or "judged", which gives it no score,
        but a poor verdict if X contradicts it.
    transform : str
        "none", or "log10" to score logarithms. The quantities here are then in log₁₀ units.
    inhomogeneity : str
        "included", or the check whose uncertainty is added to u(X): "homogeneity" or "bench".
    add_instability : bool
        Whether the stability check's uncertainty is added to u(X).
    judge_by : str
        What gives a result its verdict: "z" (z or z′), "en", "zeta" or "limit" (δE).
    reporting_limit : float, optional
        Stands in for the limit of "n.d." and "<LOQ". It is never a logarithm.
    zeros : str
        "counted", or "no_result" where labs write 0 for what they have not measured.
    single_replicates : str
        "counted" or "left_out": in ISO 5725-2 precision, a lab with one value where others have more.
    peer_groups : PeerGroups, optional
    entries : int
        How many results one lab may give, up to 10. Only the nominated one counts in statistics and summaries.
    pass_mark : float, optional
        The per cent of a lab's judged results that must be satisfactory.
    en_correlation : bool, optional
        Whether En and ζ allow for a lab's own share in X. If not given, they do under "weighted_mean",
        "largest_subset" and "power_moderated".
    drift : str
        How "pilot" treats the artefact's change: "allowance" adds it to u(X), and "linear" follows it in time.
    answers : tuple of str
        With these, results are words and never numbers. Of two, the first is the positive one. `assigned_value` is then
        "mode" unless it is "reference", "certified", "experts" (their mode), or for ordered answers "median".
    synonyms, near : mapping of str to sequence of str
        By answer: other ways to write it; and the answers that are only questionable when it is the right one.
    ordered : bool
        Whether the answers are grades, from the lowest to the highest.
    steps : int
        How many grades from the right one an answer may lie, and be satisfactory.
    agreement : float, optional
        The per cent of the results that must give the mode or median, for the run to be scored.

    Raises
    ------
    ValueError
        For a choice that is not known, or rules that contradict each other.

    References
    ----------
    ISO 13528, clauses 7 (assigned value), 8 (σpt) and 9 (scores).

    Examples
    --------
    >>> Rules(assigned_value="q_hampel", sigma_pt=0.5).assigned_method.label
    'Q/Hampel'
    >>> Rules(assigned_value="qhampel")
    Traceback (most recent call last):
    ValueError: assigned_value: "qhampel" is not known. Did you mean "q_hampel"?
    """

    assigned_value: str = "algorithm_a"
    sigma_pt: str | float | Percent | Linear | Horwitz | MethodPrecision | None = None
    score: str = "auto"
    reproducibility: str = "iso5725"
    en_accepts_one: bool = False
    repeat_rule: bool = True
    sigma_pt_floor: float | None = None
    sigma_pt_ceiling: float | None = None
    delta_e: float | Percent | None = None
    experts: tuple[str, ...] = ()
    expert_method: str = "algorithm_a"
    algorithm_a_stop: str = "converged"
    censored: str = "not_scored"
    transform: str = "none"
    inhomogeneity: str = "included"
    add_instability: bool = False
    judge_by: str = "z"
    reporting_limit: float | None = None
    zeros: str = "counted"
    single_replicates: str = "counted"
    peer_groups: PeerGroups | None = None
    entries: int = 1
    pass_mark: float | None = None
    en_correlation: bool | None = None
    drift: str = ALLOWANCE
    answers: tuple[str, ...] = ()
    synonyms: ByAnswer = field(default_factory=dict, hash=False)
    near: ByAnswer = field(default_factory=dict, hash=False)
    ordered: bool = False
    steps: int = 0
    agreement: float | None = None

    def __post_init__(self) -> None:
        for name, known in CHOICES.items():
            check_choice(name, getattr(self, name), known)
        if self.answers:
            self._settle_answers()
        elif self.assigned_method is MODE:
            raise ValueError('assigned_value: "mode" is for answers in words, so give answers as well.')
        elif self.sigma_pt is not None:
            _check_sigma_pt(self.sigma_pt)
        elif self.judge_by not in BY_UNCERTAINTY:
            object.__setattr__(self, "sigma_pt", "robust")
        if self.peer_groups is not None and not isinstance(self.peer_groups, PeerGroups):
            raise ValueError(f"peer_groups: give PeerGroups(min_size, fallback), not {self.peer_groups!r}.")
        if self.sigma_pt == FROM_DELTA_E and not self.delta_e:
            raise ValueError('sigma_pt: "delta_e" takes a third of δE, so give delta_e as well.')
        if not 1 <= self.entries <= MOST_ENTRIES:
            raise ValueError(f"entries: {self.entries!r} is not from 1 to {MOST_ENTRIES}.")
        if self.pass_mark is not None and not 0 <= self.pass_mark <= 100:
            raise ValueError(f"pass_mark: {self.pass_mark!r} is not a per cent from 0 to 100.")
        if self.en_correlation is None:
            object.__setattr__(self, "en_correlation", self.is_comparison)
        if self.has_pilot and self.drift == LINEAR and self.transform != "none":
            raise ValueError("drift: a line through the pilot's readings cannot be combined with logarithms.")

    def _settle_answers(self) -> None:
        if isinstance(self.answers, str):
            raise ValueError('answers: give a sequence, such as ("detected", "not detected").')
        _under("answers", check_answers, self.answers)
        settled = {
            "answers": tuple(self.answers),
            "synonyms": _under("synonyms", checked_synonyms, self.answers, self.synonyms),
            "near": _under("near", checked_near, self.answers, self.near),
            "assigned_value": MODE.key if self.assigned_value == Rules.assigned_value else self.assigned_value,
            "reproducibility": "none",
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        if self.assigned_value not in FOR_ANSWERS:
            choices = ", ".join(FOR_ANSWERS)
            raise ValueError(
                f'assigned_value: "{self.assigned_value}" needs numbers. For answers, use one of: {choices}.'
            )
        if self.assigned_value == MEDIAN and not self.ordered:
            raise ValueError("assigned_value: only ordered answers have a median.")
        if self.steps and not self.ordered:
            raise ValueError("steps: only ordered answers are steps apart.")
        if not 0 <= self.steps < len(self.answers) - 1:
            raise ValueError(f"steps: give 0 to {len(self.answers) - 2}, or no answer could be wrong.")
        if self.agreement is not None and not 0 <= self.agreement <= 100:
            raise ValueError(f"agreement: {self.agreement!r} is not a per cent from 0 to 100.")

    @cached_property
    def answer_list(self) -> AnswerList:
        return AnswerList(self.answers, self.synonyms)

    @property
    def positive_answer(self) -> str | None:
        """The first of two. Other lists have none, and give no sensitivity or specificity."""
        return self.answers[0] if len(self.answers) == 2 else None

    @property
    def assigned_method(self) -> Method:
        return ASSIGNED_METHODS[self.assigned_value]

    @property
    def estimating_method(self) -> Method:
        """The same, but for a consensus of experts the method of that consensus."""
        return ASSIGNED_METHODS[self.expert_method] if self.assigned_method is EXPERTS else self.assigned_method

    @property
    def is_comparison(self) -> bool:
        """Whether X is a mean of the labs' results by their stated uncertainties alone."""
        return isinstance(self.estimating_method, consensus.OfComparison)

    @property
    def is_calibration(self) -> bool:
        """Whether En alone judges, against the provider's X or a weighted mean, so that no scatter matters."""
        method = self.estimating_method
        is_plain = self.sigma_pt is None and not (self.peer_groups or self.answers) and self.transform == "none"
        return self.judge_by == "en" and is_plain and (method.is_providers or isinstance(method, consensus.Weighted))

    @property
    def has_pilot(self) -> bool:
        return self.assigned_method is PILOT

    @property
    def sigma_pt_is_from_results(self) -> bool:
        return isinstance(self.sigma_pt, str) and self.sigma_pt != FROM_DELTA_E

    @property
    def scale_method(self) -> str:
        """The method of the participants' standard deviation: the one that `sigma_pt` names, or that goes with X."""
        if isinstance(self.sigma_pt, str) and self.sigma_pt in SCALES:
            return self.sigma_pt
        if isinstance(self.assigned_method, consensus.Unweighted):
            return self.assigned_value
        return consensus.ALGORITHM_A.key


def _under(name: str, check: Callable[..., T], *arguments: object) -> T:
    """Puts the rule's name before what `check` has against it."""
    try:
        return check(*arguments)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _check_sigma_pt(rule: object) -> None:
    if isinstance(rule, str):
        if rule == "horwitz":  # as a plan spells it
            raise ValueError("sigma_pt: give Horwitz(mass_fraction), such as Horwitz(1e-6) for a run in mg/kg.")
        check_choice("sigma_pt", rule, ["robust", *SCALES, FROM_DELTA_E])
    elif isinstance(rule, bool) or not isinstance(rule, Real | Percent | Linear | Horwitz | MethodPrecision):
        kinds = "a scale's name, a number, Percent, Linear, Horwitz or MethodPrecision"
        raise ValueError(f"sigma_pt: {rule!r} is not {kinds}.")


@dataclass(frozen=True)
class Reference:
    """The provider's reference value for a run, or a certified value, in the run's unit.

    It is the assigned value if the rules say "reference" or "certified". Beside a consensus, the two are compared.

    Attributes
    ----------
    value : float
    standard_uncertainty, expanded_uncertainty : float, optional
        A missing one follows from the other. Without either, there is no ζ or En.
    coverage_factor : float, optional
        2 if not given.
    below : bool
        True for the reference value "<L" of an analyte that is absent. `value` is then L.

    References
    ----------
    ISO 13528, 7.4 and 7.5; for the comparison, 7.8.

    Examples
    --------
    >>> from scoring.provider import own_value
    >>> own_value(Run("Pb", "1", reference=Reference(10.0, expanded_uncertainty=0.4))).uncertainty
    0.2
    """

    value: float
    standard_uncertainty: float | None = None
    expanded_uncertainty: float | None = None
    coverage_factor: float | None = None
    below: bool = False


@dataclass(frozen=True)
class Measurement:
    """The provider's own readings of one test item, analyser or bench port."""

    item: str
    values: tuple[float, ...]
    details: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    """One measurand at one level or on one item, with all that the provider knows of it.

    Attributes
    ----------
    measurand, run : str
        Its names, by which the table of results refers to it.
    unit : str
        A label only: nothing is converted.
    rules : Rules
    reference : Reference, optional
    nominal : float, optional
        The intended level, against which results are screened for blunders.
    replicates : int, optional
        How many replicates a lab is asked for.
    informational : bool
        Such a run is described, but not scored.
    measurements : mapping of str to tuple of Measurement
        The provider's own readings, by kind: "homogeneity", "stability", "bench", "analysers", "certified" or
        "pilot". A pilot's reading has its date as its `item`, as in "2026-03-19", and a "standard_uncertainty".
    right_answer : str, optional
        The provider's, in place of `reference`, where the rules have answers.

    References
    ----------
    ISO 13528, annex B, for the checks of homogeneity and stability.

    Examples
    --------
    >>> run = Run("Pb", "1", "mg/kg", Rules(assigned_value="reference", sigma_pt=0.5), Reference(10.0, 0.1))
    >>> run.rules.assigned_method.is_providers
    True
    """

    measurand: str
    run: str
    unit: str = ""
    rules: Rules = field(default_factory=Rules)
    reference: Reference | None = None
    nominal: float | None = None
    replicates: int | None = None
    informational: bool = False
    measurements: Mapping[str, tuple[Measurement, ...]] = field(default_factory=dict)
    right_answer: str | None = None

    def __post_init__(self) -> None:
        if self.rules.answers and self.reference is not None:
            raise ValueError(f"{self.measurand} run {self.run} takes answers, so give right_answer and no reference.")
        if self.right_answer is None:
            return
        typed, listed = str(self.right_answer), self.rules.answer_list
        if listed.match(typed) is None:
            advice = listed.advice(typed) if listed.answers else "Its rules have none."
            raise ValueError(f'"{typed}" is not an answer of {self.measurand} run {self.run}. {advice}')
        object.__setattr__(self, "right_answer", listed.match(typed))

    @property
    def absent_below(self) -> float | None:
        """The L of the reference value "<L", if the analyte is absent."""
        return self.reference.value if self.reference and self.reference.below else None

    @property
    def is_log(self) -> bool:
        """An absent analyte's results are only held against L, and may well be zero."""
        return self.rules.transform == "log10" and self.absent_below is None and not self.rules.answers
