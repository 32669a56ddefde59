"""An evaluation as one user may see it. Pages, charts, downloads and the API read scores only through this."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.db.models import Count, Q, QuerySet, TextField, Value
from django.db.models.functions import Concat

from ptportal.accounts.models import User
from ptportal.core.ordering import in_order
from ptportal.core.spelling import folded, meant_by
from ptportal.evaluations.models import SCORE_FIELDS, Evaluation
from ptportal.schemes.models import wholly_withdrawn
from ptportal.submissions.models import unpack
from scoring.provider import ANALYSER_BUDGET

Row = dict[str, Any]
# Of another lab, a lab sees the mean and the scores, but not what was submitted.
PRIVATE = dict.fromkeys(
    ("values", "standard_uncertainty", "expanded_uncertainty", "not_fit_for_purpose", "k", "excluded")
)
# What a lab sees of a run. The rest can name labs or their methods.
PUBLIC_RUN_FIELDS = (
    *("measurand", "run", "unit", "n", "assigned_value", "standard_uncertainty", "expanded_uncertainty", "sigma_pt"),
    *(
        "score_kind",
        "not_scored_reason",
        "delta_e",
        "assigned_origin",
        "sigma_pt_origin",
        "budget",
        "comparison",
        "reproducibility",
        "items",
    ),
)
RULES = ("assigned_value", "score", "en_accepts_one", "censored", "transform", "repeat_rule")
# The parts of u(X), in the order in which they are added.
BUDGET_PARTS = ("reference", "certificate", "consensus", "comparison", *ANALYSER_BUDGET, "instability")
KEY_SEPARATOR = "\n"  # which no name of a measurand or run has


def public_run(run: Row) -> Row:
    return {name: run[name] for name in PUBLIC_RUN_FIELDS} | {"rules": {name: run["rules"][name] for name in RULES}}


def lab_status(lab: Row, measurands: Iterable[str]) -> str:
    """Of a lab in an evaluation's snapshot."""
    if wholly_withdrawn(lab["withdrawn"], lab["measurands"], measurands):
        return "withdrawn"
    return "missing" if not lab["submission"] else "late" if lab["late"] else "submitted"


class Scoreboard:
    def __init__(self, evaluation: Evaluation, user: User | None, *, coded: bool = False) -> None:
        """`evaluation` must come from `visible_to(user)`. With no user all is shown; if `coded`, under codes."""
        self.evaluation, self.sees_all = evaluation, user is None or user.may_see_all
        own_labs = set(user.memberships.values_list("lab", flat=True)) if user and not self.sees_all else set()
        self.own = {lab["code"] for lab in evaluation.labs if self.sees_all or lab["id"] in own_labs}
        named = (
            {lab["code"] for lab in evaluation.labs} if evaluation.round.labs_named else set() if coded else self.own
        )
        self.labels: dict[str, str] = {
            lab["code"]: lab["acronym" if lab["code"] in named else "code"] for lab in evaluation.labs
        }
        # Release 0.1.0 let an acronym be another lab's code. Two labs must not share a label.
        acronyms = {folded(self.labels[code]) for code in named}
        for code in self.labels.keys() - named:
            if folded(code) in acronyms:
                self.labels[code] = f"code {code}"
        self.informational = {(run["measurand"], run["run"]) for run in evaluation.programme if run["informational"]}

    @cached_property
    def codes(self) -> list[str]:
        """The labs that submitted, in the order of what the user sees of them."""
        submitted = (lab["code"] for lab in self.evaluation.labs if lab["submission"])
        return sorted(submitted, key=lambda code: self.labels[code].casefold())

    @cached_property
    def run_by_key(self) -> dict[tuple[str, str], Row]:
        def labelled(precision: Row | None) -> Row | None:
            return precision and precision | {"excluded": sorted(self.labels[code] for code in precision["excluded"])}

        return {
            (run["measurand"], run["run"]): (run if self.sees_all else public_run(run))
            | {"reproducibility": labelled(run["reproducibility"]), "budget": in_order(run["budget"], BUDGET_PARTS)}
            for run in self.evaluation.runs
        }

    @cached_property
    def runs(self) -> list[Row]:
        """Without those that are for information."""
        return [run for key, run in self.run_by_key.items() if key not in self.informational]

    @cached_property
    def measurands(self) -> list[str]:
        return list(dict.fromkeys(run["measurand"] for run in self.evaluation.runs))

    @cached_property
    def repeats(self) -> list[Row]:
        own = [repeat for repeat in self.evaluation.repeats if repeat["lab"] in self.own]
        rows = [repeat | {"lab": self.labels[repeat["lab"]], "code": repeat["lab"]} for repeat in own]
        return sorted(rows, key=lambda row: row["lab"].casefold())

    def codes_of(self, lab: str) -> list[str]:
        """The lab that goes by this name or else by this code, as far as the user may know."""
        labels = meant_by(lab, self.labels.values())
        return [code for code, label in self.labels.items() if label in labels] or meant_by(lab, self.labels)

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

    def rows(self, stored: Iterable[Row]) -> list[Row]:
        return [
            {"lab": self.labels[row["code"]], "code": row["code"], "values": unpack(row["replicates"])}
            | {name: row[name] for name in ("position", *SCORE_FIELDS)}
            | ({} if row["code"] in self.own else PRIVATE)
            for row in stored
        ]

    def scores(self, **filters: Any) -> list[Row]:
        return sorted(self.rows(self.select(**filters)), key=lambda row: row["lab"].casefold())

    def tally(self, by: str, verdict: str, **filters: Any) -> dict[str, Counter[str | None]]:
        """How many of each `verdict` each code or measurand has. None counts those that have none."""
        counts: dict[str, Counter[str | None]] = defaultdict(Counter)
        groups = self.select(**filters).order_by().values(by, verdict).annotate(count=Count("id"))
        for group in self.evaluation.tallies if by == "measurand" and not filters else groups:
            counts[group[by]][group[verdict]] += group["count"]
        return counts
