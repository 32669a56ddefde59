"""An evaluation as one user may see it. Pages, charts, downloads and the API read scores only through this."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.db.models import Count, Q, QuerySet

from ptportal.accounts.models import User
from ptportal.evaluations.models import SCORE_FIELDS, Evaluation
from ptportal.submissions.models import unpack

Row = dict[str, Any]
# Of another lab, a lab sees the mean and the scores, but not what was submitted.
PRIVATE = dict.fromkeys(
    ("values", "standard_uncertainty", "expanded_uncertainty", "not_fit_for_purpose", "k", "excluded")
)
# What a lab sees of a run. The rest can name labs or their methods.
RUN_FIELDS = (
    *("measurand", "run", "unit", "n", "assigned_value", "standard_uncertainty", "expanded_uncertainty", "sigma_pt"),
    *(
        "score_kind",
        "not_scored_reason",
        "delta_e",
        "assigned_origin",
        "sigma_pt_origin",
        "budget",
        "comparison",
        "items",
    ),
)
RULES = ("assigned_value", "score", "en_accepts_one", "censored", "transform", "repeat_rule")


class Scoreboard:
    def __init__(self, evaluation: Evaluation, user: User) -> None:
        """`evaluation` must come from `Evaluation.objects.visible_to(user)`."""
        self.evaluation, self.sees_all = evaluation, user.is_organiser
        own_labs = set() if user.is_organiser else set(user.memberships.values_list("lab", flat=True))
        self.own = {lab["code"] for lab in evaluation.labs if user.is_organiser or lab["id"] in own_labs}
        self.labels: dict[str, str] = {
            lab["code"]: lab["acronym"] if evaluation.round.labs_named or lab["code"] in self.own else lab["code"]
            for lab in evaluation.labs
        }

    @cached_property
    def codes(self) -> list[str]:
        """The labs that submitted, in the order of what the user sees of them."""
        submitted = (lab["code"] for lab in self.evaluation.labs if lab["submission"])
        return sorted(submitted, key=lambda code: self.labels[code].casefold())

    @cached_property
    def runs(self) -> list[Row]:
        def labelled(precision: Row | None) -> Row | None:
            return precision and precision | {"excluded": sorted(self.labels[code] for code in precision["excluded"])}

        def shown(run: Row) -> Row:
            return {name: run[name] for name in RUN_FIELDS} | {"rules": {name: run["rules"][name] for name in RULES}}

        return [
            (run if self.sees_all else shown(run)) | {"reproducibility": labelled(run["reproducibility"])}
            for run in self.evaluation.runs
        ]

    @cached_property
    def run_by_key(self) -> dict[tuple[str, str], Row]:
        return {(run["measurand"], run["run"]): run for run in self.runs}

    @cached_property
    def measurands(self) -> list[str]:
        return list(dict.fromkeys(run["measurand"] for run in self.runs))

    @cached_property
    def repeats(self) -> list[Row]:
        own = [repeat for repeat in self.evaluation.repeats if repeat["lab"] in self.own]
        rows = [repeat | {"lab": self.labels[repeat["lab"]], "code": repeat["lab"]} for repeat in own]
        return sorted(rows, key=lambda row: row["lab"].casefold())

    def codes_of(self, lab: str) -> list[str]:
        """The lab that goes by this name or code, as far as the user may know."""
        return [code for code, label in self.labels.items() if lab in (code, label)]

    def select(self, *conditions: Q, **filters: Any) -> QuerySet:
        """Stored rows, to be sliced or paged and then given to `rows`."""
        scores = self.evaluation.scores.filter(*conditions, **filters)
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
        groups = self.evaluation.scores.filter(**filters).order_by().values_list(by, verdict).annotate(Count("id"))
        for key, value, count in groups:
            counts[key][value] = count
        return counts
