"""Comparisons that come out as they would in decimal arithmetic.

Binary floating point makes (10.3 − 10.1) / 0.1 a little more than 2. So a quantity counts as on its limit when it is
within the rounding error that its inputs can carry. That is about 1e-15 of their size: inputs of up to 14 significant
digits that are not on a limit are always further from it.
"""

from typing import overload

import numpy as np
from numpy.typing import NDArray

from scoring.results import Flags, Floats

ROUNDING = 4 * np.finfo(float).eps
SATISFACTORY, QUESTIONABLE, UNSATISFACTORY = VERDICTS = ("satisfactory", "questionable", "unsatisfactory")
Z_LIMITS = (2.0, 3.0)
EN_LIMITS = (1.0,)
FURTHEST_MOVE = 0.05  # of a score onto a limit: where rounding is as large as the scale, no limit can be told apart


@overload
def exceeds(a: float, b: float, size: float = 0.0) -> np.bool_: ...
@overload
def exceeds(a: Floats, b: float | Floats, size: float | Floats = 0.0) -> Flags: ...
@overload
def exceeds(a: float, b: Floats, size: float | Floats = 0.0) -> Flags: ...
def exceeds(a: float | Floats, b: float | Floats, size: float | Floats = 0.0) -> np.bool_ | Flags:
    """Whether a > b by more than floating-point rounding.

    Parameters
    ----------
    a, b : float or array
        What is compared. NaN exceeds nothing, and nothing exceeds it.
    size : float or array
        The size of any larger numbers that were subtracted to get them, whose rounding they have inherited.

    Returns
    -------
    bool or array of bool

    References
    ----------
    The allowance for rounding is this project's own, and the module's docstring explains it.

    Examples
    --------
    >>> 10.3 - 10.1 > 0.2
    True
    >>> bool(exceeds(10.3 - 10.1, 0.2, size=10.3)), bool(exceeds(10.31 - 10.1, 0.2, size=10.31))
    (False, True)
    """
    return a - b > ROUNDING * (np.abs(a) + np.abs(b) + size)


def ratio(difference: Floats, scale: Floats, size: Floats, limits: tuple[float, ...]) -> Floats:
    """A score, difference / scale, put exactly on a limit where only rounding keeps it off.

    Parameters
    ----------
    difference, scale : array
        The score's numerator and denominator.
    size : array
        The size of the numbers that were subtracted to get the difference.
    limits : tuple of float
        The limits between verdicts, such as `Z_LIMITS`. They hold for both signs.

    Returns
    -------
    array
        NaN where the scale is not above zero, or the score is not finite.

    References
    ----------
    The allowance for rounding is this project's own, and the module's docstring explains it.

    Examples
    --------
    >>> (10.3 - 10.1) / 0.1 > 2
    True
    >>> ratio(np.array([10.3 - 10.1]), np.array([0.1]), np.array([10.3]), Z_LIMITS).tolist()
    [2.0]
    """
    scale = np.where(scale > 0, scale, np.nan)
    with np.errstate(over="ignore"):
        score = difference / scale
    for limit in limits:
        off = np.abs(np.abs(difference) - limit * scale)
        on_limit = (off <= ROUNDING * (size + 2 * limit * scale)) & (off < FURTHEST_MOVE * scale)
        score = np.where(on_limit, np.copysign(limit, score), score)
    return np.where(np.isfinite(score), score, np.nan)


def z_verdicts(score: Floats) -> NDArray[np.object_]:
    """The verdicts of z, z′ or ζ scores: satisfactory up to 2 in size, unsatisfactory from 3, questionable between.

    Parameters
    ----------
    score : array
        The scores, best from `ratio`.

    Returns
    -------
    array of str
        None for a score of NaN.

    References
    ----------
    ISO 13528:2022, 9.4 (the clause number is from memory).

    Examples
    --------
    >>> z_verdicts(np.array([2.0, -2.5, 3.0, np.nan])).tolist()
    ['satisfactory', 'questionable', 'unsatisfactory', None]
    """
    size = np.abs(score)
    warning, action = Z_LIMITS
    verdicts = np.full(size.shape, None, dtype=object)
    verdicts[size <= warning] = SATISFACTORY
    verdicts[(size > warning) & (size < action)] = QUESTIONABLE
    verdicts[size >= action] = UNSATISFACTORY
    return verdicts[()]  # a single score gives a single verdict


def en_verdicts(en: Floats, accepts_one: Flags) -> NDArray[np.object_]:
    """The verdicts of En scores: satisfactory below 1 in size, and unsatisfactory above it.

    Parameters
    ----------
    en : array
        The scores, best from `ratio`.
    accepts_one : array of bool
        Where exactly 1 is satisfactory.

    Returns
    -------
    array of str
        None for a score of NaN.

    References
    ----------
    ISO 13528:2022, 9.7 (the clause number is from memory) does not accept exactly 1. ISO/IEC 17043 does.

    Examples
    --------
    >>> en_verdicts(np.array([-0.9, 1.0, 1.0]), accepts_one=np.array([False, False, True])).tolist()
    ['satisfactory', 'unsatisfactory', 'satisfactory']
    """
    size = np.abs(en)
    passes = (size < 1) | (accepts_one & (size == 1))
    verdicts = np.full(passes.shape, None, dtype=object)
    verdicts[passes] = SATISFACTORY
    verdicts[~passes & (size >= 1)] = UNSATISFACTORY
    return verdicts[()]  # a single score gives a single verdict
