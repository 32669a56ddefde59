"""The precision of a method, and the consistency of the labs that measured it (ISO 5725-2).

A `cube` is runs × labs × replicates with NaN for what is missing; labs may differ in their number of replicates. An
infinite value or a wrong shape is a ValueError. What cannot be computed is NaN. Values that differ only by
floating-point rounding are tied: their standard deviation is exactly 0.0, and a ratio to it is NaN.
"""

from scoring.precision.outliers import Consistency, OutlierTest, consistency
from scoring.precision.pooled import algorithm_s
from scoring.precision.variance import Anova, anova

__all__ = ["Anova", "Consistency", "OutlierTest", "algorithm_s", "anova", "consistency"]
