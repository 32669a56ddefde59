"""Seeded runs of the kinds that trouble robust estimators, and one way to call them all."""

import numpy as np

from scoring.robust import Estimate, algorithm_a, median_made, niqr, q_hampel, q_method, qn

ESTIMATORS = [algorithm_a, q_hampel, median_made, niqr, qn, q_method]
KINDS = ["unrounded", "rounded", "outliers", "two groups", "mostly tied", "about zero", "long tails"]


def sample(kind: str, rng: np.random.Generator, shape) -> np.ndarray:
    normal, chance = rng.normal(size=shape), rng.random(shape)
    return {
        "unrounded": 50 + 2 * normal,
        "rounded": np.round(7 + 0.3 * normal, 1),
        "outliers": np.round((20 + normal) * np.where(chance < 0.2, 1000, 1), 1),
        "two groups": np.round(10 + 0.3 * normal + 3 * (chance < 0.5), 1),
        "mostly tied": np.round(25 + 2 * normal * (chance < 0.4)),
        "about zero": np.round(0.2 * normal, 1),
        "long tails": np.round(normal / (chance + 0.01), 1),
    }[kind]


def ragged(kind: str, seed: int, runs: int, labs: int, replicates: int | None = None) -> np.ndarray:
    """Runs with gaps, in which between two and all of the labs have a value."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    values = sample(kind, rng, (runs, labs, replicates or 1))
    values[:, :, 1:][rng.random(values[:, :, 1:].shape) < 0.3] = np.nan
    for run in values:
        run[rng.permutation(labs)[rng.integers(2, labs + 1) :]] = np.nan
    return rng.permuted(values, axis=2) if replicates else values[:, :, 0]


def scale_of(result):
    return result.scale if isinstance(result, Estimate) else result
