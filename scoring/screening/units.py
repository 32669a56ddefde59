"""The other units in which a lab may have meant its number.

This knows only the units that chemists mix up. Converting results is not its job, and no score depends on it.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "d": 0.1, "": 1.0, "k": 1e3}
USUAL_PREFIXES = ("", "m", "µ", "n", "p")
CONCENTRATION = re.compile(r"([pnµmk]?)(g|mol|I?U|Bq|S)/([µmdk]?)(L|g|mol|m³|cm)")
BASIS = re.compile(r" [^/]+")  # as in "mg/L P" and "mg P/L"

# Two units of one quantity that are both in use, and how many of the second make one of the first.
PAIRS = (("kPa", "mmHg", 7.50062), ("kcal", "kJ", 4.184), ("µkat/L", "U/L", 60.0))


class Analyte(NamedTuple):
    molar_mass: float  # g/mol
    molar_unit: str  # the usual one
    mass_units: tuple[str, ...] = ("mg/dL",)


IN_WATER_TOO = ("mg/dL", "mg/L")
# What labs report both by mass and by amount. Triglycerides count as triolein, and urea nitrogen as N₂.
ANALYTES = {
    name: analyte
    for names, analyte in {
        "glucose": Analyte(180.16, "mmol/L"),
        "cholesterol hdl ldl hdlcholesterol ldlcholesterol hdlc ldlc": Analyte(386.65, "mmol/L"),
        "triglycerides triglyceride": Analyte(885.4, "mmol/L"),
        "creatinine": Analyte(113.12, "µmol/L"),
        "urea": Analyte(60.06, "mmol/L"),
        "ureanitrogen bun": Analyte(28.014, "mmol/L"),
        "uricacid urate": Analyte(168.11, "µmol/L"),
        "bilirubin": Analyte(584.66, "µmol/L"),
        "lactate": Analyte(90.08, "mmol/L"),
        "iron fe tibc": Analyte(55.845, "µmol/L", ("µg/dL",)),
        "calcium ca": Analyte(40.078, "mmol/L", IN_WATER_TOO),
        "magnesium mg": Analyte(24.305, "mmol/L", IN_WATER_TOO),
        "phosphorus": Analyte(30.974, "mmol/L"),
        "sodium na": Analyte(22.990, "mmol/L", IN_WATER_TOO),
        "potassium k": Analyte(39.098, "mmol/L", IN_WATER_TOO),
        "chloride cl": Analyte(35.45, "mmol/L", IN_WATER_TOO),
    }.items()
    for name in names.split()
}
QUALIFIERS = {"total", "direct", "serum", "plasma", "dissolved", "inorganic"}  # they leave the molar mass as it is


class Concentration(NamedTuple):
    of: str  # such as "g" or "mol"
    per: str  # such as "L"
    size: float  # 0.01 for mg/dL, in g/L


def _concentration(unit: str) -> Concentration | None:
    match = CONCENTRATION.fullmatch(unit)
    if not match:
        return None
    return Concentration(match[2], match[4], PREFIXES[match[1]] / PREFIXES[match[3]])


@lru_cache(maxsize=1024)
def decimal_units(unit: str) -> dict[str, float]:
    """Units that differ from `unit` by their prefix, or by L for dL, each with its size in `unit`."""
    basis = BASIS.search(unit)
    plain = BASIS.sub("", unit, count=1)
    match, own = CONCENTRATION.fullmatch(plain), _concentration(plain)
    if not match or not own:
        return {}
    names = [f"{prefix}{match[2]}/{match[3]}{match[4]}" for prefix in USUAL_PREFIXES]
    if plain.endswith("/dL"):
        names.append(plain.replace("/dL", "/L"))
    others = {name + (basis[0] if basis else ""): _concentration(name) for name in names if name != plain}
    return {name: other.size / own.size for name, other in others.items() if other}


@lru_cache(maxsize=1024)
def other_units(measurand: str, unit: str) -> dict[str, float]:
    """Units of another kind that are usual for the measurand, each with its size in `unit`: mmol/L for mg/dL."""
    found = {}
    for one, other, factor in PAIRS:
        if unit.startswith(one):
            found[unit.replace(one, other, 1)] = 1 / factor
        elif unit.startswith(other):
            found[unit.replace(other, one, 1)] = factor

    words = re.findall(r"[a-z0-9]+", unicodedata.normalize("NFKC", measurand).lower())
    analyte = ANALYTES.get("".join(word for word in words if word not in QUALIFIERS))
    own = _concentration(unit)
    if analyte and own and own.per == "L":
        grams = {"g": 1.0, "mol": analyte.molar_mass}
        for name in (analyte.molar_unit, *analyte.mass_units):
            usual = _concentration(name)
            if usual and own.of in grams and usual.of != own.of:
                found[name] = usual.size * grams[usual.of] / (own.size * grams[own.of])
    return found
