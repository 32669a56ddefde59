"""An evaluation as plain data: what `Evaluation.as_dict` gives, and what is stored, shown and printed.

Most of these types mirror a dataclass, whose comments explain the fields. None stands for what does not apply.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, NotRequired, TypedDict, cast

from scoring.fields import About, fields_of
from scoring.limits import VERDICTS
from scoring.statements import Numbers, StatementRow


class InRun(TypedDict):
    """Any row that belongs to a run."""

    measurand: str
    run: str


def run_key(row: InRun) -> tuple[str, str]:
    return row["measurand"], row["run"]


BY_ANSWER = "answer"
VERDICT_BASES = ("z", "z'", "en", "zeta", "limit", "censored", BY_ANSWER)
FALSE_NEGATIVE, FALSE_POSITIVE, CONSISTENT, ABSENT = DETECTIONS = (
    "false_negative",  # "<L" of an analyte that is well above L
    "false_positive",  # a number above the L of an absent analyte, or ">L" of one that is well below L
    "consistent",  # a limit that X does not contradict
    "absent",  # an absent analyte that was rightly not found
)

Verdict = Annotated[str | None, About(public=True, compared=True, max_length=14, choices=tuple(VERDICTS))]


class ScoreRow(TypedDict):
    """One lab's result in one run, with its scores.

    This is the one description of a score's fields: the database's columns, the API and the tables follow from it.
    Add a new field at the end. Only the lab itself and the provider see a field that does not say `public=True`.
    """

    lab: Annotated[str, About(public=True, help="The acronym if you may know it, else the code.")]
    measurand: Annotated[str, About(public=True, max_length=60)]
    run: Annotated[str, About(public=True, max_length=60)]
    values: Annotated[Sequence[str] | None, About(help="Null for another lab.")]
    mean: Annotated[float | None, About(public=True, compared=True)]
    standard_uncertainty: Annotated[float | None, About(help="Null for another lab.")]
    expanded_uncertainty: Annotated[float | None, About(help="Null for another lab.")]
    bias: Annotated[float | None, About(public=True, help="D")]
    d_percent: Annotated[float | None, About(public=True)]
    pa: Annotated[float | None, About(public=True)]
    score_kind: Annotated[str | None, About(public=True, compared=True, max_length=2, help="z or z'")]
    score: Annotated[float | None, About(public=True, compared=True)]
    score_verdict: Verdict
    zeta: Annotated[float | None, About(public=True, compared=True)]
    zeta_verdict: Verdict
    en: Annotated[float | None, About(public=True, compared=True)]
    en_verdict: Verdict
    h: Annotated[float | None, About(public=True, help="Mandel's h.")]
    k: Annotated[float | None, About(help="Mandel's k; null for another lab.")]
    not_fit_for_purpose: bool | None
    not_scored_reason: Annotated[str | None, About(public=True, compared=True)]
    excluded: Annotated[str | None, About(help="Why the result is left out of the statistics; null for another lab.")]
    # An evaluation of release 0.1.0 has only the reason's sentence.
    not_scored_code: Annotated[str | None, About(public=True, internal=True, max_length=40)]
    verdict: Verdict  # the one judgement of the result, by the plan's `judge_by`
    verdict_basis: Annotated[
        str | None, About(public=True, max_length=10, choices=VERDICT_BASES, help="What the verdict rests on.")
    ]
    assigned_value: Annotated[float | None, About(public=True, help="X of the result's peer group, or of its run.")]
    sigma_pt: Annotated[float | None, About(public=True, help="σpt of the result's peer group, or of its run.")]
    delta_e: Annotated[float | None, About(public=True, help="δE of the result's peer group, or of its run.")]
    group: Annotated[str | None, About(public=True, help="The peer group; null if it is held against all results.")]
    entry: Annotated[str | None, About(help="The analyst or instrument; null for another lab.")]
    nominated: Annotated[bool | None, About(public=True, help="Whether it is the lab's one result that counts.")]
    method: Annotated[str | None, About(help="Null for another lab.")]
    date: Annotated[str | None, About(help="Of the measurement; null for another lab.")]
    comment: Annotated[str | None, About(help="Null for another lab.")]
    limit_score: Annotated[
        float | None, About(help="The score that the L of <L or >L would get; null for another lab.")
    ]
    limit_contradicted: Annotated[bool | None, About(help="Whether X contradicts that L; null for another lab.")]
    detection: Annotated[
        str | None,
        About(
            max_length=14, choices=DETECTIONS, help="Of a censored result, or one of two answers; null for another lab."
        ),
    ]
    bias_uncertainty: Annotated[
        float | None, About(public=True, help="The expanded uncertainty of D, which En divides by.")
    ]
    assigned_uncertainty: Annotated[
        float | None, About(public=True, help="u(X) of the result's peer group or run, on the result's date.")
    ]
    weight: Annotated[float | None, About(public=True, help="The result's share in a weighted X, from 0 to 1.")]
    answer: Annotated[str | None, About(public=True, compared=True, help="In words, as the plan spells it.")]
    assigned_answer: Annotated[
        str | None, About(public=True, help="The right answer of the result's peer group, or of its run.")
    ]


SCORE_ROW = fields_of(ScoreRow)
PRIVATE = tuple(field.name for field in SCORE_ROW if not field.about.public)
COMPARED = tuple(field.name for field in SCORE_ROW if field.about.compared)
PUBLISHED = tuple(field.name for field in SCORE_ROW if not field.about.internal)


class CodedScoreRow(ScoreRow):
    """A score in the portal, where `lab` is the label by which the reader may know the lab."""

    code: str
    position: int


class ComparisonRow(TypedDict):
    method: str
    reference: float
    consensus: float
    difference: float
    uncertainty: float
    agrees: bool


class ReproducibilityRow(TypedDict):
    method: str
    p: int
    mean: float
    s_R: float
    limit: float
    reference_limit: float | None
    s_r: float | None
    s_L: float | None
    repeatability_limit: float | None
    excluded: Sequence[str]
    reference_excluded: bool
    # An evaluation of release 0.1.0 has neither.
    singles_counted: NotRequired[int]
    singles_left_out: NotRequired[int]


class HomogeneityRow(TypedDict):
    g: int
    mean: float
    s_x: float
    s_w: float
    s_s: float
    criterion: float | None
    widened_criterion: float | None
    passes: bool | None
    passes_widened: bool | None
    cochran: float | None
    cochran_critical: Sequence[float] | None
    F1: float
    F2: float


class StabilityRow(TypedDict):
    mean_before: float
    mean_after: float
    difference: float
    criterion: float | None
    widened_criterion: float | None
    passes: bool | None
    passes_widened: bool | None
    uncertainty: float


class BenchCheckRow(TypedDict):
    ports: int
    limit_percent: float
    largest_percent: float
    failed: Sequence[int]
    passes: bool
    relative_uncertainty: float


class ItemChecksRow(TypedDict):
    homogeneity: HomogeneityRow | None
    stability: StabilityRow | None
    bench: BenchCheckRow | None
    problems: Sequence[str]
    problem_statements: NotRequired[Sequence[StatementRow]]  # an evaluation of release 0.1.0 has no statements


class OutlierTestRow(TypedDict):
    test: str
    statistic: float
    critical: Sequence[float | None]
    labs: Sequence[str]
    grade: str | None


class GroupRow(TypedDict):
    method: str
    n: int
    median: float
    made: float | None
    mean: float
    sd: float | None


class DistributionRow(TypedDict):
    h_critical: Sequence[float | None]
    k_critical: Sequence[float | None]
    pooled_sd: float | None
    tests: Sequence[OutlierTestRow]
    peaks: Sequence[float]
    groups: Sequence[GroupRow]


class AnswerCountRow(TypedDict):
    answer: str
    n: int
    verdict: str | None


class MethodAnswersRow(TypedDict):
    method: str
    n: int
    counts: Sequence[AnswerCountRow]


class PeerGroupRow(TypedDict):
    """A peer group's own figures. All but `name` stand in for the run's of the same name."""

    name: str
    n: int
    assigned_value: float | None
    standard_uncertainty: float | None
    sigma_pt: float | None
    expanded_uncertainty: float | None
    delta_e: float | None
    score_kind: str | None
    not_scored_reason: str | None
    assigned_origin: str | None
    sigma_pt_origin: str | None
    delta_e_origin: str | None
    budget: Mapping[str, float]
    consensus_size: int | None
    median: float | None
    robust_sd: float | None
    minimum: float | None
    maximum: float | None
    tau: float | None
    assigned_answer: NotRequired[str | None]
    agreement: NotRequired[float | None]
    answer_counts: NotRequired[Sequence[AnswerCountRow]]


class ChiSquaredRow(TypedDict):
    chi_squared: float
    p_value: float
    birge_ratio: float
    consistent: bool
    n: int


class ConsistencyRow(ChiSquaredRow):
    left_out: Sequence[str]
    of_all: ChiSquaredRow | None


class PilotReadingRow(TypedDict):
    date: str
    value: float
    standard_uncertainty: float


class PilotRow(TypedDict):
    readings: Sequence[PilotReadingRow]
    value: float
    own_uncertainty: float
    drift_uncertainty: float
    mean_day: float
    slope: float | None
    slope_uncertainty: float | None


class PeerGroupsRow(TypedDict):
    min_size: int
    fallback: str


class PublicRulesRow(TypedDict):
    """The rules that a lab may see. The others can name labs, as `experts` does."""

    assigned_value: str
    score: str
    en_accepts_one: bool
    censored: str
    transform: str
    repeat_rule: bool
    reproducibility: str
    # An evaluation of release 0.1.0 has none of these.
    judge_by: NotRequired[str]
    reporting_limit: NotRequired[float | None]
    zeros: NotRequired[str]
    peer_groups: NotRequired[PeerGroupsRow | None]
    entries: NotRequired[int]
    pass_mark: NotRequired[float | None]
    en_correlation: NotRequired[bool]
    drift: NotRequired[str]
    answers: NotRequired[Sequence[str]]
    near: NotRequired[Mapping[str, Sequence[str]]]
    ordered: NotRequired[bool]
    steps: NotRequired[int]
    agreement: NotRequired[float | None]


class PublicRunRow(TypedDict):
    """What a lab may see of a run. A field is public by standing here."""

    measurand: str
    run: str
    unit: str | None
    n: int
    assigned_value: float | None
    standard_uncertainty: float | None
    expanded_uncertainty: float | None
    sigma_pt: float | None
    score_kind: str | None
    not_scored_reason: str | None
    delta_e: float | None
    assigned_origin: str | None
    sigma_pt_origin: str | None
    budget: Mapping[str, float]
    comparison: ComparisonRow | None
    reproducibility: ReproducibilityRow | None
    items: ItemChecksRow
    rules: PublicRulesRow
    consensus_size: int | None
    # An evaluation of release 0.1.0 has only the sentences.
    assigned_statement: NotRequired[StatementRow | None]
    sigma_pt_statement: NotRequired[StatementRow | None]
    not_scored_statement: NotRequired[StatementRow | None]
    # Nor has it any of these.
    delta_e_origin: NotRequired[str | None]
    absent_below: NotRequired[float | None]
    median: NotRequired[float | None]
    robust_sd: NotRequired[float | None]
    minimum: NotRequired[float | None]
    maximum: NotRequired[float | None]
    groups: NotRequired[Sequence[PeerGroupRow]]
    tau: NotRequired[float | None]
    pilot: NotRequired[PilotRow | None]
    consistency: NotRequired[ConsistencyRow | None]
    assigned_answer: NotRequired[str | None]
    agreement: NotRequired[float | None]
    answer_counts: NotRequired[Sequence[AnswerCountRow]]
    answers_by_method: NotRequired[Sequence[MethodAnswersRow]]  # a lab gets only the methods that are not rare
    calibration: NotRequired[bool]


def takes_answers(run: PublicRunRow) -> bool:
    """Whether its results are words."""
    return bool(run["rules"].get("answers"))


def in_group(run: PublicRunRow, group: PeerGroupRow) -> PublicRunRow:
    """The run with a peer group's figures in place of its own."""
    figures = {name: value for name, value in group.items() if name != "name"}
    return cast(PublicRunRow, {**run, **figures})


