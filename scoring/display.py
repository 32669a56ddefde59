"""Numbers as a chemist reads them."""

from decimal import Decimal
from math import floor, isclose, isfinite, log10

from scoring.limits import EN_LIMITS, Z_LIMITS
from scoring.rows import PublicRunRow, is_calibration

WHOLE_SCORES_FROM = 1000  # the decimals of such a blunder tell nothing
SCORE_EXPONENT_FROM = 1e6  # and such a one would not fit its column
EXPONENT_FROM = 1e15  # a float holds no more digits than these
MOST_DECIMALS = 9  # beyond them, an exponent is easier to read than a row of zeros
USUAL_DIGITS, FLOAT_DIGITS = 6, 15
A_HAIR = 2e-5  # relative
TYPED_DIGITS = 12  # more than a provider gives, and too few to show a float's rounding error


def _typeset(text: str) -> str:
    return text.lstrip("-") if float(text) == 0 else text.replace("-", "−")


def format_score(score: float | None, limits: tuple[float, ...] = Z_LIMITS) -> str:
    """Two decimals, or as many as keep a score that is not on a limit from looking as if it were."""
    if score is None or not isfinite(score):
        return ""
    if abs(score) >= SCORE_EXPONENT_FROM:
        return _typeset(f"{score:.2g}")
    if abs(score) >= WHOLE_SCORES_FROM:
        return _typeset(f"{score:.0f}")
    decimals = 2
    while abs(score) not in limits and abs(round(score, decimals)) in limits:
        decimals += 1
    return _typeset(f"{score:.{decimals}f}")


def format_en(en: float | None) -> str:
    return format_score(en, EN_LIMITS)


def format_number(value: float | None, digits: int = USUAL_DIGITS) -> str:
    """Up to `digits` significant digits, and never fewer than stand before the point."""
    if value is None or not isfinite(value):
        return ""
    if 10**digits <= abs(value) < EXPONENT_FROM:
        return _typeset(f"{value:.0f}")
    return _typeset(f"{value:.{digits}g}")


def format_plain(value: float | None, digits: int = USUAL_DIGITS) -> str:
    """The same, but 0.0000004 and not 4e-07, so that it can be held against 10.0000123."""
    text = format_number(value, digits)
    if value is None or not 10**-MOST_DECIMALS <= abs(value) < 1:
        return text
    return _typeset(f"{Decimal(f'{value:.{digits}g}'):f}")


def format_result(value: float | None, digits: int = 4) -> str:
    """A result or target whose uncertainty is not at hand. It gets more than `digits` where it is clearly precise.

    That is so if it was typed with many, or if it is a hair from a round number, as a standard of 10 V is.
    """
    if value is None or not isfinite(value):
        return ""
    shortest = len(Decimal(f"{value:.{TYPED_DIGITS + 2}g}").normalize().as_tuple().digits)
    if USUAL_DIGITS < shortest <= TYPED_DIGITS or isclose(value, float(f"{value:.2g}"), rel_tol=A_HAIR):
        return format_number(value, TYPED_DIGITS)
    return format_number(value, digits)


def format_measured(value: float | None, uncertainty: float | None, digits: int = 2) -> str:
    """Rounded to the place of the uncertainty's second significant digit (GUM, 7.2.6)."""
    if value is None or not isfinite(value) or not uncertainty or not isfinite(uncertainty):
        return format_number(value)
    decimals = max(0, digits - 1 - floor(log10(abs(uncertainty))))
    if abs(value) >= EXPONENT_FROM or (not value and decimals > MOST_DECIMALS):
        return format_number(value)
    if decimals > MOST_DECIMALS:
        needed = floor(log10(abs(value))) + 1 + decimals
        return format_number(value, min(max(needed, USUAL_DIGITS), FLOAT_DIGITS))
    return _typeset(f"{value:.{decimals}f}")


def format_in_run(value: float | None, run: PublicRunRow) -> str:
    """A result or assigned value, with the same decimals throughout its run: enough for both u(X) and σpt."""
    scales = [scale for scale in (run["standard_uncertainty"], run["sigma_pt"]) if scale]
    if not scales and is_calibration(run):
        return format_number(value, TYPED_DIGITS)
    return format_measured(value, min(scales, default=None))


def format_assigned(run: PublicRunRow) -> str:
    """A reference value never loses a digit that the provider gave. That of an absent analyte is "<L"."""
    if answer := run.get("assigned_answer"):
        return answer
    if run.get("absent_below") is not None:
        return f"<{format_number(run['absent_below'], TYPED_DIGITS)}"
    rounded = format_in_run(run["assigned_value"], run)
    if run["rules"]["assigned_value"] != "reference" or run["rules"]["transform"] != "none":
        return rounded
    return max(rounded, format_number(run["assigned_value"], TYPED_DIGITS), key=len)


def format_spread(value: float | None, digits: int = 2) -> str:
    """An uncertainty, standard deviation or limit, with its trailing zeros."""
    return format_measured(value, value, digits)


def format_kind(score_kind: str | None) -> str:
    return (score_kind or "").replace("'", "′")


def format_percent(percent: float | None, pass_mark: float | None = None) -> str:
    """One decimal, or as many as keep a share that misses the pass mark from looking as if it met it."""
    if percent is None:
        return ""
    decimals = 1
    while pass_mark is not None and percent < pass_mark <= round(percent, decimals) and decimals < MOST_DECIMALS:
        decimals += 1
    return f"{percent:.{decimals}f}"
