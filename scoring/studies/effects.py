"""The effect of one factor, from an unbalanced one-way analysis of variance."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np
from scipy import special

from scoring.precision import anova


@dataclass(frozen=True)
class Effect:
    within: float | None = None  # the pooled SD; None unless a group has two values
    between: float | None = None  # the SD of the groups' means; None for one group
    p_value: float | None = None

    def if_significant(self, significance: float) -> float | None:
        """The EN 16913 validation counts an effect only where the F test finds it."""
        if self.p_value is None:
            return None
        return self.between if self.p_value < significance else 0.0


def effect(groups: Collection[Sequence[float]]) -> Effect:
    """Equations 8 to 11 of the EN 16913 validation."""
    if not groups:
        return Effect()
    cube = np.full((1, len(groups), max(map(len, groups))), np.nan)
    for position, group in enumerate(groups):
        cube[0, position, : len(group)] = group
    found = anova(cube)
    within, ms_between, ms_within = float(found.s_r[0]), float(found.ms_between[0]), float(found.ms_within[0])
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
    return float(-special.stdtrit(degrees_of_freedom, (1 - confidence) / sides))
