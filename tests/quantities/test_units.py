import pytest

from ptportal.quantities.units import UnitError, conversion_factor, tidy_unit


@pytest.mark.parametrize(
    ("typed", "tidy"),
    [
        ("ug/m3", "µg/m³"),
        ("\u03bcg m-3", "µg/m³"),
        ("µg·m⁻³", "µg/m³"),
        ("UG/M^3", "µg/m³"),
        (" mg / Kg ", "mg/kg"),
        ("umol/l", "µmol/L"),
        ("PPB", "ppb"),
        ("CFU/g", "CFU/g"),
        ("10⁹/L", "10^9/L"),
        ("mM", "mM"),
    ],
)
def test_tidy(typed, tidy):
    assert tidy_unit(typed) == tidy_unit(tidy) == tidy


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("ppb", "µmol/mol", 0.001),
        ("ppm", "nmol/mol", 1000),
        ("ppb", "mg/Kg", 0.001),
        ("%", "mg/kg", 10_000),
        ("g/100g", "%", 1),
        ("mg/m3", "ug/m3", 1000),
        ("mg/dL", "g/L", 0.01),
        ("mM", "µmol/L", 1000),
        ("µg/kg dw", "mg/kg dw", 0.001),
        ("CFU/100 mL", "CFU/mL", 0.01),
        ("cfu/g", "CFU/g", 1),
        ("mU/mL", "U/L", 1),
        ("Vol.-%", "ppmv", 10_000),
        ("", "mg/L", 1),
        ("mg/L", "", 1),
    ],
)
def test_factors_are_exact(source, target, factor):
    assert conversion_factor(source, target) == factor


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        ("ug/m3", "nmol/mol", "temperature and pressure"),
        ("ppb", "µg/m³", "temperature and pressure"),
        ("mg/kg", "µmol/mol", "mass fraction"),
        ("mL/m3", "µmol/mol", "volume fraction"),
        ("ppmv", "mg/kg", "volume fraction"),
        ("mg/L", "mg/kg", "density"),
        ("mg/L", "mmol/L", "molar mass"),
        ("ppt", "ppb", "thousand or per trillion"),
        ("Mg/L", "mg/L", "same kind"),
        ("mg N/L", "mg/L", "same kind"),
        ("log CFU/g", "log CFU/kg", "plain factor"),
        ("°C", "K", "273.15"),
        ("9**9**9**9", "g", "plain factor"),
    ],
)
def test_refusals_give_the_reason(source, target, reason):
    with pytest.raises(UnitError, match=reason):
        conversion_factor(source, target)


# The SI prefixes, as powers of ten.
PREFIXES = {"f": -15, "p": -12, "n": -9, "µ": -6, "m": -3, "c": -2, "d": -1, "h": 2, "k": 3}
KINDS = ["g t", "mol", "L", "m", "M", "s min h d", "Bq Ci", "S", "Pa bar", "J cal", "Gy", "Sv", "W", "V", "Hz", "K"]


@pytest.mark.parametrize(
    "symbol", ["g", "mol", "L", "m", "M", "s", "Bq", "Ci", "S", "Pa", "bar", "J", "cal", "Gy", "Sv", "W", "V", "Hz"]
)
def test_every_prefix_is_its_power_of_ten(symbol):
    found = {prefix: conversion_factor(prefix + symbol, symbol) for prefix in PREFIXES}
    assert found == {prefix: float(f"1e{power}") for prefix, power in PREFIXES.items()}


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        *((f"M{symbol}", symbol, 1e6) for symbol in ("Bq", "Pa", "J", "W", "Hz")),
        ("mK", "K", 0.001),
        ("hbar", "MPa", 10),
        ("pCi/L", "Bq/m³", 37),
        ("kcal", "kJ", 4.184),
        ("mGy", "J/kg", 0.001),
        ("µSv/h", "mSv/d", 0.024),
        ("t/d", "kg/d", 1000),
        ("h", "min", 60),
    ],
)
def test_units_of_one_kind_convert(source, target, factor):
    assert conversion_factor(source, target) == factor


def test_units_of_different_kinds_never_convert():
    def converts(source, target):
        try:
            return bool(conversion_factor(source, target))
        except UnitError:
            return False

    kinds = {symbol: kind for kind in KINDS for symbol in kind.split()}
    pairs = [(one, other) for one in kinds for other in kinds if kinds[one] != kinds[other]]
    pairs += [("mGy", "mSv"), ("µGy/h", "µSv/h"), ("hbar", "J s"), ("Bq/L", "Hz/L"), ("Bq s/L", "Hz s/L")]
    assert [pair for pair in pairs if converts(*pair)] == []
