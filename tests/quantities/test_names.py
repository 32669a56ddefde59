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


@pytest.mark.parametrize(
    ("written", "spellings"),
    [
        ("SO₄²⁻", ["SO4 2-", "SO4--", "SO42-", "SO4^2-", "SO4-2", "SO4(2-)", "SO₄ 2−", "SO₄²⁻"]),
        ("Ca²⁺", ["Ca2+", "Ca++", "Ca+2", "Ca 2+"]),
        ("PO₄³⁻", ["PO4 3-", "PO43-", "PO4---"]),
        ("NH₄⁺", ["NH4+", "NH4 +"]),
        ("NO₂⁻", ["NO2-"]),
        ("Fe³⁺", ["Fe3+", "Fe+++"]),
        ("Cl⁻", ["Cl-"]),
        ("S²⁻", ["S2-"]),
        ("H₂PO₄⁻", ["H2PO4-"]),
        ("Cr₂O₇²⁻", ["Cr2O72-"]),
        ("NO₃-N", ["NO3-N"]),
        ("nss-SO₄²⁻", ["nss-SO42-"]),
    ],
)
def test_every_spelling_of_an_ion_is_typeset_alike(written, spellings):
    assert {formula(name) for name in spellings} == {written}


@pytest.mark.parametrize("name", ["C6+", "C10+", "O+", "O2-", "CD4+", "K-40", "S-2", "Co-60", "NO-2", "Ca-2", "", "+"])
def test_what_only_looks_like_an_ion_is_left_alone(name):
    assert formula(name) == name


@pytest.mark.parametrize("name", ["PCB 28", "PCB28", "PM10", "B12", "Cs137", "K40", "C14", "CFC11", "BOD5", "Zn"])
def test_other_names_are_left_alone(name):
    assert formula(name) == name


@pytest.mark.parametrize("other", ["C\u030cHMU\u0301", "ČＨＭÚ", "ČHMÚ.", "čhmú"])
def test_labs_that_look_alike_are_not_taken_for_two_in_silence(other):
    table = read_results(
        Rows("results", [["lab", "measurand", "run", "value"], ["ČHMÚ", "CO", 1, 9], [other, "CO", 2, 9]])
    )
    assert table.notes == (f'"ČHMÚ" and "{other}" were read as two laboratories.',)
