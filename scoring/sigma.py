"""σpt, the standard deviation for proficiency assessment (ISO 13528, clause 8)."""

from math import inf, sqrt

from scoring.display import format_number as show
from scoring.limits import exceeds
from scoring.rules import Horwitz, Linear, MethodPrecision, Rules


def sigma_pt(rules: Rules, level: float, scale: float, scale_origin: str = "") -> tuple[float, str]:
    """σpt at an assigned value, and its working. `scale` is the participants' standard deviation."""
    value, working = _by_rule(rules, level, scale, scale_origin)
    if rules.sigma_pt_floor and not value >= rules.sigma_pt_floor:
        return rules.sigma_pt_floor, f"The plan's floor. Without it: {working}"
    if value > (rules.sigma_pt_ceiling or inf):
        return rules.sigma_pt_ceiling or inf, f"The plan's ceiling. Without it: {working}"
    return value, working


def _by_rule(rules: Rules, level: float, scale: float, scale_origin: str) -> tuple[float, str]:
    match rules.sigma_pt:
        case Linear(slope, intercept):
            value = slope * level + intercept if exceeds(slope * level, -intercept) else 0.0
            terms = (f"({show(term)})" if term < 0 else show(term) for term in (slope, level, intercept))
            return value, "slope × X + intercept = {} × {} + {} = {}.".format(*terms, show(value))
        case Horwitz(unit):
            # Thompson, Analyst 125 (2000) 385; ISO 13528, 8.4.2.
            c = max(level, 0.0) * unit
            factor, power = (0.22, 1.0) if exceeds(1.2e-7, c) else (0.01, 0.5) if exceeds(c, 0.138) else (0.02, 0.8495)
            value = factor * c**power / unit
            formula = f"{factor} c" if power == 1 else f"{factor} c^{power}"
            return value, f"Horwitz-Thompson: {formula} at the mass fraction c = {show(c)} gives {show(value)}."
        case MethodPrecision(s_R, s_r, m):
            value = sqrt(max(s_R**2 - s_r**2 * (1 - 1 / m), 0.0))  # ISO 13528, 8.5.1
            numbers = f"√({show(s_R)}² − {show(s_r)}² (1 − 1/{m}))"
            return value, f"From the method's precision: √(σR² − σr² (1 − 1/m)) = {numbers} = {show(value)}."
        case str():
            return scale, f"The participants' standard deviation, {show(scale)}, by {scale_origin}."
        case constant:
            return constant, f"Fixed by the plan at {show(constant)}."
