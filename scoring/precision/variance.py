"""Repeatability and reproducibility from a one-way analysis of variance (ISO 5725-2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scoring.precision.cells import are_tied, divide, rescaled, summarise
from scoring.robust.runs import Floats, Indices


@dataclass(frozen=True)
class Anova:
    """The analysis of variance of each run. Every attribute is an array with one element a run.

    Attributes
    ----------
    p : array of int
        The number of labs with a value.
    mean : array
        The mean of all values, so a lab counts by its number of replicates.
    df_between, df_within : array of int
        The degrees of freedom between labs and within them.
    ms_between, ms_within : array
        The mean squares, MSB and MSW.
    s_r, s_L, s_R : array
        The repeatability, between-lab and reproducibility standard deviations. Without any replicates s_r and s_L are
        NaN, and s_R is the SD of the results.

    References
    ----------
    ISO 5725-2, 7.4 (the clause number is from memory).

    Examples
    --------
    Each lab has a variance of 2. Their means have a variance of 9, and each is of 2 replicates.

    >>> table = anova([[[9, 11], [12, 14], [15, 17]]])
    >>> table.ms_within.tolist(), table.ms_between.tolist(), table.df_within.tolist(), table.df_between.tolist()
    ([2.0], [18.0], [3], [2])
    """

    p: Indices
    mean: Floats
    df_between: Indices
    df_within: Indices
    ms_between: Floats
    ms_within: Floats
    s_r: Floats
    s_L: Floats
    s_R: Floats


def anova(cube: ArrayLike) -> Anova:
    """Repeatability and reproducibility from a one-way analysis of variance.

    s_r² = MSW, s_L² = max(0, (MSB − MSW) / n̄) and s_R² = s_r² + s_L², where n̄ is the effective number of replicates.

    Parameters
    ----------
    cube : array_like
        Runs × labs × replicates. NaN is a missing value, so labs may differ in their number of replicates.

    Returns
    -------
    Anova

    References
    ----------
    ISO 5725-2, 7.4 (the clause number is from memory).

    Examples
    --------
    MSW is 2 and MSB is 18, so s_r = √2, s_L = √8 and s_R = √10.

    >>> table = anova([[[9, 11], [12, 14], [15, 17]]])
    >>> print(f"{table.s_r[0]:.3f} {table.s_L[0]:.3f} {table.s_R[0]:.3f}")
    1.414 2.828 3.162
    """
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
