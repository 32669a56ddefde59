"""Holds each answer against the right one. An answer is never a number here, however it is spelt."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd

from scoring.answers.right import MethodAnswers, assign_answer, spread, verdict_of
from scoring.assigned import Assigned
from scoring.peers import FIGURES, UNSCORED, PeerGroup, Texts, group_names
from scoring.results import Ints, Results
from scoring.rows import BY_ANSWER, FALSE_NEGATIVE, FALSE_POSITIVE, SCORE_ROW
from scoring.rules import Run
from scoring.wording import REASONS


@dataclass(frozen=True)
class RunAnswers:
    n: int
    assigned: Assigned
    groups: tuple[PeerGroup, ...]
    by_method: tuple[MethodAnswers, ...]


def judge(results: Results) -> tuple[list[RunAnswers], pd.DataFrame]:
    """For results whose runs all take answers: each run's figures, and one row of `ScoreRow` for each result."""
    answers, methods = results.answers, group_names(results)
    counted = pd.notna(answers) & ~results.excluded & results.nominated
    held = np.full(len(answers), None)  # the figures that each result is held against
    group = np.full(len(answers), None)

    def assigned_by(run: Run, members: Ints) -> Assigned:
        return assign_answer(run, [(results.labs[results.lab[i]], answers[i]) for i in members[counted[members]]])

    of_runs = []
    for run, members in zip(results.runs, results.members(np.ones(len(answers), dtype=bool)), strict=True):
        assigned = assigned_by(run, members)
        # The provider's answer is right whatever the method, so only a consensus has peer groups.
        rule = None if run.informational or run.rules.assigned_method.is_providers else run.rules.peer_groups
        held[members] = UNSCORED if rule and rule.fallback == "not_scored" else assigned
        groups, by_method = [], []
        for name, of_method in _by_method(members, methods).items():
            given = answers[of_method[counted[of_method]]].tolist()
            if rule and len(given) >= rule.min_size:
                own = assigned_by(run, of_method)
                held[of_method], group[of_method] = own, name
                groups.append(PeerGroup(name, len(given), **{figure: getattr(own, figure) for figure in FIGURES}))
            if given:
                counts = spread(run.rules, given, held[of_method[0]].assigned_answer)
                by_method.append(MethodAnswers(name, len(given), counts))
        of_runs.append(RunAnswers(int(counted[members].sum()), assigned, tuple(groups), tuple(by_method)))
    return of_runs, _scores(results, held.tolist(), group)


def _by_method(members: Ints, methods: Texts) -> dict[str, Ints]:
    found = defaultdict(list)
    for i in members.tolist():
        if methods[i]:
            found[methods[i]].append(i)
    return {name: np.array(found[name]) for name in sorted(found)}


def _scores(results: Results, held: Sequence[Assigned], group: Texts) -> pd.DataFrame:
    size = len(held)
    columns = {field.name: np.full(size, nan if field.type is float else None) for field in SCORE_ROW}
    columns |= {name: results.table[name].to_numpy() for name in ("lab", "measurand", "run", "values")}
    columns |= {name: results.texts(name) for name in ("entry", "method", "date", "comment")}
    columns |= {name: np.zeros(size, dtype=bool) for name in ("not_fit_for_purpose", "limit_contradicted")}
    columns["excluded"] = np.where(results.excluded, results.table.get("excluded", ""), np.array(None))
    columns |= {"answer": results.answers, "group": group, "nominated": results.nominated}
    for i, (answer, assigned) in enumerate(zip(results.answers.tolist(), held, strict=True)):
        rules, right = results.runs[results.run[i]].rules, assigned.assigned_answer
        columns["assigned_answer"][i] = right
        if answer and right:
            columns["verdict"][i], columns["verdict_basis"][i] = verdict_of(rules, answer, right), BY_ANSWER
            if rules.positive_answer and answer != right:
                columns["detection"][i] = FALSE_POSITIVE if answer == rules.positive_answer else FALSE_NEGATIVE
        elif assigned.not_scored_statement:
            columns["not_scored_code"][i] = assigned.not_scored_statement.code
            columns["not_scored_reason"][i] = assigned.not_scored_reason
        else:
            code = "unknown_answer" if any(columns["values"][i]) else "no_value"
            columns["not_scored_code"][i], columns["not_scored_reason"][i] = code, REASONS[code]()
    return pd.DataFrame({name: pd.Series(column, dtype=column.dtype) for name, column in columns.items()})
