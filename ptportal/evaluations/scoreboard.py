"""An evaluation as one user may see it. Pages, charts, downloads and the API read scores only through this."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, cast

from django.core.exceptions import PermissionDenied
from django.db.models import Count, Q, QuerySet, TextField, Value
from django.db.models.functions import Concat

from ptportal.accounts.models import User
from ptportal.core.ordering import in_order
from ptportal.core.spelling import folded, meant_by
from ptportal.evaluations.models import SCORE_FIELDS, Evaluation
from ptportal.evaluations.rows import LabRow
from ptportal.pipeline.rows import runs_for_information
from ptportal.schemes.models import wholly_withdrawn
from ptportal.submissions.models import unpack
from scoring.provider import ANALYSER_BUDGET
from scoring.rows import PRIVATE, CodedRepeatRow, CodedScoreRow, PublicRulesRow, PublicRunRow, RunRow, run_key
from scoring.sigma import stored_statement

PUBLIC_RUN_FIELDS = tuple(PublicRunRow.__annotations__)
PUBLIC_RULES = tuple(PublicRulesRow.__annotations__)
# The parts of u(X), in the order in which they are added.
BUDGET_PARTS = ("reference", "certificate", "consensus", "comparison", *ANALYSER_BUDGET, "instability")
KEY_SEPARATOR = "\n"  # which no name of a measurand or run has


def public_run(run: PublicRunRow) -> PublicRunRow:
    """A copy with only the fields that the type lists."""
    public = {name: value for name, value in run.items() if name in PUBLIC_RUN_FIELDS}
    public["rules"] = {name: value for name, value in run["rules"].items() if name in PUBLIC_RULES}
    public["sigma_pt_statement"] = stored_statement(run)  # for release 0.1.0, it takes the rules that are left behind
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

    @cached_property
    def codes(self) -> list[str]:
        """The labs that submitted, in the order of what the user sees of them."""
        submitted = (lab["code"] for lab in self.evaluation.labs if lab["submission"])
        return sorted(submitted, key=lambda code: self.labels[code].casefold())

    def _as_shown(self, stored: RunRow) -> RunRow:
        run = stored.copy()
        run["budget"] = in_order(stored["budget"], BUDGET_PARTS)
        if precision := stored["reproducibility"]:
            excluded = sorted(self.labels[code] for code in precision["excluded"])
            run["reproducibility"] = {**precision, "excluded": excluded}
        return run

    @cached_property
    def whole_runs(self) -> dict[tuple[str, str], RunRow]:
        """With their distributions, which name labs."""
        if not self.sees_all:
            raise PermissionDenied
        return {run_key(run): self._as_shown(run) for run in self.evaluation.runs}

    @cached_property
    def run_by_key(self) -> Mapping[tuple[str, str], PublicRunRow]:
        """They are the whole runs for a user who sees all."""
        if self.sees_all:
            return self.whole_runs
        return {run_key(run): public_run(self._as_shown(run)) for run in self.evaluation.runs}

    @cached_property
    def runs(self) -> list[PublicRunRow]:
        """Without those that are for information."""
        return [run for key, run in self.run_by_key.items() if key not in self.informational]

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

    def select(self, *, informational: bool | None = False, **filters: Any) -> QuerySet:
        """Stored rows, to be paged and given to `rows`: of the scored runs, those for information, or (None) all.

        A confidential round's report prints the runs for information by instrument, so a lab gets only its own rows
        of them: another lab's mean under its code would tell that code's instrument.
        """
        key = Concat("measurand", Value(KEY_SEPARATOR), "run", output_field=TextField())
        scores = self.evaluation.scores.filter(**filters).alias(key=key)
        # One list, since SQLite refuses an OR of a thousand terms.
        for_information = Q(key__in=[KEY_SEPARATOR.join(run) for run in self.informational])
        if informational is not None:
            scores = scores.filter(for_information if informational else ~for_information)
        if informational is not False and not (self.sees_all or self.evaluation.round.labs_named):
            scores = scores.filter(~for_information | Q(code__in=self.own))
        return scores.values("position", "code", "replicates", *SCORE_FIELDS)

    def rows(self, selected: Iterable[Mapping[str, Any]]) -> list[CodedScoreRow]:
        """From the database's rows that `select` gives. Another lab's have None in each private field."""
        hidden = dict.fromkeys(PRIVATE)
        rows = []
        for stored in selected:
            code = stored["code"]
            row = {"lab": self.labels[code], "code": code, "values": unpack(stored["replicates"])}
            row |= {name: stored[name] for name in ("position", *SCORE_FIELDS)}
            if code not in self.own:
                row |= hidden
            rows.append(row)
        return cast(list[CodedScoreRow], rows)

    def scores(self, **filters: Any) -> list[CodedScoreRow]:
        return sorted(self.rows(self.select(**filters)), key=lambda row: row["lab"].casefold())

    def tally(self, by: str, verdict: str, **filters: Any) -> dict[str, Counter[str | None]]:
        """How many of each `verdict` each code or measurand has. None counts those that have none."""
        groups: Iterable[Mapping[str, Any]] = self.evaluation.tallies
        if by != "measurand" or filters:
            groups = self.select(**filters).order_by().values(by, verdict).annotate(count=Count("id"))
        counts: dict[str, Counter[str | None]] = defaultdict(Counter)
        for group in groups:
            counts[group[by]][group[verdict]] += group["count"]
        return counts
