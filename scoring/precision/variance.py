"""Repeatability and reproducibility from a one-way analysis of variance (ISO 5725-2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scoring.precision.cells import are_tied, divide, rescaled, summarise
from scoring.robust.runs import Floats, Indices


@dataclass(frozen=True)
class Anova:
    """One element a run. Without any replicates s_r and s_L are NaN, and s_R is the SD of the results."""

    p: Indices  # labs with a value
    mean: Floats  # of all values, so a lab counts by its number of replicates
    df_between: Indices
    df_within: Indices
    ms_between: Floats
    ms_within: Floats
    s_r: Floats
    s_L: Floats
    s_R: Floats


def anova(cube: ArrayLike) -> Anova:
    """s_r² = MSW, s_L² = max(0, (MSB − MSW) / n̄) and s_R² = s_r² + s_L²."""
    cells = summarise(cube)
    n, unit = cells.n, cells.unit
    p, total = (n > 0).sum(axis=1), n.sum(axis=1)
    df_between, df_within = np.maximum(p - 1, 0), total - p

    mean = divide(np.nansum(n * cells.mean, axis=1), total)
    squares_between = np.nansum(n * (cells.mean - mean[:, None]) ** 2, axis=1)
    between = divide(np.where(are_tied(cells.mean, cells.noise), 0, squares_between), df_between)
    within = divide(np.nansum((n - 1) * cells.variance, axis=1), df_within)

    # Mean squares that are equal in decimal must not leave an s_L that is the root of their rounding error.
    excess = between - within
    excess[excess <= cells.noise.max(axis=1) * np.sqrt(within) / 4] = 0
    of_labs = excess / effective_replicates(n)
    reproducibility = np.where(df_within > 0, within + of_labs, between)
    return Anova(
        p=p,
        mean=rescaled(mean + cells.centre, unit),
        df_between=df_between,
        df_within=df_within,
        ms_between=rescaled(rescaled(between, unit), unit),
        ms_within=rescaled(rescaled(within, unit), unit),
        s_r=rescaled(np.sqrt(within), unit),
        s_L=rescaled(np.sqrt(of_labs), unit),
        s_R=rescaled(np.sqrt(reproducibility), unit),
    )


def effective_replicates(n: Indices) -> Floats:
    """n̄ = (N − Σn²/N) / (p − 1) along the last axis, which is n when all labs have n replicates."""
    total = n.sum(axis=-1)
    return divide(total - divide((n * n).sum(axis=-1), total), (n > 0).sum(axis=-1) - 1)
