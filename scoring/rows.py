"""An evaluation as plain data: what `Evaluation.as_dict` gives, and what is stored, shown and printed.

Most of these types mirror a dataclass, whose comments explain the fields. None stands for what does not apply.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, NotRequired, TypedDict

from scoring.fields import About, fields_of
from scoring.limits import VERDICTS
from scoring.statements import Numbers, StatementRow


class InRun(TypedDict):
    """Any row that belongs to a run."""

    measurand: str
    run: str


def run_key(row: InRun) -> tuple[str, str]:
    return row["measurand"], row["run"]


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


class PublicRulesRow(TypedDict):
    """The rules that a lab may see. The others can name labs, as `experts` does."""

    assigned_value: str
    score: str
    en_accepts_one: bool
    censored: str
    transform: str
    repeat_rule: bool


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
    # An evaluation of release 0.1.0 has only the sentences.
    assigned_statement: NotRequired[StatementRow | None]
    sigma_pt_statement: NotRequired[StatementRow | None]
    not_scored_statement: NotRequired[StatementRow | None]


class RunRow(PublicRunRow):
    """A whole run, for the provider: its distribution names labs and methods. Its `rules` hold all of `Rules`."""

    consensus_size: int | None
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


class EvaluationRows(TypedDict):
    runs: list[RunRow]
    scores: list[ScoreRow]
    findings: list[FindingRow]
    repeats: list[RepeatRow]


class VerdictShares(TypedDict):
    """One round in a scheme's trend: its z or z′ verdicts, in per cent."""

    label: str
    satisfactory: float
    questionable: float
    unsatisfactory: float


class TrendScore(TypedDict):
    """One score in a lab's trend across rounds."""

    evaluation: int  # its number
    position: int
    measurand: str
    run: str
    score_kind: str
    score: float
    score_verdict: str
    en: float | None
    en_verdict: str | None
    round: str  # its slug
    round_name: str
