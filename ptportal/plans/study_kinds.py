"""The kinds of value that only a study's plan has."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ptportal.plans.amounts import NO_UNITS, Units, typed_number
from ptportal.plans.kinds import MAX_NAME, Number, Text, Typed
from ptportal.problems import quoted
from ptportal.quantities.names import NameIndex

SITE_TYPES = ("rural", "urban", "industrial")
_PER_CENT = re.compile(r"±? ?(\d{1,9}(?:[.,]\d{1,20})?|[.,]\d{1,20}) ?(?:%|per ?cent)", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Fraction(Typed):
    """0.25, or "25 %". A bare 25 is never taken for a per cent, because a bare 1 might then be either."""

    bounds: tuple[float, float]

    def read(self, value: object, units: Units = NO_UNITS) -> float:
        if isinstance(value, str) and (match := _PER_CENT.fullmatch(" ".join(value.split()))):
            value = float(Decimal(match[1].replace(",", ".")) / 100)
        try:
            return Number(self.bounds).read(value)
        except ValueError:
            low, high = self.bounds
            raise ValueError(
                f'write a per cent with its sign, from "{100 * low:g} %" to "{100 * high:g} %"; '
                f"or write a number from {low:g} to {high:g}, which is a fraction."
            ) from None

    def parse(self, text: str) -> object:
        return text if _PER_CENT.fullmatch(" ".join(text.split())) else typed_number(text)

    def as_typed(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True)
class Name(Text):
    limit: int = MAX_NAME


class SiteType(Name):
    def read(self, value: object, units: Units = NO_UNITS) -> str:
        text = super().read(value, units)
        return text.lower() if text.lower() in SITE_TYPES else text


def _names(given: Iterable[object]) -> list[str]:
    names = NameIndex()
    for each in given:
        if not (name := Name().read(each)):
            raise ValueError("a name is missing.")
        if names.candidates(name):
            raise ValueError(f"{quoted(name)} is given twice.")
        names.add(name)
    return list(names.names)


def _table(value: object, example: str) -> Mapping[str, object]:
    """A name alone, or a list of names, stands for a table that says nothing more of them."""
    if isinstance(value, str):
        value = [value]
    if isinstance(value, list):
        return dict.fromkeys(_names(value), "")
    if not isinstance(value, dict):
        raise ValueError(f"write a list of names, or a table such as {example}.")
    return dict(zip(_names(value), value.values(), strict=True))


def _split(text: str, separators: str) -> list[str]:
    return [part.strip() for part in re.split(f"[{separators}]", text) if part.strip()]


def _pairs(text: str) -> dict[str, str]:
    """Reads "A, B: quartz; C" as A and B with quartz, and C with nothing."""
    pairs = []
    for part in _split(text, ";\n"):
        names, _, said = part.partition(":")
        if ":" in said:
            raise ValueError(f'{quoted(part)} has two colons. Put ";" between the entries.')
        pairs += [(name, said.strip()) for name in _split(names, ",") or [""]]
    _names(name for name, _ in pairs)
    return dict(pairs)


def _as_pairs(table: Mapping[str, str]) -> str:
    return "; ".join(f"{name}: {said}" if said else name for name, said in table.items())


class Samplers(Typed):
    """Each sampler's filter type, which may be empty."""

    is_long = True

    def read(self, value: object, units: Units = NO_UNITS) -> dict[str, str]:
        table = _table(value, '{ A = "quartz", B = "membrane" }')
        return {name: Name().read(filter_type) for name, filter_type in table.items()}

    def parse(self, text: str) -> object:
        table = _pairs(text)
        return table if any(table.values()) else list(table)

    def as_typed(self, value: Any) -> str:
        return _as_pairs(self.read(value))


class Techniques(Typed):
    """Each technique's measurands. One that lists none holds for those that no other lists."""

    is_long = True

    def read(self, value: object, units: Units = NO_UNITS) -> dict[str, list[str]]:
        techniques = {}
        for name, measurands in _table(value, '{ IC = [], AAS = ["Na", "K"] }').items():
            if isinstance(measurands, str):
                measurands = _split(measurands, ",")
            if not isinstance(measurands, list):
                raise ValueError(f'write the measurands of {name} as a list, such as ["Na", "K"].')
            techniques[name] = _names(measurands)
        return techniques

    def parse(self, text: str) -> object:
        table = {name: _split(measurands, ",") for name, measurands in _pairs(text).items()}
        return table if any(table.values()) else list(table)

    def as_typed(self, value: Any) -> str:
        return _as_pairs({name: ", ".join(measurands) for name, measurands in self.read(value).items()})
