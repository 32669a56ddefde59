"""The effect of one factor, from an unbalanced one-way analysis of variance."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np
from scipy import special

from scoring.precision import anova


@dataclass(frozen=True)
class Effect:
    """What `effect` finds.

    Attributes
    ----------
    within : float or None
        The pooled SD within the groups; None unless a group has two values.
    between : float or None
        The SD of the groups' means; None for one group.
    p_value : float or None
        Of the F test; None unless both are known.

    References
    ----------
    EN 16913 validation, equations 8 to 11.

    Examples
    --------
    >>> found = Effect(within=1.0, between=2.0, p_value=0.03)
    >>> found.if_significant(0.05), found.if_significant(0.01)
    (2.0, 0.0)
    """

    within: float | None = None
    between: float | None = None
    p_value: float | None = None

    def if_significant(self, significance: float) -> float | None:
        """The EN 16913 validation counts an effect only where the F test finds it."""
        if self.p_value is None:
            return None
        return self.between if self.p_value < significance else 0.0


def effect(groups: Collection[Sequence[float]]) -> Effect:
    """A one-way analysis of variance.

    Parameters
    ----------
    groups : collection of sequences of float
        The values of each lab, sampler or day. They may differ in number, but each group needs one.

    Returns
    -------
    Effect

    References
    ----------
    EN 16913 validation, equations 8 to 11.

    Examples
    --------
    Each group has an SD of 1, and their means 2, 4 and 6 have an SD of 2. F is 3 × 2² / 1² = 12, and with 2 and 6
    degrees of freedom its p is (1 + 12/3)⁻³.

    >>> found = effect([[1, 2, 3], [3, 4, 5], [5, 6, 7]])
    >>> round(found.within, 6), round(found.between, 6), round(found.p_value, 6)
    (1.0, 2.0, 0.008)
    """
    if not groups:
        return Effect()
    cube = np.full((1, len(groups), max(map(len, groups))), np.nan)
    for position, group in enumerate(groups):
        cube[0, position, : len(group)] = group
    found = anova(cube)
    within = float(found.s_r[0])
    ms_between, ms_within = float(found.ms_between[0]), float(found.ms_within[0])
    if len(groups) < 2:
        return Effect(within if isfinite(within) else None)
    between = sd([float(np.mean(group)) for group in groups])
    if not isfinite(within):
        return Effect(None, between)
    if not ms_within:  # F is infinite, or 0/0 when nothing differs at all
        return Effect(within, between, 0.0 if ms_between else 1.0)
    p_value = special.fdtrc(found.df_between[0], found.df_within[0], ms_between / ms_within)
    return Effect(within, between, float(p_value))


def sd(values: Sequence[float]) -> float:
    """Of two or more values. Measured from the first, so that equal values give exactly zero."""
    return float(np.std(np.subtract(values, values[0]), ddof=1))


def student(confidence: float, degrees_of_freedom: int, *, sides: int) -> float:
    """Student's t for a confidence such as 0.95, with 1 or 2 sides."""
    return float(-special.stdtrit(degrees_of_freedom, (1 - confidence) / sides))
