"""An evaluation as one user may see it. Pages, charts, downloads and the API read scores only through this."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, cast

from django.core.exceptions import PermissionDenied
from django.db.models import Case, Count, F, Q, QuerySet, TextField, Value, When
from django.db.models.functions import Concat

from ptportal.accounts.models import User
from ptportal.core.ordering import in_order
from ptportal.core.spelling import folded, meant_by
from ptportal.evaluations.models import SCORE_FIELDS, SUMMARY_FIELDS, Evaluation
from ptportal.evaluations.rows import Cell, CodedSummaryRow, LabRow
from ptportal.evaluations.veil import FEWEST_LABS, WITHHELD, WITHHELD_SENTENCE, Veil, common_methods, kept_under
from ptportal.pipeline.rows import runs_for_information
from ptportal.schemes.models import wholly_withdrawn
from ptportal.submissions.models import unpack
from scoring.comparisons.undated import undated
from scoring.provider import ANALYSER_BUDGET
from scoring.rows import (
    PRIVATE,
    CodedRepeatRow,
    CodedScoreRow,
    MethodAnswersRow,
    PeerGroupRow,
    PublicRulesRow,
    PublicRunRow,
    RunRow,
    follows_a_line,
    run_key,
    takes_answers,
)
from scoring.sigma import stored_statement

PUBLIC_RUN_FIELDS = tuple(PublicRunRow.__annotations__)
PUBLIC_RULES = tuple(PublicRulesRow.__annotations__)
# The parts of u(X), in the order in which they are added.
BUDGET_PARTS = ("reference", "certificate", "consensus", "comparison", "pilot", *ANALYSER_BUDGET, "instability")
OPEN_IN_A_COMPARISON = ("standard_uncertainty", "expanded_uncertainty", "date")
KEY_SEPARATOR = "\n"  # which no name of a measurand or run has
# The number that a verdict rests on. A censored result has none.
DECIDING_SCORE = Case(
    When(verdict_basis="en", then=F("en")),
    When(verdict_basis="zeta", then=F("zeta")),
    When(verdict_basis="limit", then=F("pa")),
    default=F("score"),
)

RunKey = tuple[str, str]


def public_run(run: PublicRunRow) -> PublicRunRow:
    """A copy with only the fields that the type lists."""
    public = {name: value for name, value in run.items() if name in PUBLIC_RUN_FIELDS}
    public["rules"] = {name: value for name, value in run["rules"].items() if name in PUBLIC_RULES}
    public["sigma_pt_statement"] = stored_statement(run)  # for release 0.1.0, it takes the rules that are left behind
    if "answers_by_method" in run:
        public["answers_by_method"] = common_methods(run)
    return cast(PublicRunRow, public)


def lab_status(lab: LabRow, measurands: Iterable[str]) -> str:
    """`measurands` are the round's."""
    if wholly_withdrawn(lab["withdrawn"], lab["measurands"], measurands):
        return "withdrawn"
    if not lab["submission"]:
        return "missing"
    return "late" if lab["late"] else "submitted"


def _labels(labs: Iterable[LabRow], named: set[str]) -> dict[str, str]:
    """What to call each code: its lab's acronym if it is among `named`, and else the code."""
    labels = {lab["code"]: lab["acronym"] if lab["code"] in named else lab["code"] for lab in labs}
    # Release 0.1.0 let an acronym be another lab's code. Two labs must not share a label.
    acronyms = {folded(labels[code]) for code in named}
    for code in labels.keys() - named:
        if folded(code) in acronyms:
            labels[code] = f"code {code}"
    return labels


class _Runs(Mapping[RunKey, PublicRunRow]):
    """Prepares a run when it is first asked for: a page shows few of a large round's."""

    def __init__(self, stored: Iterable[RunRow], prepare: Callable[[RunRow], PublicRunRow]) -> None:
        self._stored = {run_key(run): run for run in stored}
        self._prepare = prepare
        self._prepared: dict[RunKey, PublicRunRow] = {}

    def __getitem__(self, key: RunKey) -> PublicRunRow:
        if key not in self._prepared:
            self._prepared[key] = self._prepare(self._stored[key])
        return self._prepared[key]

    def __iter__(self) -> Iterator[RunKey]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)


def _veiled(row: Mapping[str, Any], veil: Veil) -> dict[str, Any]:
    kept = {name: row[name] for name in kept_under(veil)}
    return dict.fromkeys(row) | kept | {"not_scored_code": WITHHELD, "not_scored_reason": WITHHELD_SENTENCE}


