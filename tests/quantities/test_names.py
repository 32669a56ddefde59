import pytest

from ptportal.quantities.names import formula, match_name
from ptportal.tables.model import Rows
from ptportal.tables.readers.results import read_results


@pytest.mark.parametrize(
    ("typed", "known", "match"),
    [
        ("NO₂", ["NO", "NO2"], "NO2"),
        ("no 2", ["NO", "NO2"], "NO2"),
        ("pcb-28", ["PCB 28"], "PCB 28"),
        ("co", ["CO"], "CO"),
        ("Co", ["CO", "Co"], "Co"),
        ("co", ["CO", "Co"], None),
        ("1.0", ["1", "10"], "1"),
        ("1", ["01"], "01"),
        ("1.10", ["1.1"], None),
        ("1-2", ["12"], None),
        ("PM2.5", ["PM25"], None),
        ("NO2-", ["NO2"], None),
    ],
)
def test_match(typed, known, match):
    assert match_name(typed, known) == match


def test_formulas_get_subscripts():
    assert [formula(name) for name in ("NO2", "O3", "C6H6", "H2SO4", "NOx")] == ["NO₂", "O₃", "C₆H₆", "H₂SO₄", "NOₓ"]


@pytest.mark.parametrize("name", ["PCB 28", "PCB28", "PM10", "B12", "Cs137", "K40", "C14", "CFC11", "BOD5", "Zn"])
def test_other_names_are_left_alone(name):
    assert formula(name) == name


@pytest.mark.parametrize("other", ["C\u030cHMU\u0301", "ČＨＭÚ", "ČHMÚ.", "čhmú"])
def test_labs_that_look_alike_are_not_taken_for_two_in_silence(other):
    table = read_results(
        Rows("results", [["lab", "measurand", "run", "value"], ["ČHMÚ", "CO", 1, 9], [other, "CO", 2, 9]])
    )
    assert table.notes == (f'"ČHMÚ" and "{other}" were read as two laboratories.',)