def as_judged(run: PublicRunRow, score: ScoreRow) -> PublicRunRow:
    """The run as this result was held against it: with the figures of its peer group, and on its date."""
    for group in run.get("groups", ()):
        if group["name"] == score.get("group"):
            run = in_group(run, group)
            break
    u = score.get("assigned_uncertainty")
    if follows_a_line(run) and u is not None:
        dated = {"assigned_value": score["assigned_value"], "standard_uncertainty": u, "expanded_uncertainty": 2 * u}
        return cast(PublicRunRow, {**run, **dated})
    return run


def is_calibration(run: PublicRunRow) -> bool:
    """Whether En alone judges it, against the provider's X or a weighted mean."""
    return run.get("calibration", False)


def follows_a_line(run: PublicRunRow) -> bool:
    """Whether its X depends on the date."""
    pilot = run.get("pilot")
    return pilot is not None and pilot["slope"] is not None


class RunRow(PublicRunRow):
    """A whole run, for the provider: its distribution names labs and methods. Its `rules` hold all of `Rules`."""

    distribution: DistributionRow


class FindingRow(TypedDict):
    lab: str | None
    measurand: str
    run: str
    code: str
    message: str
    severity: str
    numbers: NotRequired[Numbers]  # a finding of release 0.1.0 has none


