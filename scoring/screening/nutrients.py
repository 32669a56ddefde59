"""Nutrients, which are reported either as the ion or as the element in it: nitrate as NO₃ or as N."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

ATOMIC_WEIGHTS = {"N": 14.007, "P": 30.974, "S": 32.06}
ELEMENT_NAMES = {"N": "n nitrogen stickstoff", "P": "p phosphorus phosphor", "S": "s sulfur sulphur"}


class Ion(NamedTuple):
    formula: str
    molar_mass: float  # g/mol
    element: str
    names: str  # a pattern


AMMONIUM = Ion("NH₄", 18.039, "N", r"ammonium|ammoniacal|amonio|nh4")
AMMONIA = Ion("NH₃", 17.031, "N", r"ammonia|nh3")
PHOSPHATE = Ion("PO₄", 94.971, "P", r"(?:ortho|orto|o)?(?:(?:phosph|fosf)at[eo]?s?|po43?)")
IONS = (
    Ion("NO₃", 62.004, "N", r"nitrat[eo]?s?|no3"),
    Ion("NO₂", 46.005, "N", r"nitrit[eo]?s?|no2"),
    AMMONIUM,
    AMMONIA,
    PHOSPHATE,
    Ion("SO₄", 96.06, "S", r"sul(?:f|ph)at[eo]?s?|so42?"),
)
FILLERS = {"total", "dissolved", "soluble", "reactive", "inorganic", "ortho", "o", "ion", "2", "3"}
# A mass in a volume of liquid or in a mass, as in "mg/L N" or "mg NO3/kg". NO₂ in µg/m³ or in ppb is the gas.
BY_MASS = re.compile(r"[nμmk]?g ?([^/]*)/ ?(?:100 ?)?(?:[md]?l|k?g)\b(.*)")


class MixUp(NamedTuple):
    factor: float  # what a result comes out multiplied by
    reported_as: str
    asked_as: str


@lru_cache(maxsize=1024)
def basis_mix_up(measurand: str, unit: str) -> MixUp | None:
    """How a nutrient is misreported. The name or the unit says if the element was asked for: "NO3-N", "mg/L N"."""
    by_mass = BY_MASS.fullmatch(_plain(unit))
    if not by_mass:
        return None
    # "as" names the basis outright, as in "Phosphorus as PO4". So does the unit.
    name, *stated = re.split(r"\bal?s\b", _plain(measurand), maxsplit=1)
    words = _words(name)
    ion = _ion_named(words)
    if ion is None:
        return None
    basis = [word for word in _words(" ".join([*stated, *by_mass.groups()])) if _is_element(word, ion) or _ion(word)]
    if any(_is_element(word, ion) for word in basis or words):
        return MixUp(ion.molar_mass / ATOMIC_WEIGHTS[ion.element], ion.formula, ion.element)
    asked = _ion_named(basis) or ion  # "Ammonia as NH4"
    return MixUp(ATOMIC_WEIGHTS[asked.element] / asked.molar_mass, asked.element, asked.formula)


def _ion_named(words: list[str]) -> Ion | None:
    """The one ion that the words name, with or without its element. "Nitrate + nitrite" names none."""
    ions = {ion for ion in map(_ion, words) if ion}
    # Phosphorus is often reported as phosphate. Nitrogen or sulfur alone does not say which ion is meant.
    if not ions and any(_is_element(word, PHOSPHATE) for word in words):
        ions = {PHOSPHATE}
    if len({ion.element for ion in ions}) != 1 or (len(ions) > 1 and ions != {AMMONIUM, AMMONIA}):
        return None
    ion = AMMONIUM if AMMONIUM in ions else ions.pop()
    return ion if all(_ion(word) or _is_element(word, ion) for word in words) else None


def _ion(word: str) -> Ion | None:
    return next((ion for ion in IONS if re.fullmatch(ion.names, word)), None)


def _is_element(word: str, ion: Ion) -> bool:
    return word in ELEMENT_NAMES[ion.element].split()


def _plain(text: str) -> str:
    """With digits for subscripts and charges: "SO₄²⁻" becomes "so42−"."""
    return unicodedata.normalize("NFKC", text).lower()


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=(?:no|nh|po|so)[234])(?=[nps]\b)", " ", text)  # "no3n"
    return [word for word in re.findall(r"[a-z0-9]+", text) if word not in FILLERS]
