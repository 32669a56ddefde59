"""Peer groups: what each result is held against, which is its run's figures or those of its own method."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scoring.assigned import AnswerCount, Assigned, assign, of_runs
from scoring.comparisons.shares import weights_of
from scoring.names import method_key
from scoring.results import Flags, Floats, Ints, Results
from scoring.rules import Run
from scoring.statements import Statement
from scoring.wording import REASONS

Texts = NDArray[np.object_]  # with None for what is not there


@dataclass(frozen=True)
class PeerGroup:
    """A group's own figures. They mean what those of `RunSummary` do."""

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
    assigned_answer: str | None = None
    agreement: float | None = None
    answer_counts: tuple[AnswerCount, ...] = ()


FIGURES = tuple(field.name for field in fields(PeerGroup) if field.name not in ("name", "n"))
SMALL_GROUP = Statement("small_group")
UNSCORED = Assigned(not_scored_reason=SMALL_GROUP.sentence(REASONS), not_scored_statement=SMALL_GROUP)


@dataclass(frozen=True)
class Peers:
    """What each result is held against. The arrays have one element a result."""

    assigned: Sequence[Assigned]  # the runs' figures first, and then any others
    place: Ints  # index into `assigned`
    group: Texts  # the name of the group that the result is scored in
    belongs_to: Texts  # the name of its group, however small that is; None where a run has no peer groups
    fell_back: Flags  # it is scored against all results, for want of a group that is large enough
    groups: Sequence[tuple[PeerGroup, ...]]  # of each run
    weight: Floats  # its share in the X that it is held against; NaN where that is no weighted mean

    @classmethod
    def of_whole_runs(cls, results: Results, assigned: Sequence[Assigned]) -> "Peers":
        none = np.full(len(results.run), None)
        fell_back = np.zeros(len(none), dtype=bool)
        return cls(assigned, results.run, none, none, fell_back, [()] * len(assigned), weights_of(results))

    def numbers(self, name: str) -> Floats:
        """One figure of `Assigned` for each result, with NaN for None."""
        return of_runs(self.assigned, name)[self.place]

    def texts(self, name: str) -> Texts:
        return np.array([getattr(each, name) for each in self.assigned], dtype=object)[self.place]


def find_peers(results: Results, assigned: Sequence[Assigned], *, min_size: int | None = None) -> Peers:
    """Each group that is large enough gets its own figures. `min_size` takes the place of the plan's."""
    rules = [run.rules.peer_groups if _is_grouped(run) else None for run in results.runs]
    if not any(rules):
        return Peers.of_whole_runs(results, assigned)
    is_grouped = np.array([rule is not None for rule in rules])[results.run]
    falls_back = np.array([rule is not None and rule.fallback == "all" for rule in rules])[results.run]
    needed = np.array([min_size or rule.min_size if rule else 0 for rule in rules])[results.run]

    belongs_to = np.where(is_grouped, group_names(results), np.array(None))
    name, names = pd.factorize(belongs_to, sort=True)  # −1 for None
    cell = pd.factorize(results.run * (len(names) + 1) + name, sort=True)[0]  # one for each run and name
    size = np.bincount(cell, results.counted).astype(int)[cell]
    has_group = (name >= 0) & (size >= needed)

    members = np.flatnonzero(has_group)
    _, first, group_of_member = np.unique(cell[members], return_index=True, return_inverse=True)
    examples = members[first]  # one result of each group
    of_groups = []
    weight = weights_of(results)
    if len(members):
        as_runs = [results.runs[run] for run in results.run[examples]]
        regrouped = results.regrouped(members, as_runs, group_of_member)
        of_groups = assign(regrouped)
        weight[members] = weights_of(regrouped)

    groups: list[list[PeerGroup]] = [[] for _ in results.runs]
    for example, figures in zip(examples.tolist(), of_groups, strict=True):
        own = {figure: getattr(figures, figure) for figure in FIGURES}
        groups[results.run[example]].append(PeerGroup(belongs_to[example], int(size[example]), **own))

    every = [*assigned, *of_groups, UNSCORED]
    place = np.where(is_grouped & ~falls_back, len(every) - 1, results.run)
    place[members] = len(assigned) + group_of_member
    group = np.where(has_group, belongs_to, np.array(None))
    fell_back = falls_back & ~has_group
    return Peers(every, place, group, belongs_to, fell_back, [tuple(of_run) for of_run in groups], weight)


def _is_grouped(run: Run) -> bool:
    return not run.informational and run.absent_below is None


def group_names(results: Results) -> Texts:
    """Each result's `group`, or else its `method`, in the commonest of its spellings."""
    merged = results.texts("group")
    typed = np.where(pd.isna(merged), results.texts("method"), merged).tolist()
    counts = Counter(filter(None, typed))
    keys = {spelling: method_key(spelling) for spelling in counts}
    commonest: dict[str, str | None] = {"": None}  # a name of nothing but spaces is none
    for spelling in sorted(counts, key=lambda spelling: (-counts[spelling], spelling)):
        commonest.setdefault(keys[spelling], spelling.strip())
    names = {spelling: commonest[key] for spelling, key in keys.items()}
    return np.array([names.get(spelling) for spelling in typed], dtype=object)
