"""σpt, the standard deviation for proficiency assessment (ISO 13528, clause 8).

A statement of σpt has the rule's code and numbers, the rule's own `value`, and `held_at`: "floor" or "ceiling" where
the plan puts that in the value's place. `sigma_wording.py` makes the sentences.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import nan, sqrt
from typing import Any

from scoring.limits import exceeds
from scoring.results import optional
from scoring.rows import PublicRunRow
from scoring.rules import FROM_DELTA_E, Horwitz, Linear, MethodPrecision, Percent, Rules
from scoring.sigma_wording import noting_limit, participants_working, working
from scoring.statements import Statement, StatementRow

# Thompson, Analyst 125 (2000) 385: outside these mass fractions, the Horwitz function gives too large a σ.
HORWITZ_LOWEST = 1.2e-7
HORWITZ_HIGHEST = 0.138
PERMITTED_SIGMAS = 3  # δE in units of σpt, unless the plan gives both: PA is then 100 % where z is 3


def delta_e_at(rules: Rules, level: float) -> float | None:
    """The permitted deviation δE at an assigned value, if the plan gives one."""
    if isinstance(rules.delta_e, Percent):
        return rules.delta_e.of(level)
    return rules.delta_e or None


def sigma_pt(rules: Rules, level: float, scale: float, scale_origin: str = "") -> tuple[float, str]:
    """σpt at an assigned value, and its working. `scale` is the participants' standard deviation."""
    value, statement = stated_sigma_pt(rules, level, scale, n=0)
    if statement.code == "participants":  # whose origin the caller has put into words
        return value, noting_limit(statement, participants_working(scale, scale_origin))
    return value, working(statement)


def stated_sigma_pt(rules: Rules, level: float, scale: float, n: int) -> tuple[float, Statement]:
    """σpt at an assigned value, and its statement. `scale` is the standard deviation of `n` participants' results."""
    by_rule, statement = _by_rule(rules, level, scale, n)
    floor, ceiling = rules.sigma_pt_floor, rules.sigma_pt_ceiling
    value, held_at = by_rule, None
    if floor and not by_rule >= floor:  # also where the rule gives no number
        value, held_at = floor, "floor"
    elif ceiling and by_rule > ceiling:
        value, held_at = ceiling, "ceiling"
    return value, replace(statement, numbers={**statement.numbers, "value": optional(by_rule), "held_at": held_at})


def _by_rule(rules: Rules, level: float, scale: float, n: int) -> tuple[float, Statement]:
    match rules.sigma_pt:
        case Linear(slope, intercept):
            value = slope * level + intercept if exceeds(slope * level, -intercept) else 0.0
            return value, Statement("linear", {"slope": slope, "level": level, "intercept": intercept})
        case Horwitz(of_one_unit):
            mass_fraction = max(level, 0.0) * of_one_unit
            factor, power = _horwitz_terms(mass_fraction)
            value = factor * mass_fraction**power / of_one_unit
            return value, Statement("horwitz", {"factor": factor, "power": power, "mass_fraction": mass_fraction})
        case MethodPrecision(s_R, s_r, m):
            value = sqrt(max(s_R**2 - s_r**2 * (1 - 1 / m), 0.0))  # ISO 13528, 8.5.1
            return value, Statement("method_precision", {"s_R": s_R, "s_r": s_r, "m": m})
        case Percent(percent, at_least) as share:
            return share.of(level), Statement("percent", {"percent": percent, "at_least": at_least, "level": level})
        case None:
            return nan, Statement("no_sigma_pt")
        case str(name) if name == FROM_DELTA_E:
            delta_e = delta_e_at(rules, level) or 0.0
            return delta_e / PERMITTED_SIGMAS, Statement("third_of_delta_e", {"delta_e": delta_e})
        case str():
            return scale, Statement("participants", {"method": rules.scale_method, "n": n})
        case constant:
            return constant, Statement("fixed")


def _horwitz_terms(mass_fraction: float) -> tuple[float, float]:
    """The factor and the power in σ = factor × c^power (ISO 13528, 8.4.2)."""
    if exceeds(HORWITZ_LOWEST, mass_fraction):
        return 0.22, 1.0
    if exceeds(mass_fraction, HORWITZ_HIGHEST):
        return 0.01, 0.5
    return 0.02, 0.8495


def stored_statement(run: PublicRunRow) -> StatementRow | None:
    """The statement of a stored run's σpt, if it has one. `run` must still have all its rules.

    Release 0.1.0 stored no statement, so there it is worked out again from the rules.
    """
    if "sigma_pt_statement" in run:
        return run["sigma_pt_statement"]
    level, stored = run["assigned_value"], run["sigma_pt"]
    if level is None or stored is None:
        return None
    rules = _stored_rules(run["rules"])
    _, statement = stated_sigma_pt(rules, level, stored, run["n"])
    numbers = dict(statement.numbers)
    if rules.sigma_pt_is_from_results and working(statement) != run["sigma_pt_origin"]:
        # The participants' own figure is lost where a limit took its place.
        limits = {"floor": rules.sigma_pt_floor, "ceiling": rules.sigma_pt_ceiling}
        if met := [name for name, limit in limits.items() if limit == stored]:
            numbers |= {"value": None, "held_at": " and ".join(met)}
    return {"code": statement.code, "numbers": numbers}


def _stored_rules(stored: Mapping[str, Any]) -> Rules:
    """Those that decide σpt, from the JSON of a `Rules`."""
    rule = stored["sigma_pt"]
    if isinstance(rule, Mapping):
        if "slope" in rule:
            rule = Linear(**rule)
        elif "mass_fraction" in rule:
            rule = Horwitz(**rule)
        else:
            rule = MethodPrecision(**rule)
    return Rules(
        assigned_value=stored["assigned_value"],
        sigma_pt=rule,
        sigma_pt_floor=stored["sigma_pt_floor"],
        sigma_pt_ceiling=stored["sigma_pt_ceiling"],
    )
