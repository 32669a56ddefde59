"""A limit that may be a share of X: `{ percent = 8, at_least = "6 mg/dL" }` in a plan, "8 % or 6 mg/dL" in a form."""

import re
from typing import Any

from ptportal.plans.amounts import NO_UNITS, Units, number, typed_number
from ptportal.plans.kinds import Number, Quantity, Typed
from scoring.rules import Percent

PERCENT_KEYS = ("percent", "at_least")
MOST_PERCENT = 1000  # any more is a slip
_SHARE = re.compile(r"([\d.,]+) ?%(?: of X)?", re.IGNORECASE)
_OR = re.compile(r",? (?:or|at least) ", re.IGNORECASE)
_GREATER = re.compile(r",? \(?whichever is greater\)?$", re.IGNORECASE)


class AmountOrPercent(Typed):
    help = 'A share of X, as in "10 %"; an amount, as in "0.5 mg/kg"; or the greater of both, as in "8 % or 6 mg/dL".'

    def read(self, value: object, units: Units = NO_UNITS) -> float | Percent:
        if not isinstance(value, dict):
            return Quantity().read(value, units)
        if "percent" not in value or not value.keys() <= set(PERCENT_KEYS):
            raise ValueError(
                'a table takes percent, and may take at_least, as in { percent = 8, at_least = "6 mg/dL" }.'
            )
        percent = number(value["percent"])
        if not 0 < percent <= MOST_PERCENT:
            raise ValueError(f"the per cent must be above 0, and at most {MOST_PERCENT}.")
        at_least = Quantity().read(value["at_least"], units) if "at_least" in value else None
        return Percent(percent, at_least)

    def describe(self, value: Any) -> str:
        if not isinstance(value, dict):
            return Quantity().describe(value)
        if "at_least" in value:
            return f"{value['percent']} % of X, at least {value['at_least']}"
        return f"{value['percent']} % of X"

    def as_typed(self, value: Any) -> str:
        if not isinstance(value, dict):
            return str(value)
        if "at_least" in value:
            return f"{value['percent']} % or {value['at_least']}"
        return f"{value['percent']} %"

    def parse(self, text: str) -> object:
        tidied = _GREATER.sub("", " ".join(text.split()))
        parts = [part.removeprefix("±").strip() for part in _OR.split(tidied)]
        shares = [match[1] for part in parts if (match := _SHARE.fullmatch(part))]
        amounts = [part for part in parts if not _SHARE.fullmatch(part)]
        if len(shares) > 1 or len(amounts) > 1:
            raise ValueError(
                'write one per cent and one amount, as in "8 % or 6 mg/dL". An amount in % is a bare number.'
            )
        if not shares:
            return typed_number(amounts[0])
        if not amounts:
            return {"percent": typed_number(shares[0])}
        return {"percent": typed_number(shares[0]), "at_least": typed_number(amounts[0])}


class ShareOfX(AmountOrPercent):
    """Where a form asks for a per cent, so that a bare number is one."""

    help = 'As in "10 %", or "8 % or 6 mg/dL" for the greater of the two.'

    def parse(self, text: str) -> object:
        value = super().parse(text)
        return {"percent": value} if isinstance(value, int | float) else value


class PassMark(Typed):
    def read(self, value: object, units: Units = NO_UNITS) -> float:
        return Number((0, 100)).read(value)

    def describe(self, value: float | None) -> str:
        return "" if value is None else self.as_typed(value)

    def as_typed(self, value: float) -> str:
        return f"{value} %"

    def parse(self, text: str) -> object:
        return typed_number(text.removesuffix("%").strip())
