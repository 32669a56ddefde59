"""The rule for σpt: a name, a quantity or a table in a plan, and a choice with its numbers in a form."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ptportal.plans.amounts import NO_UNITS, Units, typed_number
from ptportal.plans.keys import Composite, Key
from ptportal.plans.kinds import Choice, Number, Quantity, Typed
from ptportal.plans.percents import PERCENT_KEYS, AmountOrPercent, ShareOfX
from ptportal.problems import quoted
from scoring.rules import FROM_DELTA_E, SCALES, Horwitz, Linear, MethodPrecision, Percent

_FROM_RESULTS = {
    "robust": "The participants' SD that goes with X",
    **{name: f"The participants' SD by {label}" for name, label in SCALES.items()},
}
_NAMED = {**_FROM_RESULTS, "horwitz": "Horwitz-Thompson", FROM_DELTA_E: "A third of δE"}
SIGMA_KINDS = {
    **_FROM_RESULTS,
    "percent": "A per cent of X",
    "constant": "A constant",
    "linear": "Slope × X + intercept",
    "horwitz": _NAMED["horwitz"],
    "precision": "From a method's precision",
    FROM_DELTA_E: _NAMED[FROM_DELTA_E],
}
SIGMA_KIND = Key("sigma_kind", "σpt", Choice(SIGMA_KINDS))
# The numbers that each kind needs, by their name in the plan's table.
PARTS = {
    "percent": {"percent": Key("percent", "Per cent of X", ShareOfX())},
    "constant": {"constant": Key("constant", "Constant", AmountOrPercent(), Quantity.help)},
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
_IN_ONE_FIELD = ("percent", "constant")
ALL_PARTS = [
    replace(part, shown_for=f"{SIGMA_KIND.name}={kind}") for kind, parts in PARTS.items() for part in parts.values()
]
# The named rules as a grid shows them, and other words that it takes for them.
_TYPED = {"horwitz": "Horwitz", FROM_DELTA_E: "δE/3"}
_SPELLINGS = {"horwitz-thompson": "horwitz", "δe/3": FROM_DELTA_E, "de/3": FROM_DELTA_E, "limit/3": FROM_DELTA_E}
_LINEAR = re.compile(r"([-\d.,e]+) ?[×*] ?X ?\+ ?(.+)")


class SigmaPt(Composite, Typed):
    parts = (SIGMA_KIND, *ALL_PARTS)

    def read(
        self, value: object, units: Units = NO_UNITS
    ) -> str | float | Percent | Linear | Horwitz | MethodPrecision:
        if value == "horwitz":
            return Horwitz(units.mass_fraction())
        if isinstance(value, str) and value[:1].isalpha():
            return Choice(_NAMED).read(value, units)
        if not isinstance(value, dict) or value.keys() & set(PERCENT_KEYS):
            return AmountOrPercent().read(value, units)
        if value and value.keys() <= PARTS["linear"].keys():
            return _linear(**_numbers("linear", value, units))
        if value.keys() == PARTS["precision"].keys():
            return _precision(**_numbers("precision", value, units))
        raise ValueError(
            "a table takes slope and intercept, or percent, or else reproducibility, repeatability and replicates."
        )

    def describe(self, value: Any) -> str:
        kind = _kind_of(value)
        if kind == "precision":
            return "σR = {reproducibility}, σr = {repeatability}, m = {replicates}".format(**value)
        if kind == "linear":
            return f"{value.get('slope', 0)} × X + {value.get('intercept', 0)}"
        if kind == "percent":
            return AmountOrPercent().describe(value)
        return str(value) if kind == "constant" else _NAMED[kind]

    def as_typed(self, value: Any) -> str:
        """A method's precision is only shown so: it is edited among the measurand's rules."""
        kind = _kind_of(value)
        if kind in _NAMED:
            return _TYPED.get(kind, kind)
        return AmountOrPercent().as_typed(value) if kind == "percent" else self.describe(value)

    def parse(self, text: str) -> object:
        word = text.casefold().replace(" ", "")
        if word in _NAMED or word in _SPELLINGS:
            return _SPELLINGS.get(word, word)
        if linear := _LINEAR.fullmatch(text):
            return {"slope": typed_number(linear[1]), "intercept": typed_number(linear[2])}
        if text[:1].isalpha():
            examples = '"10 %", "8 % or 6 mg/dL", an amount, "Horwitz", "robust" or "δE/3"'
            raise ValueError(f"{quoted(text)} is not a rule for σpt. Write {examples}.")
        return AmountOrPercent().parse(text)

    def split(self, value: object) -> dict[str, object]:
        if value is None:
            return {}
        kind = _kind_of(value)
        table = value if isinstance(value, dict) and kind not in _IN_ONE_FIELD else {kind: value}
        parts = {part.name: table.get(name, 0) for name, part in PARTS.get(kind, {}).items()}
        return {SIGMA_KIND.name: kind, **parts}

    def join(self, values: Mapping[str, Any]) -> object:
        kind = str(values[SIGMA_KIND.name])
        if kind not in PARTS:
            return kind
        table = {name: values[part.name] for name, part in PARTS[kind].items()}
        return table[kind] if kind in _IN_ONE_FIELD else table


def _kind_of(rule: object) -> str:
    if not isinstance(rule, dict):
        return str(rule) if rule in _NAMED else "constant"
    if "percent" in rule:
        return "percent"
    return "precision" if "reproducibility" in rule else "linear"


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
