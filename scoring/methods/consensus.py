"""The methods that take a location and a scale from the participants' results."""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan

import numpy as np

from scoring.comparisons import means
from scoring.comparisons.consistency import FEWEST_LABS
from scoring.limits import exceeds
from scoring.methods.method import Method
from scoring.results import Floats
from scoring.robust import Estimate, algorithm_a, median_made, niqr, q_hampel, qn
from scoring.weighted import WeightedMean, dersimonian_laird, mandel_paule


@dataclass(frozen=True)
class Batch:
    """The results that count in several runs, which an estimator works on at once. NaN fills the gaps."""

    means: Floats  # runs × labs
    replicates: Floats  # runs × labs × replicates
    algorithm_a_stop: str


@dataclass(frozen=True, kw_only=True)
class Unweighted(Method):
    """Every result counts alike, and u(X) follows from the scale (ISO 13528, 7.7.7)."""

    estimator: Callable[[Batch], Estimate]
    allows_for_ties: bool = False
    takes_any_scale: bool = False  # where `sigma_pt` names a scale, u(X) follows from that one


@dataclass(frozen=True, kw_only=True)
class Weighted(Method):
    """Results count by their uncertainties. It gives its own u(X), but no standard deviation of the results."""

    estimator: Callable[[Floats, Floats], WeightedMean]  # of the means and their standard uncertainties, runs × labs
    is_robust: bool = False

    def weights(self, values: Floats, uncertainties: Floats) -> Floats:
        """The shares in X of one run's usable results."""
        found = self.estimator(values, uncertainties)
        return (found.uncertainty / np.hypot(uncertainties, found.tau)) ** 2


@dataclass(frozen=True, kw_only=True)
class OfComparison(Weighted):
    """It takes the labs' stated uncertainties as they are, and adds no τ. En then allows for a lab's share in X."""

    of_one_run: means.Estimator

    def weights(self, values: Floats, uncertainties: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.of_one_run(values, uncertainties).weights


def _of_comparison(key: str, label: str, description: str, of_one_run: means.Estimator) -> OfComparison:
    def of_runs(values: Floats, uncertainties: Floats) -> WeightedMean:
        location, uncertainty = np.full((2, len(values)), nan)
        for row, (x, u) in enumerate(zip(values, uncertainties, strict=True)):
            used = ~np.isnan(x)
            if used.sum() >= FEWEST_LABS:
                with np.errstate(all="ignore"):  # what overflows ends as NaN
                    found = of_one_run(x[used], u[used])
                location[row], uncertainty[row] = found.location, found.uncertainty
        return WeightedMean(location, uncertainty, np.zeros(len(values)))

    return OfComparison(key=key, label=label, description=description, estimator=of_runs, of_one_run=of_one_run)


def _algorithm_a(batch: Batch) -> Estimate:
    if batch.algorithm_a_stop == "three_figures":
        return algorithm_a(batch.means, stop="three_figures")
    return algorithm_a(batch.means)


def _arithmetic_mean(batch: Batch) -> Estimate:
    values = np.ma.masked_invalid(batch.means)
    differ = exceeds(values.max(axis=1), values.min(axis=1)).filled(False)  # by more than rounding
    standard_deviation = np.where(differ, values.std(axis=1, ddof=1).filled(nan), 0.0)
    return Estimate(values.mean(axis=1).filled(nan), standard_deviation)


def _by_key(*methods: Unweighted | Weighted) -> dict[str, Unweighted | Weighted]:
    return {method.key: method for method in methods}


ALGORITHM_A = Unweighted(
    key="algorithm_a",
    label="Algorithm A",
    description="Algorithm A of ISO 13528 gives a robust mean and standard deviation s* of the p results, by "
    "repeatedly pulling in those that lie more than 1.5 s* from the mean. Then u(X) = 1.25 s*/√p.",
    estimator=_algorithm_a,
)
ARITHMETIC_MEAN = Unweighted(
    key="mean",
    label="Arithmetic mean",
    description="The arithmetic mean of the p results has u(X) = s/√p, where s is their standard deviation.",
    estimator=_arithmetic_mean,
    is_robust=False,
)
LARGEST_SUBSET = _of_comparison(
    "largest_subset",
    "Largest consistent subset",
    "The largest consistent subset is the largest set of results that passes the χ² test at 5 % (Cox, 2007). X is "
    "their mean, weighted by 1/u², and u(X) is one over the root of the sum of these weights.",
    means.largest_subset,
)

# What `assigned_value` and `expert_method` may name.
CONSENSUS_METHODS = _by_key(
    ALGORITHM_A,
    Unweighted(
        key="q_hampel",
        label="Q/Hampel",
        description="Q/Hampel takes a robust standard deviation s* from the differences between the p laboratories, "
        "and a mean that gives distant results little or no weight. Then u(X) = 1.25 s*/√p.",
        estimator=lambda batch: q_hampel(batch.replicates),
        allows_for_ties=True,
    ),
    Unweighted(
        key="median",
        label="Median",
        description="The median of the p results has u(X) = 1.25 s*/√p, where s* is their robust standard deviation.",
        estimator=lambda batch: median_made(batch.means),
        takes_any_scale=True,
    ),
    ARITHMETIC_MEAN,
    Weighted(
        key="mandel_paule",
        label="Mandel-Paule weighted mean",
        description="The Mandel-Paule mean weights each result by 1/(u² + τ²), where τ², the variance between "
        "laboratories, is found by iteration. u(X) is one over the root of the sum of the weights.",
        estimator=mandel_paule,
    ),
    Weighted(
        key="dersimonian_laird",
        label="DerSimonian-Laird weighted mean",
        description="The DerSimonian-Laird mean weights each result by 1/(u² + τ²), where τ², the variance between "
        "laboratories, is estimated in one step. u(X) is one over the root of the sum of the weights.",
        estimator=dersimonian_laird,
    ),
    _of_comparison(
        "weighted_mean",
        "Weighted mean",
        "The weighted mean weights each result by 1/u² (Cox, 2002, procedure A). u(X) is one over the root of the sum "
        "of these weights.",
        means.weighted_mean,
    ),
    LARGEST_SUBSET,
    _of_comparison(
        "power_moderated",
        "Power-moderated mean",
        "The power-moderated mean (Pommé and Keightley, 2015) lies between the weighted and the arithmetic mean. It "
        "relies the less on the stated uncertainties, the fewer the laboratories are and the less they agree.",
        means.power_moderated,
    ),
)

# What `sigma_pt` may name. Each has a location too, which tells where results are tied.
SCALE_METHODS = _by_key(
    ALGORITHM_A,
    Unweighted(
        key="made",
        label="MADe",
        description="MADe is 1.483 times the median of the results' distances from their median.",
        estimator=lambda batch: median_made(batch.means),
    ),
    Unweighted(
        key="niqr",
        label="nIQR",
        description="nIQR is 0.7413 times the distance between the quartiles of the results.",
        estimator=lambda batch: Estimate(median_made(batch.means).location, niqr(batch.means)),
    ),
    Unweighted(
        key="qn",
        label="Qn",
        description="Qn is a multiple of about the lower quartile of the differences between pairs of results.",
        estimator=lambda batch: Estimate(median_made(batch.means).location, qn(batch.means)),
    ),
    Unweighted(
        key="q_method",
        label="Q method",
        description="The Q method takes a standard deviation from the differences between the laboratories' "
        "replicates, and allows for ties.",
        estimator=lambda batch: q_hampel(batch.replicates),
        allows_for_ties=True,
    ),
)

ESTIMATORS = CONSENSUS_METHODS | SCALE_METHODS
