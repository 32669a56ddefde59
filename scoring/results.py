"""The labs' results as arrays, so that all runs are worked on at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from math import isnan, log, nan
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scoring.censoring import CENSORED_WORDS, is_above, is_censored, limit_of
from scoring.choices import suggest
from scoring.entries import marks_of, nominate, sets_of_entries

if TYPE_CHECKING:  # the methods that a run's rules name are built on this module
    from scoring.rules import Run

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

DEFAULT_COVERAGE_FACTOR = 2.0  # for about 95 % confidence (GUM, 6.3.3)
SUBSTITUTING = ("limit", "half_limit")  # the rules for censored values that put a number in their place
UNCERTAINTY_COLUMNS = ("standard_uncertainty", "expanded_uncertainty", "coverage_factor")


class UnknownRun(ValueError, KeyError):
    """A result names a run that was not given. Release 0.1.0 raised a KeyError, so it is one as well."""

    __str__ = ValueError.__str__  # without the quotes that a KeyError adds


def number(text: str) -> float:
    """NaN for a gap or a censored value."""
    try:
        return float(text) if text else nan
    except ValueError:
        return nan


def numbers(texts: Iterable[str]) -> Floats:
    """Each text's `number`. A column is converted in stretches, from one censored value to the next."""
    values: list[float] = []
    remaining = iter([text or nan for text in texts])
    while True:
        try:
            values.extend(map(float, remaining))
            return np.array(values, dtype=float)
        except ValueError:
            values.append(nan)


