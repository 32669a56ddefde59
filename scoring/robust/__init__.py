"""The robust estimators of ISO 13528, Annex C.

Each takes one run, or an array of runs × labs with NaN for what is missing, and gives floats for one run and arrays
for several. An infinite value or a wrong shape is a ValueError.

A run without values has a location and a scale of NaN. With one value, that is the location and the scale is NaN.
Values that differ only by floating-point rounding are tied, and a scale that ties leave no room for is exactly 0.0.
"""

from scoring.robust.estimate import Estimate
from scoring.robust.hampel import q_hampel
from scoring.robust.pairwise import q_method, qn
from scoring.robust.quantiles import median_made, niqr
from scoring.robust.winsorised import algorithm_a

__all__ = ["Estimate", "algorithm_a", "median_made", "niqr", "q_hampel", "q_method", "qn"]