class RepeatRow(TypedDict):
    lab: str
    measurand: str
    unsatisfactory: int
    questionable: int


class CodedRepeatRow(RepeatRow):
    """In the portal, where `lab` is the label by which the reader may know the lab."""

    code: str


class SummaryRow(TypedDict):
    lab: str
    measurand: str | None
    judged: int
    satisfactory: int
    percent: float | None
    passed: bool | None
    sensitivity: float | None
    specificity: float | None
    questionable: int
    unsatisfactory: int
    not_judged: int
    pass_mark: float | None
    true_positives: int | None
    false_negatives: int | None
    true_negatives: int | None
    false_positives: int | None
    sensitivity_low: float | None
    sensitivity_high: float | None
    specificity_low: float | None
    specificity_high: float | None


class EvaluationRows(TypedDict):
    runs: list[RunRow]
    scores: list[ScoreRow]
    findings: list[FindingRow]
    repeats: list[RepeatRow]
    summaries: list[SummaryRow]


class VerdictShares(TypedDict):
    """One round in a scheme's trend: its verdicts, in per cent of the judged results."""

    label: str
    satisfactory: float
    questionable: float
    unsatisfactory: float


class TrendScore(TypedDict):
    """One judged result in a lab's trend across rounds."""

    evaluation: int  # its number
    position: int
    measurand: str
    run: str
    score_kind: str | None
    score: float | None
    score_verdict: str | None
    en: float | None
    en_verdict: str | None
    round: str  # its slug
    round_name: str
    run_word: str  # the round's
    verdict: str
    verdict_basis: str
    zeta: float | None
    pa: float | None
    detection: str | None
    not_scored_code: str | None
    answer: str | None
