"""The plan's keys, and how each value is read. A reader raises ValueError with what is wrong."""

import difflib
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ptportal.quantities.units import UnitError, conversion_factor
from scoring import rules
from scoring.rules import Horwitz, Linear, MethodPrecision

QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d\s,.].{0,39})?", re.ASCII)


@dataclass(frozen=True)
class Units:
    bare: str | None  # of a number that has none; None if that cannot be known
    target: str | None  # None while the plan is checked without its runs
    is_log: bool = False

    def quantity(self, given: Any) -> float:
        value, unit = _number(given) if not isinstance(given, str) else 0.0, ""
        if isinstance(given, str):
            if not (match := QUANTITY.fullmatch(given)):
                raise ValueError(f'"{given}" is not a number, or a number and a unit such as "0.5 mg/kg".')
            value, unit = _number(float(match[1])), (match[2] or "").strip()
        if unit in ("%", "‰"):
            raise ValueError(f'"{given}" may be a share of X or an amount. Use a slope for a share, or a bare number.')
        if value and not unit and not self.is_log and self.bare is None:
            raise ValueError(f"the runs differ in unit, so {given} needs one. Add it, or give the measurand a unit.")
        if self.is_log and unit:
            raise ValueError("under a log transform, give a bare number of log₁₀ units.")
        if unit and self.target == "":
            raise ValueError(f'"{given}" has a unit, but the run has none. Give the measurand a unit.')
        factor = 1.0 if self.is_log else conversion_factor(unit or self.bare or "", self.target or self.bare or "")
        return float(Decimal(repr(value)) * Decimal(repr(factor)))

    def mass_fraction(self) -> float:
        if self.is_log:
            raise ValueError("Horwitz-Thompson does not apply to logarithms.")
        unit = self.bare if self.target is None else self.target
        if self.target is None and not unit:
            return 1.0
        # A liquid is taken to weigh 1 kg/L. Per m³ it is air, which does not.
        for whole in ("kg/kg", *(["kg/L"] if unit.endswith("L") else [])) if unit else ():
            try:
                return conversion_factor(unit, whole)
            except UnitError:
                continue
        raise ValueError(f"Horwitz-Thompson needs a mass fraction such as mg/kg, or mg/L, not {unit or 'no unit'}.")


def suggest(word: object, known: Collection[str]) -> str:
    close = difflib.get_close_matches(str(word)[:60], known, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Use one of: {', '.join(known)}."


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e100:
        raise ValueError(f"{value!r} is not a usable number.")
    return float(value)


def _choice(choices: Collection[str]) -> Callable[[Any, Units], str]:
    def read(value: Any, units: Units) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f'"{value}" is not known. {suggest(value, choices)}')
        return value

    return read


def _switch(value: Any, units: Units) -> bool:
    if not isinstance(value, bool):
        raise ValueError("write true or false, without quotes.")
    return value


def _size(value: Any, units: Units) -> float:
    if (size := units.quantity(value)) < 0:
        raise ValueError("it cannot be negative.")
    return size


def _labs(value: Any, units: Units) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(lab, str) and lab.isprintable() for lab in value):
        raise ValueError('write a list of labs in quotes, such as ["L1", "L2"].')
    return tuple(value)


def _sigma_pt(value: Any, units: Units) -> str | float | Linear | Horwitz | MethodPrecision:
    if value == "horwitz":
        return Horwitz(units.mass_fraction())
    if isinstance(value, str) and value[:1].isalpha():
        return _choice(["robust", *rules.SCALES, "horwitz"])(value, units)
    if not isinstance(value, dict):
        return _size(value, units)
    if value and set(value) <= {"slope", "intercept"}:
        if abs(slope := _number(value.get("slope", 0))) >= 1:
            raise ValueError(f"the slope is a fraction of X: for {slope:g} %, write {slope / 100:g}.")
        return Linear(slope, units.quantity(value.get("intercept", 0)))
    if set(value) != {"reproducibility", "repeatability", "replicates"}:
        raise ValueError("a table takes slope and intercept, or else reproducibility, repeatability and replicates.")
    s_R, s_r, m = (
        _size(value["reproducibility"], units),
        _size(value["repeatability"], units),
        _number(value["replicates"]),
    )
    if s_r > s_R or m < 1 or not m.is_integer():
        raise ValueError("repeatability cannot exceed reproducibility, and replicates is a whole number from 1.")
    return MethodPrecision(s_R, s_r, int(m))


KEYS: dict[str, Callable[[Any, Units], Any]] = {
    "assigned_value": _choice(rules.ASSIGNED_VALUES),
    "experts": _labs,
    "expert_method": _choice(rules.CONSENSUS_METHODS),
    "algorithm_a_stop": _choice(rules.STOPS),
    "inhomogeneity": _choice(rules.INHOMOGENEITY),
    "add_instability": _switch,
    "sigma_pt": _sigma_pt,
    "sigma_pt_floor": _size,
    "sigma_pt_ceiling": _size,
    "score": _choice(rules.SCORES),
    "delta_e": _size,
    "en_accepts_one": _switch,
    "censored": _choice(rules.CENSORED),
    "transform": _choice(rules.TRANSFORMS),
    "reproducibility": _choice(rules.REPRODUCIBILITY),
    "repeat_rule": _switch,
}
