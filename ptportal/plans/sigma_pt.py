"""The rule for σpt: a name, a quantity or a table in a plan, and a choice with its numbers in a form."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.keys import Key
from ptportal.plans.kinds import Choice, Kind, Number, Quantity
from scoring.rules import SCALES, Horwitz, Linear, MethodPrecision

_FROM_RESULTS = {
    "robust": "The participants' SD that goes with X",
    **{name: f"The participants' SD by {label}" for name, label in SCALES.items()},
}
_NAMED = {**_FROM_RESULTS, "horwitz": "Horwitz-Thompson"}
SIGMA_KINDS = {
    **_FROM_RESULTS,
    "constant": "A constant",
    "linear": "Slope × X + intercept",
    "horwitz": _NAMED["horwitz"],
    "precision": "From a method's precision",
}
SIGMA_KIND = Key("sigma_kind", "σpt", Choice(SIGMA_KINDS))
# The numbers that each kind needs, by their name in the plan's table.
PARTS = {
    "constant": {"constant": Key("constant", "Constant", Quantity())},
    "linear": {
        "slope": Key("slope", "Slope", Number(), "A fraction: 0.025 for 2.5 %."),
        "intercept": Key("intercept", "Intercept", Quantity(may_be_negative=True)),
    },
    "precision": {
        "reproducibility": Key("s_R", "Reproducibility SD σR", Quantity()),
        "repeatability": Key("s_r", "Repeatability SD σr", Quantity()),
        "replicates": Key("replicates", "Replicates m", Number(), "That each lab's result averages."),
    },
}
ALL_PARTS = [
    replace(part, shown_for=f"{SIGMA_KIND.name}={kind}") for kind, parts in PARTS.items() for part in parts.values()
]


class SigmaPt(Kind):
    def read(self, value: object, units: Units = NO_UNITS) -> str | float | Linear | Horwitz | MethodPrecision:
        if value == "horwitz":
            return Horwitz(units.mass_fraction())
        if isinstance(value, str) and value[:1].isalpha():
            return Choice(_NAMED).read(value, units)
        if not isinstance(value, dict):
            return Quantity().read(value, units)
        if value and value.keys() <= PARTS["linear"].keys():
            return _linear(**_numbers("linear", value, units))
        if value.keys() == PARTS["precision"].keys():
            return _precision(**_numbers("precision", value, units))
        raise ValueError("a table takes slope and intercept, or else reproducibility, repeatability and replicates.")

    def describe(self, value: Any) -> str:
        kind = _kind_of(value)
        if kind == "precision":
            return "σR = {reproducibility}, σr = {repeatability}, m = {replicates}".format(**value)
        if kind == "linear":
            return f"{value.get('slope', 0)} × X + {value.get('intercept', 0)}"
        return str(value) if kind == "constant" else _NAMED[kind]


def split(rule: object) -> dict[str, object]:
    """A plan's rule as its kind and its parts, by the names of their keys."""
    if rule is None:
        return {}
    kind = _kind_of(rule)
    table = rule if isinstance(rule, dict) else {"constant": rule}
    parts = {part.name: table.get(name, 0) for name, part in PARTS.get(kind, {}).items()}
    return {SIGMA_KIND.name: kind, **parts}


def join(values: Mapping[str, object]) -> object:
    """The reverse of `split`. The parts of the other kinds are ignored."""
    kind = str(values[SIGMA_KIND.name])
    if kind not in PARTS:
        return kind
    table = {name: values[part.name] for name, part in PARTS[kind].items()}
    return table["constant"] if kind == "constant" else table


def _kind_of(rule: object) -> str:
    if isinstance(rule, dict):
        return "precision" if "reproducibility" in rule else "linear"
    return str(rule) if rule in _NAMED else "constant"


def _numbers(kind: str, table: Mapping[str, object], units: Units) -> dict[str, Any]:
    return {name: part.kind.read(table.get(name, 0), units) for name, part in PARTS[kind].items()}


def _linear(slope: float, intercept: float) -> Linear:
    if abs(slope) >= 1:
        raise ValueError(f"the slope is a fraction of X: for {slope:g} %, write {slope / 100:g}.")
    return Linear(slope, intercept)


def _precision(reproducibility: float, repeatability: float, replicates: float) -> MethodPrecision:
    if repeatability > reproducibility or replicates < 1 or not replicates.is_integer():
        raise ValueError("repeatability cannot exceed reproducibility, and replicates is a whole number from 1.")
    return MethodPrecision(reproducibility, repeatability, int(replicates))