def _counted(groups: Iterable[Mapping[str, Any]], by: str, verdict: str) -> dict[str, Counter[str | None]]:
    counts: dict[str, Counter[str | None]] = defaultdict(Counter)
    for group in groups:
        counts[group[by]][group[verdict]] += group["count"]
    return counts


class Scoreboard:
    def __init__(self, evaluation: Evaluation, user: User | None, *, coded: bool = False) -> None:
        """`evaluation` must come from `visible_to(user)`. With no user all is shown; if `coded`, under codes."""
        self.evaluation = evaluation
        self.sees_all = user is None or user.may_see_all
        every_code = {lab["code"] for lab in evaluation.labs}
        self.own = every_code
        if user and not self.sees_all:
            own_labs = set(user.memberships.values_list("lab", flat=True))
            self.own = {lab["code"] for lab in evaluation.labs if lab["id"] in own_labs}
        if evaluation.round.labs_named:
            named = every_code
        elif coded:
            named = set()
        else:
            named = self.own
        self.labels = _labels(evaluation.labs, named)
        self.informational = runs_for_information(evaluation.programme)
        # The measurands in which a lab does not see another's scores. Where labs are named, so are their methods.
        self.veiled = {} if evaluation.round.labs_named else {name: Veil(v) for name, v in evaluation.veils.items()}

    @cached_property
    def undated(self) -> set[RunKey]:
        """The runs in which the user must not learn another lab's date from the artefact's drift."""
        if self.sees_all or self.evaluation.round.labs_named:
            return set()
        return {run_key(run) for run in self.evaluation.runs if follows_a_line(run)}

    @property
    def has_pairs(self) -> bool:
        """Whether the user may see the differences between labs, which take their uncertainties."""
        return self.sees_all or self.evaluation.round.labs_named

    def compared(self, **filters: Any) -> list[CodedScoreRow]:
        """A comparison's scores. Where it names its labs, each has its uncertainty and date, as in the report."""
        scores = self.scores(**filters)
        if self.sees_all or not self.has_pairs:
            return scores
        selected = self.select(**filters).order_by().values("position", *OPEN_IN_A_COMPARISON)
        opened = {row["position"]: row for row in selected}
        return [cast(CodedScoreRow, {**score, **opened[score["position"]]}) for score in scores]

    @cached_property
    def codes(self) -> list[str]:
        """The labs that submitted, in the order of what the user sees of them."""
        submitted = (lab["code"] for lab in self.evaluation.labs if lab["submission"])
        return sorted(submitted, key=lambda code: self.labels[code].casefold())

    def _as_shown(self, stored: RunRow) -> RunRow:
        run = stored.copy()
        run.setdefault("groups", ())  # release 0.1.0 had none
        run["budget"] = in_order(stored["budget"], BUDGET_PARTS)
        if precision := stored["reproducibility"]:
            excluded = sorted(self.labels[code] for code in precision["excluded"])
            run["reproducibility"] = {**precision, "excluded": excluded}
        if consistency := stored.get("consistency"):
            left_out = sorted(self.labels[code] for code in consistency["left_out"])
            run["consistency"] = {**consistency, "left_out": left_out}
        return run

    @cached_property
    def whole_runs(self) -> dict[RunKey, RunRow]:
        """With their distributions, which name labs."""
        if not self.sees_all:
            raise PermissionDenied
        return {run_key(run): self._as_shown(run) for run in self.evaluation.runs}

    def public_groups(self, run: PublicRunRow) -> list[PeerGroupRow]:
        """The peer groups that every lab may know of."""
        if self.evaluation.round.labs_named:
            return list(run.get("groups", ()))
        return [group for group in run.get("groups", ()) if group["n"] >= FEWEST_LABS]

    def public_methods(self, run: PublicRunRow) -> list[MethodAnswersRow]:
        """Of a whole run's spread of answers by method, what every lab may know."""
        if self.evaluation.round.labs_named:
            return list(run.get("answers_by_method", ()))
        return [] if run["measurand"] in self.veiled else common_methods(run)

    @cached_property
    def _own_groups(self) -> set[tuple[str, str, str]]:
        own = self.evaluation.scores.filter(code__in=self.own, group__isnull=False)
        return set(own.order_by().values_list("measurand", "run", "group"))

    def _for_a_lab(self, stored: RunRow) -> PublicRunRow:
        run = public_run(self._as_shown(stored))
        if stored.get("answers_by_method"):
            run["answers_by_method"] = self.public_methods(stored)
        public = self.public_groups(run)
        run["groups"] = [
            group for group in run["groups"] if group in public or (*run_key(run), group["name"]) in self._own_groups
        ]
        if run["measurand"] in self.veiled:  # a group's extremes, found among the means, would tell who is in it
            run["groups"] = [{**group, "minimum": None, "maximum": None} for group in run["groups"]]
        return run

    @cached_property
    def run_by_key(self) -> Mapping[RunKey, PublicRunRow]:
        """They are the whole runs for a user who sees all."""
        return _Runs(self.evaluation.runs, self._as_shown if self.sees_all else self._for_a_lab)

    @cached_property
    def run_keys(self) -> list[RunKey]:
        """Without those that are for information."""
        return [key for key in self.run_by_key if key not in self.informational]

    @cached_property
    def runs(self) -> list[PublicRunRow]:
        """Without those that are for information."""
        return [self.run_by_key[key] for key in self.run_keys]

    @cached_property
    def measurands(self) -> list[str]:
        return list(dict.fromkeys(run["measurand"] for run in self.evaluation.runs))

    @cached_property
    def repeats(self) -> list[CodedRepeatRow]:
        rows: list[CodedRepeatRow] = [
            {**repeat, "lab": self.labels[repeat["lab"]], "code": repeat["lab"]}
            for repeat in self.evaluation.repeats
            if repeat["lab"] in self.own
        ]
        return sorted(rows, key=lambda row: row["lab"].casefold())

    def codes_of(self, name: str) -> list[str]:
        """The lab that goes by this label or else by this code, as far as the user may know."""
        labels = meant_by(name, self.labels.values())
        return [code for code, label in self.labels.items() if label in labels] or meant_by(name, self.labels)

    @cached_property
    def corrected(self) -> set[tuple[str, str, str]]:
        """The code, measurand and run of each result that was corrected after the deadline."""
        return {(row["code"], row["measurand"], row["run"]) for row in self.evaluation.corrected}

    def _may_tell(self, lookups: Iterable[str]) -> Q:
        """The rows of which the user may know these fields. A filter or a count would tell them as well as a value."""
        fields = {lookup.split("__")[0] for lookup in lookups}
        if self.sees_all:
            return Q()
        if fields & {*PRIVATE, "replicates"}:
            return Q(code__in=self.own)
        hiding = [measurand for measurand, veil in self.veiled.items() if fields - set(kept_under(veil))]
        if hiding:
            return Q(code__in=self.own) | ~Q(measurand__in=hiding)
        return Q()

    def select(self, *, informational: bool | None = False, entries: bool = False, **filters: Any) -> QuerySet:
        """Stored rows, to be paged and given to `rows`: of the scored runs, those for information, or (None) all.

        They are the nominated entries, and with `entries` also the others that the user may see.

        A confidential round's report prints the runs for information by instrument, so a lab gets only its own rows
        of them: another lab's mean under its code would tell that code's instrument.
        """
        key = Concat("measurand", Value(KEY_SEPARATOR), "run", output_field=TextField())
        scores = self.evaluation.scores.filter(self._may_tell(filters), **filters).alias(key=key)
        if not entries:
            scores = scores.filter(nominated=True)
        elif not self.sees_all:
            scores = scores.filter(Q(nominated=True) | Q(code__in=self.own))
        # One list, since SQLite refuses an OR of a thousand terms.
        for_information = Q(key__in=[KEY_SEPARATOR.join(run) for run in self.informational])
        if informational is not None:
            scores = scores.filter(for_information if informational else ~for_information)
        if informational is not False and not (self.sees_all or self.evaluation.round.labs_named):
            scores = scores.filter(~for_information | Q(code__in=self.own))
        return scores.values("position", "code", "replicates", *SCORE_FIELDS)

    def rows(self, selected: Iterable[Mapping[str, Any]]) -> list[CodedScoreRow]:
        """From the database's rows that `select` gives. Another lab's have None in each private or veiled field."""
        hidden = dict.fromkeys(PRIVATE)
        rows = []
        for stored in selected:
            code = stored["code"]
            row = {"lab": self.labels[code], "code": code, "values": unpack(stored["replicates"]), **stored}
            del row["replicates"]
            if code not in self.own:
                if (row["measurand"], row["run"]) in self.undated:
                    row = dict(undated(cast(CodedScoreRow, row)))
                row |= hidden
                if veil := self.veiled.get(row["measurand"]):
                    row = _veiled(row, veil)
            rows.append(row)
        return cast(list[CodedScoreRow], rows)

    def scores(self, **filters: Any) -> list[CodedScoreRow]:
        # Sorted here: asked for an order, SQLite walks the whole evaluation and ignores the indexes.
        rows = self.rows(self.select(**filters).order_by())
        return sorted(rows, key=lambda row: (row["lab"].casefold(), row["position"]))

    def cells(self, **filters: Any) -> list[Cell]:
        """Several times as quick as `scores`. They come in no particular order."""
        selected = self.select(**filters).order_by()
        fields = ("code", "measurand", "run", "position", "verdict", "verdict_basis", DECIDING_SCORE, "group", "answer")
        cells = list(map(Cell._make, selected.values_list(*fields)))
        if self.sees_all or not self.veiled:
            return cells
        return [self._as_seen(cell) for cell in cells]

    def _as_seen(self, cell: Cell) -> Cell:
        if cell.measurand in self.veiled and cell.code not in self.own:
            return cell._replace(verdict=None, basis=WITHHELD, value=None, group=None, answer=None)
        return cell

    def means(self, **filters: Any) -> dict[RunKey, list[tuple[float, str | None]]]:
        """By run, each result that is a number, with its peer group where the user may know that."""
        selected = self.select(mean__isnull=False, **filters).order_by()
        found = defaultdict(list)
        for measurand, run, mean, group in selected.values_list("measurand", "run", "mean", "group"):
            if (measurand, run) in self.undated:
                continue
            is_veiled = measurand in self.veiled and not self.sees_all
            found[measurand, run].append((mean, None if is_veiled else group))
        return found

    @cached_property
    def with_answers(self) -> set[RunKey]:
        """The runs whose results are answers in words."""
        return {run_key(run) for run in self.evaluation.runs if takes_answers(run)}

    @property
    def has_numbers(self) -> bool:
        return len(self.with_answers) < len(self.evaluation.runs) or not self.with_answers

    def codes_with(self, **filters: Any) -> set[str]:
        """The labs that have such a result."""
        return set(self.select(**filters).order_by().values_list("code", flat=True).distinct())

    def methods(self) -> list[str]:
        """To filter by: the methods for a user who sees all, and for a lab the peer groups in which it sees others."""
        if self.sees_all:
            return self.evaluation.methods
        runs = [run for run in self.evaluation.runs if run.get("groups") and run["measurand"] not in self.veiled]
        return sorted({group["name"] for run in runs for group in self.public_groups(run)}, key=str.casefold)

    @cached_property
    def run_tallies(self) -> dict[RunKey, Counter[str | None]]:
        """How many of each verdict each run has. None counts those that are not judged."""
        counts: dict[RunKey, Counter[str | None]] = defaultdict(Counter)
        for row in self.evaluation.run_tallies:
            counts[run_key(row)][row["verdict"]] += row["count"]
        return counts

    def tally(self, by: str, verdict: str = "verdict", **filters: Any) -> dict[str, Counter[str | None]]:
        """How many of each `verdict` each code or measurand has. None counts those that have none.

        A count by code leaves out what is veiled.
        """
        groups: Iterable[Mapping[str, Any]]
        if by == "measurand" and not filters:
            groups = self.evaluation.run_tallies if verdict == "verdict" else self.evaluation.tallies
        elif by == "code" and verdict == "verdict" and not filters:
            rows = self.evaluation.lab_tallies
            groups = [row for row in rows if row["code"] in self.own or not (row["veiled"] and self.veiled)]
        else:
            selected = self.select(**filters).filter(self._may_tell([by, verdict]))
            groups = selected.order_by().values(by, verdict).annotate(count=Count("id"))
        return _counted(groups, by, verdict)

    def select_summaries(self, *, whole_round: bool = False, **filters: Any) -> QuerySet:
        """Stored rows, to be paged and given to `summary_rows`. Whether a lab passed is for itself and the provider."""
        summaries = self.evaluation.summaries.filter(**filters)
        if whole_round:
            summaries = summaries.filter(measurand=None)
        if not self.sees_all:
            summaries = summaries.filter(code__in=self.own)
        return summaries.values("id", "code", *SUMMARY_FIELDS)

    def summary_rows(self, selected: Iterable[Mapping[str, Any]]) -> list[CodedSummaryRow]:
        rows = [
            {"lab": self.labels[stored["code"]], "code": stored["code"]}
            | {name: stored[name] for name in SUMMARY_FIELDS}
            for stored in selected
        ]
        return cast(list[CodedSummaryRow], rows)

    def summaries(self, **filters: Any) -> list[CodedSummaryRow]:
        stored = sorted(self.select_summaries(**filters).order_by(), key=lambda row: row["id"])
        return sorted(self.summary_rows(stored), key=lambda row: row["lab"].casefold())
