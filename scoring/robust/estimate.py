from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# A float for one run, an array for several. The shape of the input tells which.
PerRun = float | NDArray[np.float64]


@dataclass(frozen=True)
class Estimate:
    """A robust mean and standard deviation: floats for one run, arrays with one element a run for several.

    Attributes
    ----------
    location : float or array
        The robust mean x*. NaN for a run without values.
    scale : float or array
        The robust standard deviation s*. NaN with fewer than two values, and 0.0 if too many of them are tied.

    References
    ----------
    ISO 13528:2022, Annex C, whose symbols x* and s* these are.

    Examples
    --------
    >>> from scoring.robust import median_made
    >>> median_made([9, 10, 11])
    Estimate(location=10.0, scale=1.483)
    >>> median_made([[9, 10, 11], [20, 20, 20]]).scale.tolist()
    [1.483, 0.0]
    """

    location: PerRun
    scale: PerRun
