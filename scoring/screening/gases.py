"""The factor between a gas's amount fraction and its mass concentration."""

import re
import unicodedata

MOLAR_VOLUME = 24.055  # L/mol at 293.15 K and 101.325 kPa, the conditions of Directive 2008/50/EC

MASS_CONCENTRATION = "a mass concentration"
AMOUNT_FRACTION = "an amount fraction"

# g/mol, from the standard atomic weights. NOx is expressed as NO2.
MOLAR_MASSES = {
    name: mass
    for names, mass in {
        "no nitrogenmonoxide nitricoxide": 30.006,
        "no2 nox nitrogendioxide": 46.005,
        "o3 ozone": 47.997,
        "so2 sulfurdioxide sulphurdioxide": 64.06,
        "co carbonmonoxide": 28.010,
        "co2 carbondioxide": 44.009,
        "ch4 methane": 16.043,
        "nh3 ammonia": 17.031,
        "h2s hydrogensulfide hydrogensulphide": 34.08,
        "n2o nitrousoxide": 44.013,
        "hcl hydrogenchloride": 36.46,
        "c3h8 propane": 44.097,
        "c6h6 benzene": 78.114,
        "c7h8 toluene": 92.141,
    }.items()
    for name in names.split()
}


def unit_mix_up(measurand: str, unit: str) -> tuple[float, str] | None:
    """What a result comes out multiplied by when it is given in the other kind of unit, and that kind's name."""
    name = re.sub(r"\W", "", unicodedata.normalize("NFKC", measurand))
    molar_mass = None if name == "Co" else MOLAR_MASSES.get(name.lower())  # Co is cobalt, and no gas
    if molar_mass and re.fullmatch(r".?mol/mol|pp[mb]v?", unit):
        return molar_mass / MOLAR_VOLUME, MASS_CONCENTRATION
    if molar_mass and re.fullmatch(r".?g/m³", unit):
        return MOLAR_VOLUME / molar_mass, AMOUNT_FRACTION
    return None
