"""How each run's results are spread: outliers, peaks, and groups by method. Nothing here excludes a result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scoring.density import two_peaks
from scoring.precision import consistency
from scoring.results import Floats, Results, optional
from scoring.robust.quantiles import MADE_FACTOR

TESTS = {
    "cochran": "Cochran's test, largest variance",
    "grubbs_low": "Grubbs' test, lowest mean",
    "grubbs_high": "Grubbs' test, highest mean",
    "double_grubbs_low": "Grubbs' test, two lowest means",
    "double_grubbs_high": "Grubbs' test, two highest means",
}
GRADES = (None, "straggler", "outlier")  # ISO 5725-2, 7.3.2: significant at 5 % and at 1 %
Pair = tuple[float | None, ...]


@dataclass(frozen=True)
class Test:
    """Cochran's or Grubbs' test of one run. `test` is a key of TESTS, and `grade` is one of GRADES."""

    test: str
    statistic: float
    critical: Pair  # at 5 % and 1 %
    labs: tuple[str, ...]
    grade: str | None


@dataclass(frozen=True)
class Group:
    """The results of a run that were measured by one method. A single result has no MADe and no SD."""

    method: str
    n: int
    median: float
    made: float | None
    mean: float
    sd: float | None


@dataclass(frozen=True)
class Distribution:
    """How one run's results are spread."""

    h_critical: Pair  # of Mandel's h, at 5 % and 1 %
    k_critical: Pair  # of Mandel's k
    pooled_sd: float | None  # of the replicates, by Algorithm S
    tests: tuple[Test, ...]
    peaks: tuple[float, ...]  # two, or none
    groups: tuple[Group, ...]


def describe(results: Results) -> tuple[list[Distribution], Floats, Floats]:
    """Each run's distribution, and each result's Mandel's h and k."""
    found = consistency(results.cube)
    peaks = two_peaks(results.by_run(results.mean))
    groups = _groups(results)
    result_at = np.zeros(results.cube.shape[:2], dtype=np.intp)
    result_at[results.run, results.column] = np.arange(len(results.run))

    def tests(i: int) -> tuple[Test, ...]:
        return tuple(
            Test(
                name,
                float(test.statistic[i]),
                _pair(test.critical[i]),
                results.labs_of(result_at[i, test.labs[i]]),
                GRADES[test.grade[i]],
            )
            for name, test in found.tests.items()
            if np.isfinite(test.statistic[i])
        )

    distributions = [
        Distribution(
            _pair(found.h_critical[i]),
            _pair(found.k_critical[i]),
            optional(found.pooled_sd[i]),
            tests(i),
            tuple(peaks[i].tolist()) if np.isfinite(peaks[i]).all() else (),
            tuple(groups.get(i, ())),
        )
        for i in range(len(results.runs))
    ]
    return distributions, found.h[results.run, results.column], found.k[results.run, results.column]


def correlation(one: Sequence[float], other: Sequence[float]) -> float | None:
    """Pearson's r of the labs' results in two runs."""
    if len(one) < 3 or min(np.ptp(one), np.ptp(other)) == 0:
        return None
    return float(np.corrcoef(one, other)[0, 1])


def _pair(values: Floats) -> Pair:
    return tuple(map(optional, values))


def _groups(results: Results) -> dict[int, list[Group]]:
    if not results.texts("method").any():
        return {}
    frame = pd.DataFrame({"run": results.run, "method": results.table["method"], "x": results.mean})
    frame = frame[results.counted & (frame["method"] != "")]
    # ICP-MS, icp ms and ICPMS are one method.
    frame["key"] = frame["method"].map(
        {name: "".join(filter(str.isalnum, name.casefold())) or name for name in frame["method"].unique()}
    )
    frame["deviation"] = (frame["x"] - frame.groupby(["run", "key"])["x"].transform("median")).abs()
    table = frame.groupby(["run", "key"]).agg(
        method=("method", "min"),
        n=("x", "size"),
        median=("x", "median"),
        mad=("deviation", "median"),
        mean=("x", "mean"),
        sd=("x", "std"),
    )
    groups: dict[int, list[Group]] = {}
    for (run, _), method, n, median, mad, mean, sd in table.itertuples():
        groups.setdefault(run, []).append(
            Group(method, int(n), median, MADE_FACTOR * mad if n > 1 else None, mean, optional(sd))
        )
    return groups