def optional(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def complete_uncertainties(u: Floats, expanded: Floats, k: Floats) -> tuple[Floats, Floats]:
    """Each follows from the other and the coverage factor `k`; a negative one counts by its size."""
    u, expanded = np.abs(u), np.abs(expanded)
    coverage_factor = np.where(np.isnan(k), DEFAULT_COVERAGE_FACTOR, k)
    completed_u = np.where(np.isnan(u), expanded / coverage_factor, u)
    completed_expanded = np.where(np.isnan(expanded), u * coverage_factor, expanded)
    return completed_u, completed_expanded


def positions_within(groups: Ints) -> Ints:
    """0, 1, 2 … among the members of each group, in order."""
    return pd.Series(groups).groupby(groups).cumcount().to_numpy()


def largest_within(values: Floats, groups: Ints) -> Floats:
    """For each value the largest of its group, passing over NaN. Groups are numbered from 0."""
    largest = np.full(groups.max(initial=-1) + 1, nan)
    np.fmax.at(largest, groups, values)
    return largest[groups]


def _substitute(text: str, run: "Run") -> float:
    """What the plan puts for "<0.5" or ">50". Half of an upper limit would make no sense, so that one stays whole."""
    policy = run.rules.censored
    if policy not in SUBSTITUTING or run.absent_below is not None or not is_censored(text):
        return nan
    if CENSORED_WORDS.fullmatch(text) and run.rules.reporting_limit is None:
        return nan  # words are scored only where the plan provides for them, even "<LOQ (0.5)"
    limit = limit_of(text, run.rules.reporting_limit)
    if policy == "half_limit" and not is_above(text):
        return limit / 2
    return limit


def _run_of_each(runs: Sequence["Run"], table: pd.DataFrame) -> Ints:
    index = {(run.measurand, run.run): i for i, run in enumerate(runs)}
    keys = zip(table["measurand"].tolist(), table["run"].tolist(), strict=True)
    found = np.array([index.get(key, -1) for key in keys], dtype=np.intp)
    if (found < 0).any():
        position = int((found < 0).argmax())
        unknown = f"{table['measurand'][position]} run {table['run'][position]}"
        known = [f"{run.measurand} run {run.run}" for run in runs]
        raise UnknownRun(f"Row {position}: {unknown} is not among the runs. {suggest(unknown, known)}")
    return found


@dataclass(frozen=True)
class Results:
    """One element a result, but for `replicates` and `owner`, which have one element a numeric replicate."""

    runs: Sequence["Run"]
    table: pd.DataFrame
    run: Ints  # index into runs
    labs: Sequence[str]
    lab: Ints  # index into labs
    replicates: Floats
    owner: Ints  # the result that each replicate belongs to
    u: Floats  # u, U and the coverage factor k, as reported
    expanded: Floats
    k: Floats
    excluded: Flags  # by the organiser: scored, but left out of every statistic

    @classmethod
    def from_table(cls, runs: Sequence["Run"], table: pd.DataFrame, *, substitute: bool = False) -> "Results":
        """`table` has lab, measurand, run, values (a sequence) and the uncertainties, as text in the run's unit.

        It may have `method`, and `excluded` with a reason. With `substitute`, censored values follow their run's rule.
        `table.checked_results` takes numbers too, and checks them.
        """
        table = table.reset_index(drop=True)
        size = len(table)
        run = _run_of_each(runs, table)

        cells = table["values"].tolist()
        texts = list(chain.from_iterable(cells))
        owner = np.repeat(np.arange(size), [len(values) for values in cells])
        takes_answers = np.array([bool(each.rules.answers) for each in runs], dtype=bool)
        if takes_answers.any():  # a grade is no number, even if it is spelt as one
            is_answer = takes_answers[run[owner]].tolist()
            texts = ["" if answer else text for text, answer in zip(texts, is_answer, strict=True)]
        values = numbers(texts)
        censored = np.array([i for i in np.flatnonzero(np.isnan(values)) if texts[i]], dtype=np.intp)
        if substitute:
            values[censored] = [_substitute(texts[i], runs[run[owner[i]]]) for i in censored]
        # One replicate that stays censored leaves its whole result without numbers.
        still_censored = censored[np.isnan(values[censored])]
        keep = ~np.isnan(values) & ~np.isin(owner, owner[still_censored])
        zero_is_gap = np.array([each.rules.zeros == "no_result" for each in runs], dtype=bool)
        keep &= ~(zero_is_gap[run[owner]] & (values == 0))
        u, expanded, coverage_factor = (
            numbers(table[name].tolist()) if name in table else np.full(size, nan) for name in UNCERTAINTY_COLUMNS
        )
        excluded = table["excluded"].notna().to_numpy() if "excluded" in table else np.zeros(size, dtype=bool)
        lab, labs = pd.factorize(table["lab"])
        return cls(runs, table, run, list(labs), lab, values[keep], owner[keep], u, expanded, coverage_factor, excluded)

    @property
    def coverage_factor(self) -> Floats:
        """As reported. Elsewhere `k` is Mandel's statistic."""
        return self.k

    @cached_property
    def entries(self) -> Ints:
        """One number for all of a lab's entries in a run."""
        return sets_of_entries(self.table, [run.rules.entries for run in self.runs], self.run, self.lab)

    @cached_property
    def _nomination(self) -> tuple[Flags, Flags]:
        return nominate(self.entries, marks_of(self.table))

    @property
    def nominated(self) -> Flags:
        """The one entry of each lab that counts. A sole result is nominated too."""
        return self._nomination[0]

    @property
    def nominated_by_default(self) -> Flags:
        """The first of several entries of which the lab marked none."""
        return self._nomination[1]

    @cached_property
    def censored(self) -> Flags:
        """A replicate is not a number as reported, whatever the plan puts in its place."""
        cells = self.table["values"].tolist()
        substitutes = np.isin(self.rule("censored"), SUBSTITUTING)
        censored = np.zeros(len(cells), dtype=bool)
        for i in np.flatnonzero((self.n == 0) | substitutes).tolist():
            censored[i] = any(text and isnan(number(text)) for text in cells[i])
        return censored

    def rule(self, name: str) -> NDArray[Any]:
        """One field of `Rules` for each result."""
        return np.array([getattr(run.rules, name) for run in self.runs], dtype=object)[self.run]

    @cached_property
    def takes_answers(self) -> Flags:
        """One element a run."""
        return np.array([bool(run.rules.answers) for run in self.runs], dtype=bool)

    @cached_property
    def answers(self) -> NDArray[np.object_]:
        """Each answer as its run's list spells it. None for a number, and for what is not just one of the answers."""
        cells = self.table["values"].tolist()
        answers = np.full(len(cells), None)
        for i in np.flatnonzero(self.takes_answers[self.run]).tolist():
            listed = self.runs[self.run[i]].rules.answer_list
            meant = {listed.match(text) for text in cells[i] if text}
            answers[i] = meant.pop() if len(meant) == 1 else None
        return answers

    def of_runs(self, chosen: Flags) -> "Results":
        """As if the round had only these runs. `chosen` has one element a run."""
        runs = [run for run, is_chosen in zip(self.runs, chosen, strict=True) if is_chosen]
        return Results.from_table(runs, self.table.loc[chosen[self.run]])

    def regrouped(self, chosen: Ints, runs: Sequence["Run"], run: Ints) -> "Results":
        """Some of the results, as if they were of other runs. `chosen` ascends, and `run` indexes `runs` for each."""
        new_index = np.full(len(self.run), -1)
        new_index[chosen] = np.arange(len(chosen))
        owner = new_index[self.owner]
        return Results(
            runs=runs,
            table=self.table.iloc[chosen].reset_index(drop=True).assign(nominated=True),  # the others are excluded
            run=run,
            labs=self.labs,
            lab=self.lab[chosen],
            replicates=self.replicates[owner >= 0],
            owner=owner[owner >= 0],
            u=self.u[chosen],
            expanded=self.expanded[chosen],
            k=self.k[chosen],
            excluded=self.excluded[chosen] | ~self.nominated[chosen],
        )

    def texts(self, name: str) -> NDArray[np.object_]:
        """An optional column of the table, with None for what is not given."""
        if name not in self.table:
            return np.full(len(self.run), None)
        column = np.asarray(self.table[name], dtype=object)
        return np.where(column == "", np.array(None), column)

    def transformed(self) -> "Results":
        """With logarithms in the runs that ask for them. A result with a replicate of zero or less has none."""
        logged = np.array([run.is_log for run in self.runs], dtype=bool)[self.run]
        if not logged.any():
            return self
        keep = ~np.isin(self.owner, self.owner[logged[self.owner] & (self.replicates <= 0)])
        values, owner = self.replicates[keep], self.owner[keep]
        values[logged[owner]] = np.log10(values[logged[owner]])
        slope = np.where(logged, 1 / (np.where(self.mean > 0, self.mean, nan) * log(10)), 1.0)  # GUM, 5.1.2
        return replace(self, replicates=values, owner=owner, u=self.u * slope, expanded=self.expanded * slope)

    @cached_property
    def n(self) -> Ints:
        return np.bincount(self.owner, minlength=len(self.run))

    @cached_property
    def magnitude(self) -> Floats:
        """The largest replicate by size, which bounds the mean's rounding error."""
        magnitude = np.zeros(len(self.run))
        np.maximum.at(magnitude, self.owner, np.abs(self.replicates))
        return magnitude

    @cached_property
    def mean(self) -> Floats:
        """NaN when any replicate is censored."""
        # Averaging about one replicate leaves equal replicates exact, and costs no digits far from zero.
        centre = np.full(len(self.run), nan)
        centre[self.owner] = self.replicates
        offsets = np.bincount(self.owner, self.replicates - centre[self.owner], len(centre))
        mean = centre + offsets / np.maximum(self.n, 1)
        mean[np.abs(mean) < np.finfo(float).eps * self.magnitude] = 0.0  # what 0.1, 0.2 and −0.3 leave is only rounding
        return mean

    @cached_property
    def standard_error(self) -> Floats:
        """Of the mean, from the scatter of the replicates; NaN for a single one."""
        squares = np.bincount(self.owner, (self.replicates - self.mean[self.owner]) ** 2, len(self.run))
        return np.sqrt(squares / np.where(self.n > 1, self.n * (self.n - 1), nan))

    @cached_property
    def counted(self) -> Flags:
        return ~np.isnan(self.mean) & ~self.excluded & self.nominated

    @cached_property
    def series(self) -> Ints:
        """One number for all of a lab's results for a measurand."""
        measurands = pd.factorize(np.array([run.measurand for run in self.runs], dtype=object))[0]
        return pd.factorize(self.lab * len(self.runs) + measurands[self.run])[0]

    @cached_property
    def column(self) -> Ints:
        """Each result's column in `by_run` and `cube`. A column is not one lab: a run's results are packed left."""
        return positions_within(self.run)

    @cached_property
    def cube(self) -> Floats:
        """Runs × labs × replicates of the results that count, NaN-padded."""
        cube = np.full((len(self.runs), self.column.max(initial=0) + 1, self.n.max(initial=1)), nan)
        place = (
            self.run[self.owner],
            self.column[self.owner],
            np.arange(len(self.owner)) - (np.cumsum(self.n) - self.n)[self.owner],
        )
        cube[place] = np.where(self.counted[self.owner], self.replicates, nan)
        return cube

    def by_run(self, values: Floats) -> Floats:
        """Runs × labs of the results that count, NaN-padded."""
        matrix = np.full((len(self.runs), self.column.max(initial=0) + 1), nan)
        matrix[self.run, self.column] = np.where(self.counted, values, nan)
        return matrix

    def count_in_series(self, where: Flags) -> Ints:
        """For each result, how many of the lab's results for that measurand are in `where`."""
        return np.bincount(self.series, where)[self.series]

    def counts(self) -> Ints:
        """How many results count in each run."""
        return np.bincount(self.run[self.counted], minlength=len(self.runs))

    def members(self, where: Flags) -> list[Ints]:
        """For each run, the indices of its results in `where`."""
        chosen = np.flatnonzero(where)
        ends = np.cumsum(np.bincount(self.run[chosen], minlength=len(self.runs)))
        return np.split(chosen[np.argsort(self.run[chosen], kind="stable")], ends)[:-1]

    def labs_of(self, indices: Ints) -> tuple[str, ...]:
        return tuple(sorted(self.labs[lab] for lab in self.lab[indices]))
