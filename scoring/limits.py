"""Comparisons that come out as they would in decimal arithmetic.

Binary floating point makes (10.3 − 10.1) / 0.1 a little more than 2. So a quantity counts as on its limit when it is
within the rounding error that its inputs can carry. That is about 1e-15 of their size: inputs of up to 14 significant
digits that are not on a limit are always further from it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scoring.results import Floats

ROUNDING = 4 * np.finfo(float).eps
SATISFACTORY, QUESTIONABLE, UNSATISFACTORY = VERDICTS = ("satisfactory", "questionable", "unsatisfactory")
Z_LIMITS = (2.0, 3.0)
EN_LIMITS = (1.0,)


def exceeds(a: Any, b: Any, size: Any = 0.0) -> Any:
    """a > b by more than rounding. `size` is that of any larger numbers that were subtracted to get them."""
    return a - b > ROUNDING * (np.abs(a) + np.abs(b) + size)


def ratio(difference: Floats, scale: Floats, size: Floats, limits: tuple[float, ...]) -> Floats:
    """difference / scale, put exactly on a limit where only rounding keeps it off. NaN for a scale of zero."""
    scale = np.where(scale > 0, scale, np.nan)
    with np.errstate(over="ignore"):
        score = difference / scale
    for limit in limits:
        off = np.abs(np.abs(difference) - limit * scale)
        on_limit = (off <= ROUNDING * (size + 2 * limit * scale)) & (off < 0.05 * scale)
        score = np.where(on_limit, np.copysign(limit, score), score)
    return np.where(np.isfinite(score), score, np.nan)


def z_verdicts(score: Floats) -> NDArray[np.object_]:
    """ISO 13528, 9.4: satisfactory up to 2, unsatisfactory from 3."""
    size = np.abs(score)
    warning, action = Z_LIMITS
    return np.array([*VERDICTS, None])[np.select([size <= warning, size < action, size >= action], [0, 1, 2], 3)]


def en_verdicts(en: Floats, accepts_one: NDArray[np.bool_]) -> NDArray[np.object_]:
    """ISO 13528, 9.7: satisfactory below 1. ISO/IEC 17043 accepts 1 itself."""
    size = np.abs(en)
    passes = (size < 1) | (accepts_one & (size == 1))
    return np.array([*VERDICTS, None])[np.select([passes, size >= 1], [0, 2], 3)]
