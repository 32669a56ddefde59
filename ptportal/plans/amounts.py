"""Numbers in a plan, with or without a unit. Whatever cannot be used raises ValueError with what is wrong."""

import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from ptportal.problems import quoted
from ptportal.quantities.units import UnitError, conversion_factor, without_basis

LARGEST = 1e100  # so that squares and products stay finite
QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d\s,.].{0,39})?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"^(-?\d+),(?!\d{3}\b)(?=\d)|^(-?0),(?=\d)")  # unless it may be 1,000


def typed_number(text: str) -> float | str:
    """What a plan stores for a form's text: a bare number as one, and anything else as text."""
    text = _DECIMAL_COMMA.sub(r"\1\2.", text)
    if "_" not in text:  # Python would read 1_0 as 10
        for number_type in (int, float):
            with suppress(ValueError):
                return number_type(text)
    return text


def number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        hint = " Leave out the % sign." if str(value).endswith("%") else ""
        raise ValueError(f"{quoted(value)} is not a number.{hint}")
    if not abs(value) <= LARGEST:  # NaN too
        raise ValueError("this is not a usable number: sizes up to 1e100 are accepted.")
    return float(value)


@dataclass(frozen=True)
class Units:
    """What the numbers of a plan mean where they are read."""

    bare: str | None = ""  # of a number that has none; None if that cannot be known
    target: str | None = None  # None while the plan is checked without its runs
    is_log: bool = False

    def quantity(self, given: object) -> float:
        """A number, or a text such as "0.5 mg/kg", in the target's unit."""
        value, unit = _value_and_unit(given)
        if unit in ("%", "‰"):
            raise ValueError(
                f'"{given}" may be a share of X or an amount. Write an amount as a bare number. '
                "In a plan file, σpt and δE take a share as { percent = 10 }."
            )
        if self.is_log:
            if unit:
                raise ValueError("under a log transform, give a bare number of log₁₀ units.")
            return value
        if value and not unit and self.bare is None:
            raise ValueError(f"the runs differ in unit, so {given} needs one. Add it, or give the measurand a unit.")
        if unit and self.target == "":
            raise ValueError(f'"{given}" has a unit, but the run has none. Give the measurand a unit.')
        factor = conversion_factor(unit or self.bare or "", self.target or self.bare or "")
        return float(Decimal(repr(value)) * Decimal(repr(factor)))

    def mass_fraction(self) -> float:
        """Of one of the target's unit: 1e-6 for mg/kg."""
        if self.is_log:
            raise ValueError("Horwitz-Thompson does not apply to logarithms.")
        if self.target is None and not self.bare:
            return 1.0  # the runs will tell
        unit = self.bare if self.target is None else self.target
        if unit:
            # A liquid is taken to weigh 1 kg/L. Per m³ it is air, which does not.
            plain = without_basis(unit)
            wholes = ["kg/kg", "kg/L"] if plain.endswith("L") else ["kg/kg"]
            for whole in wholes:
                try:
                    return conversion_factor(plain, whole)
                except UnitError:
                    continue
        raise ValueError(f"Horwitz-Thompson needs a mass fraction such as mg/kg, or mg/L, not {unit or 'no unit'}.")


NO_UNITS = Units()


def _value_and_unit(given: object) -> tuple[float, str]:
    if not isinstance(given, str):
        return number(given), ""
    if not (match := QUANTITY.fullmatch(given)):
        raise ValueError(f'{quoted(given)} is not a number, or a number and a unit such as "0.5 mg/kg".')
    return number(float(match[1])), (match[2] or "").strip()
