"""A statement of σpt in words: as one run's working, and as the rule that several runs share."""

from scoring.display import format_number as show
from scoring.methods.consensus import ESTIMATORS
from scoring.statements import Statement, Wording

# Each function below takes the numbers that it prints, and passes over the others.


def _term(number: float) -> str:
    return f"({show(number)})" if number < 0 else show(number)


def _linear(slope: float, level: float, intercept: float, value: float, **_: object) -> str:
    return f"slope × X + intercept = {_term(slope)} × {_term(level)} + {_term(intercept)} = {show(value)}."


def _horwitz(factor: float, power: float, mass_fraction: float, value: float, **_: object) -> str:
    formula = f"{factor} c" if power == 1 else f"{factor} c^{power}"
    return f"Horwitz-Thompson: {formula} at the mass fraction c = {show(mass_fraction)} gives {show(value)}."


def _method_precision(s_R: float, s_r: float, m: int, value: float, **_: object) -> str:
    numbers = f"√({show(s_R)}² − {show(s_r)}² (1 − 1/{m}))"
    return f"From the method's precision: √(σR² − σr² (1 − 1/m)) = {numbers} = {show(value)}."


def percent_rule(percent: float, at_least: float | None, **_: object) -> str:
    if at_least:
        return f"The greater of {show(percent)} % of X and {show(at_least)}"
    return f"{show(percent)} % of X"


def percent_working(percent: float, at_least: float | None, level: float, value: float, **_: object) -> str:
    """For σpt and for δE."""
    share = f"{show(percent)} % of {show(abs(level))}"
    if at_least:
        return f"The greater of {share} and {show(at_least)} is {show(value)}."
    return f"{share} is {show(value)}."


def participants_working(value: float | None, origin: str) -> str:
    return f"The participants' standard deviation, {show(value)}, by {origin}."


def _participants(method: str, n: int, value: float | None, **_: object) -> str:
    return participants_working(value, f"{ESTIMATORS[method].label} of {n} results")


WORKINGS: Wording = {
    "linear": _linear,
    "horwitz": _horwitz,
    "method_precision": _method_precision,
    "participants": _participants,
    "fixed": lambda value, **_: f"Fixed by the plan at {show(value)}.",
    "percent": percent_working,
    "third_of_delta_e": lambda delta_e, value, **_: f"A third of δE: {show(delta_e)} / 3 = {show(value)}.",
    "no_sigma_pt": lambda **_: "The plan gives none.",
}
RULES: Wording = {
    "linear": lambda slope, intercept, **_: f"{_term(slope)} × X + {_term(intercept)}",
    "horwitz": lambda **_: "The Horwitz function, as modified by Thompson",
    "method_precision": _method_precision,
    "participants": lambda method, **_: f"The participants' standard deviation ({ESTIMATORS[method].label})",
    "fixed": lambda **_: "Fixed in advance",
    "percent": percent_rule,
    "third_of_delta_e": lambda **_: "A third of the permitted deviation δE",
    "no_sigma_pt": lambda **_: "None",
}


def working(statement: Statement) -> str:
    """How one run's σpt came about, with its numbers."""
    return noting_limit(statement, statement.sentence(WORKINGS))


def noting_limit(statement: Statement, by_rule: str) -> str:
    if held_at := statement.numbers["held_at"]:
        return f"The plan's {held_at}. Without it: {by_rule}"
    return by_rule


def rule_in_words(statement: Statement) -> str:
    """The rule without what depends on the run, so that the runs of a measurand usually share it."""
    rule = statement.sentence(RULES)
    if held_at := statement.numbers["held_at"]:
        return f"{rule}, held at the plan's {held_at}"
    return rule
