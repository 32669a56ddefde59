import pytest

from ptportal.tables.model import Rows
from ptportal.tables.readers.results import read_results
from tests.tables.helpers import HEADER, places, refusal, text, values

SEMI = "lab;measurand;run;value;U"


def grid(*cells):
    return Rows("grid", [HEADER.split(","), *([f"L{n}", "Zn", 1, cell] for n, cell in enumerate(cells))])


@pytest.mark.parametrize(
    ("typed", "canonical"),
    [
        ("8,80", "8.80"),
        ("0,234", "0.234"),
        ("1234,567", "1234.567"),
        ("1.234,5", "1234.5"),
        ("1,234.5", "1234.5"),
        ("1,234,567", "1234567"),
        ("1\u202f234,5", "1234.5"),
        ("1'234.5", "1234.5"),
        ("−0,5", "-0.5"),
        ("+.5", "0.5"),
        ("1,234E-03", "1.234E-03"),
        ("1.5 × 10⁻³", "1.5e-3"),
        ("\xa05\xa0", "5"),
        ("< 0,5", "<0.5"),
        (">50", ">50"),
        ("<=2", "≤2"),
        ("< LOQ", "< LOQ"),
        ("n.d.", "n.d."),
        ("TNTC", "TNTC"),
        ("<0,5 (LOQ)", "<0.5"),
        ("10^3", "1e3"),
        (">10⁵", ">1e5"),
    ],
)
def test_spellings(typed, canonical):
    assert values(text(SEMI, f"A;Zn;1;{typed};")) == [(canonical,)]


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        *((typed, "not_a_number") for typed in ("1,2,3", "12 34", "1_000", "10³", "1.2*", "(5)", "5 apples", ".")),
        *((typed, "not_a_number") for typed in ("1.2 ± 0.1", "2024-03-08", "<abc", "1,23.4", "1.234.5", "0x10", True)),
        *((typed, "not_finite") for typed in ("NaN", "-inf", float("nan"), float("inf"))),
        *((typed, "out_of_range") for typed in ("1e101", "1e999", "1e-400", -1e200)),
        *((typed, "spreadsheet_error") for typed in ("#VALUE!", "#DIV/0!", "#N/A", "#WERT!", "####")),
        ("1" * 41, "too_long"),
        ([1], "bad_cell"),
    ],
)
def test_refusals(typed, code):
    assert places(refusal(grid(typed))) == [(code, 2, "value")]


@pytest.mark.parametrize("typed", ["1,234", "1.234"])
def test_a_lone_separator_is_asked_about(typed):
    file = text(SEMI, f"A;Zn;1;{typed};12")
    error = refusal(file)
    assert places(error) == [("ambiguous_decimal", 2, "value")]
    assert [question.key for question in error.questions] == ["decimal"]
    point, comma = (values(file, answers={"decimal": mark})[0][0] for mark in ("point", "comma"))
    assert (point, comma) == (("1234", "1.234") if "," in typed else ("1.234", "1234"))


def test_other_cells_settle_the_mark():
    assert values(text(SEMI, "A;Zn;1;1,234;0,1")) == [("1.234",)]
    table = read_results(text(SEMI, "A;Zn;1;1,234;10.5"))
    assert table.frame["values"][0] == ("1234",)
    assert any('"1,234" as 1234' in note for note in table.notes)


def test_thousands_are_not_assumed_against_the_scale_of_the_run():
    file = text(SEMI, "A;Zn;1;1.21;", "B;Zn;1;1,234;", "C;Zn;1;1.18;")
    assert places(refusal(file)) == [("ambiguous_decimal", 3, "value")]
    assert values(file, answers={"decimal": "comma"}) == [("1.21",), ("1.234",), ("1.18",)]


def test_programs_write_a_decimal_point():
    assert values(text(HEADER, "A,Zn,1,1.234")) == values(grid("1.234")) == values(grid(1.234)) == [("1.234",)]


def test_a_grid_never_turns_a_slip_into_thousands():
    assert refusal(grid("900.5", "1,234")).questions
    assert len(refusal(grid("1.234", "1,234"), answers={"decimal": "comma"}).problems) == 2


def test_uncertainties():
    header = f"{HEADER},u,U,k"
    row = read_results(text(header, "A,Zn,1,5,-0.1,± 0,2")).frame.iloc[0]
    assert (row.standard_uncertainty, row.expanded_uncertainty, row.coverage_factor) == ("-0.1", "0", "2")
    assert places(refusal(text(header, "A,Zn,1,5,<1,5 %,0", "B,Zn,1,,1,,"))) == [
        ("censored", 2, "u"),
        ("coverage_factor", 2, "k"),
        ("no_value", 3, "value"),
    ]


def test_thousands_are_not_assumed_in_an_uncertainty_above_the_value_or_in_k():
    assert places(refusal(text(SEMI, "A;Zn;1;9,8;1.125"))) == [("ambiguous_decimal", 2, "U")]
    assert places(refusal(text(f"{SEMI};k", "A;Zn;1;9,8;1;2.000"))) == [("ambiguous_decimal", 2, "k")]
    row = read_results(text(f"{SEMI};k", "A;Zn;1;12.500,5;1.125;k = 2", "B;Zn;1;not tested;;")).frame.squeeze()
    assert (row.expanded_uncertainty, row.coverage_factor) == ("1125", "2")
