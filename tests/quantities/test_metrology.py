"""The units and digits of calibration labs."""

import pytest

from ptportal.problems import InputError
from ptportal.quantities.numerals import read_number
from ptportal.quantities.units import UnitError, conversion_factor, handy_unit
from ptportal.tables.model import Programme
from ptportal.tables.readers.results import read_results
from scoring.display import format_measured, format_result
from tests.world import file


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        *(
            ("nm", "um", 1e-3),
            ("uK", "mK", 1e-3),
            ("mOhm", "\N{OHM SIGN}", 1e-3),
            ("MΩ", "mΩ", 1e9),
            ("hPa", "mbar", 1),
        ),
        *(("µV/V", "mV/V", 1e-3), ("µV/V", "ppm", 1), ("mK", "°C", 1e-3), ("℃", "degC", 1), ("nF", "pF", 1e3)),
    ],
)
def test_units_convert(source, target, factor):
    assert conversion_factor(source, target) == factor


@pytest.mark.parametrize(("source", "target"), [("°C", "K"), ("pH", "mH"), ("mA", "mV")])
def test_these_do_not(source, target):
    with pytest.raises(UnitError):
        conversion_factor(source, target)


@pytest.mark.parametrize("typed", ["10.000 012 3", "10,000\N{NARROW NO-BREAK SPACE}012\N{THIN SPACE}3", "10.000 0123"])
def test_decimals_may_be_grouped(typed):
    assert read_number(typed).text == "10.0000123"


def read(header, row, unit):
    programme = Programme({("x", "1"): unit}, closed=True)
    return read_results(file(f"measurand;run;{header}\nx;1;{row}\n"), programme, own_lab="A").frame.iloc[0]


@pytest.mark.parametrize(
    ("header", "row", "unit", "expanded"),
    [
        ("value;U", "10.000 012 3 V;0.40 µV", "µV", "0.00000040"),
        ("value (V);U (µV)", "10,0000123;0,4", "V", "0.0000004"),
        ("value;U;unit", "20.003;0.012 K;°C", "°C", "0.012"),
    ],
)
def test_an_uncertainty_may_have_its_own_unit(header, row, unit, expanded):
    assert read(header, row, unit)["expanded_uncertainty"] == expanded


def test_but_not_beside_a_value_that_may_be_in_it_too():
    with pytest.raises(InputError, match="State the value's unit too"):
        read("value;U (µV)", "12.3;0.4", "V")


def test_digits_follow_the_uncertainty():
    assert format_measured(1.00000000123, 4e-10) == "1.00000000123"
    assert (format_result(10.0000123), format_result(31 / 3)) == ("10.0000123", "10.33")
    assert [handy_unit(*given)[0] for given in (("V", 4e-7), ("°C", 0.002), ("nm", 20))] == ["µV", "mK", "nm"]
