"""The labs' results as arrays, so that all runs are worked on at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scoring.rules import Run

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]

DEFAULT_COVERAGE_FACTOR = 2.0


def number(text: str) -> float:
    """NaN for a gap or a censored value."""
    try:
        return float(text) if text else nan
    except ValueError:
        return nan


def numbers(texts: Iterable[str]) -> Floats:
    return np.array([number(text) for text in texts], dtype=float)


def optional(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def complete_uncertainties(u: Floats, expanded: Floats, k: Floats) -> tuple[Floats, Floats]:
    """Each follows from the other and k; a negative one counts by its size."""
    u, expanded = np.abs(u), np.abs(expanded)
    k = np.where(np.isnan(k), DEFAULT_COVERAGE_FACTOR, k)
    return np.where(np.isnan(u), expanded / k, u), np.where(np.isnan(expanded), u * k, expanded)


def positions_within(groups: Ints) -> Ints:
    """0, 1, 2 … among the members of each group, in order."""
    return pd.Series(groups).groupby(groups).cumcount().to_numpy()


@dataclass(frozen=True)
class Results:
    """One element a result, but for `replicates` and `owner`, which have one element a numeric replicate."""

    runs: Sequence[Run]
    table: pd.DataFrame
    run: Ints  # index into runs
    labs: Sequence[str]
    lab: Ints  # index into labs
    replicates: Floats
    owner: Ints  # the result that each replicate belongs to
    n: Ints
    mean: Floats  # NaN when any replicate is censored
    magnitude: Floats  # the largest replicate by size, which bounds the mean's rounding error
    u: Floats  # u, U and k as reported
    expanded: Floats
    k: Floats

    @classmethod
    def from_table(cls, runs: Sequence[Run], table: pd.DataFrame) -> "Results":
        """`table` has lab, measurand, run, values (a sequence) and the uncertainties, as text in the run's unit."""
        table = table.reset_index(drop=True)
        size = len(table)
        index = {(run.measurand, run.run): i for i, run in enumerate(runs)}
        keys = zip(table["measurand"].tolist(), table["run"].tolist(), strict=True)
        run = np.array([index[key] for key in keys], dtype=np.intp)

        cells = table["values"].tolist()
        texts = list(chain.from_iterable(cells))
        owner = np.repeat(np.arange(size), [len(values) for values in cells])
        values = numbers(texts)
        censored = np.zeros(size, dtype=bool)
        censored[[owner[i] for i in np.flatnonzero(np.isnan(values)) if texts[i]]] = True
        keep = ~np.isnan(values) & ~censored[owner]
        values, owner = values[keep], owner[keep]

        n = np.bincount(owner, minlength=size)
        # Averaging about one replicate leaves equal replicates exact, and costs no digits far from zero.
        centre = np.full(size, nan)
        centre[owner] = values
        mean = centre + np.bincount(owner, values - centre[owner], size) / np.maximum(n, 1)
        magnitude = np.zeros(size)
        np.maximum.at(magnitude, owner, np.abs(values))
        mean[np.abs(mean) < np.finfo(float).eps * magnitude] = 0.0  # what 0.1, 0.2 and −0.3 leave is only rounding
        u, expanded, k = (
            numbers(table[name].tolist()) if name in table else np.full(size, nan)
            for name in ("standard_uncertainty", "expanded_uncertainty", "coverage_factor")
        )
        lab, labs = pd.factorize(table["lab"])
        return cls(runs, table, run, list(labs), lab, values, owner, n, mean, magnitude, u, expanded, k)

    @property
    def counted(self) -> Flags:
        return ~np.isnan(self.mean)

    @cached_property
    def series(self) -> Ints:
        """One number for all of a lab's results for a measurand."""
        measurands = pd.factorize(np.array([run.measurand for run in self.runs], dtype=object))[0]
        return pd.factorize(self.lab * len(self.runs) + measurands[self.run])[0]

    def counts(self) -> Ints:
        """How many results count in each run."""
        return np.bincount(self.run[self.counted], minlength=len(self.runs))

    def by_run(self, values: Floats) -> Floats:
        """Runs × labs, NaN-padded. A column is not one lab: each run's results are packed to the left."""
        column = positions_within(self.run)
        matrix = np.full((len(self.runs), column.max(initial=0) + 1), nan)
        matrix[self.run, column] = np.where(self.counted, values, nan)
        return matrix

    def replicates_by_run(self) -> Floats:
        """Runs × labs × replicates, NaN-padded."""
        column = positions_within(self.run)
        cube = np.full((len(self.runs), column.max(initial=0) + 1, self.n.max(initial=1)), nan)
        cube[self.run[self.owner], column[self.owner], positions_within(self.owner)] = self.replicates
        return cube
