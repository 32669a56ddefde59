import pytest

from ptportal.tables.limits import Limits
from ptportal.tables.model import Programme, Rows
from ptportal.tables.readers.results import read_results
from tests.tables.helpers import HEADER, places, refusal, sample, text, values

GASES = Programme(
    {("CO", "2"): "µmol/mol", ("CO", "3"): "µmol/mol", ("NO2", "1"): "nmol/mol", ("O3", "0"): "nmol/mol"}, closed=True
)


def test_jrc_round():
    table = read_results(sample("ptportal/demo/jrc-2024/results.csv"))
    assert (len(table.frame), table.frame["lab"].nunique(), len(table.programme.runs)) == (382, 10, 40)
    assert table.frame.iloc[0].tolist() == [2, "ACES", "NO", "0", ("0.40",), "0.50", "1.00", "", "nmol/mol", ""]
    assert table.notes == table.questions == ()


def test_german_excel():
    frame = read_results(sample("ptportal/validation/inputs/german-excel.csv"), GASES).frame
    assert frame.drop(columns=["lab", "coverage_factor", "method"]).to_numpy().tolist() == [
        [4, "CO", "2", ("8.8", "8.8", "8.8"), "0.17", "0.34", "µmol/mol"],
        [5, "CO", "3", ("930", "930", "930"), "60", "120", "ppb"],
        [6, "NO2", "1", ("0.23", "0.24", "0.20"), "0.50", "1.00", "nmol/mol"],
        [8, "O3", "0", ("0.10",), "0.50", "1.00", "ppb"],
    ]


def test_names_stay_as_typed():
    table = read_results(sample("ptportal/validation/inputs/names.csv"))
    assert table.frame["lab"].tolist() == ["007", "7", "NA"] * 3
    assert list(table.programme.runs) == [("Na", "01"), ("CO", "01"), ("Co", "01")]


def test_values_below_a_limit():
    found = [value for (value,) in values(sample("ptportal/validation/inputs/below-limit.csv"))]
    assert found[2:8] == ["<0.5", "1.25", "< LOQ", "1.30", "n.d.", "0"]


def test_repeated_row():
    assert "Rows 3 and 5 both give L2's result for Zn run 1" in str(
        refusal(sample("ptportal/validation/inputs/repeated-row.csv"))
    )


def test_an_open_programme_unifies_spellings_and_takes_the_commonest_unit():
    file = text(f"{HEADER},unit", "A,no 2,1.0,5,ppm", "B,NO₂,1,5,ppb", "C,NO2,1,5,ppb", "A,CO,9,5,ppb")
    runs = read_results(file, Programme(measurands={"CO": "µmol/mol"})).programme.runs
    assert list(runs.items()) == [(("NO2", "1"), "ppb"), (("CO", "9"), "µmol/mol")]


def test_cobalt_is_a_slip_in_a_gas_round_unless_a_lab_gives_both():
    programme = Programme({("CO", "1"): ""})
    for lab, expected in (("B", ["CO", "CO"]), ("A", ["CO", "Co"])):
        assert (
            read_results(text(HEADER, "A,CO,1,5", f"{lab},Co,1,5"), programme).frame["measurand"].tolist() == expected
        )


def test_a_closed_programme_reports_every_problem():
    error = refusal(text(f"{HEADER},unit", "A,N02,1,5,", "A,CO,Lvl 2,5,", "A,O3,0,5,ug/m3", "A,,1,x,"), GASES)
    assert places(error) == [
        ("unknown_measurand", 2, "measurand"),
        ("unknown_run", 3, "run"),
        ("unit", 4, "unit"),
        ("missing", 5, "measurand"),
        ("not_a_number", 5, "value"),
    ]
    for words in ('Did you mean "NO2"?', 'Did you mean "2"?', "temperature and pressure"):
        assert words in str(error)


def test_a_run_without_a_unit_cannot_take_two():
    file = text(f"{HEADER},unit", "A,Zn,1,5,mg/L", "B,Zn,1,5000,ug/L")
    assert refusal(file, Programme({("Zn", "1"): ""}, closed=True)).problems[0].code == "unit_conflict"


def test_problems_are_capped():
    error = refusal(text(HEADER, *(f"L{n},Zn,1,x" for n in range(2500))))
    assert [problem.row for problem in error.problems[:-1]] == list(range(2, 202))
    assert "2,300 more" in error.problems[-1].message


def test_labs_match_exactly_and_then_in_any_case():
    labs = {"Ab": "Ab", "AB": "AB", "Big Lab": "Ab"}
    table = read_results(text(HEADER, "AB,Zn,1,5", "big lab,Zn,1,5"), labs=labs)
    assert table.frame["lab"].tolist() == ["AB", "Ab"]
    assert places(refusal(text(HEADER, "ab,Zn,1,5"), labs=labs)) == [("unknown_lab", 2, "lab")]


def test_own_upload():
    own = {"labs": {"GIOS": "GIOS", "L07": "GIOS"}, "own_lab": "GIOS"}
    assert read_results(text("measurand,run,value", "Zn,1,5"), **own).frame["lab"].tolist() == ["GIOS"]
    assert read_results(text(HEADER, "l07,Zn,1,5", ",Zn,2,5"), **own).frame["lab"].tolist() == ["GIOS"] * 2
    assert places(refusal(text(HEADER, "ACES,Zn,1,5"), **own)) == [("unknown_lab", 2, "lab")]


def test_replicates_across_keep_their_gaps():
    assert values(text("lab,measurand,run,value_3,value_1,value_2,value_4", "A,Zn,1,3,1,NA,")) == [("1", "", "3")]


def test_replicates_down():
    header = "lab,measurand,run,replicate,value,U,unit"
    frame = read_results(text(header, "A,Zn,1,3,7,,g", "B,Zn,1,1,9,,g", "A,Zn,1,1,5,0.2,g")).frame
    assert frame[["row", "values", "expanded_uncertainty"]].to_numpy().tolist() == [
        [2, ("5", "", "7"), "0.2"],
        [3, ("9",), ""],
    ]
    assert places(refusal(text(header, "A,Zn,1,1,5,0.2,g", "A,Zn,1,2,5,0.3,kg", "A,Zn,1,2,5,,g"))) == [
        ("replicates_differ", 3, "U"),
        ("replicates_differ", 3, "unit"),
        ("repeated_row", 4, None),
    ]


def test_template():
    header = ["measurand", "run", "nominal", "replicates", "value_1", "k", "unit"]
    empty = ["CO", 2, 8, 3, None, 2, "µmol/mol"]
    table = read_results(Rows("grid", [header, empty, ["CO", 3.0, 1, 3, 0.9, None, None]]), GASES, own_lab="A")
    assert table.frame[["row", "run", "values"]].to_numpy().tolist() == [[3, "3", ("0.9",)]]
    assert table.notes == ()
    assert refusal(Rows("grid", [header, empty]), GASES, own_lab="A").problems[0].code == "empty"


@pytest.mark.parametrize(
    ("lab", "code"), [("A" * 61, "too_long"), ("A\0", "bad_character"), ("\ud800", "bad_character")]
)
def test_text_limits(lab, code):
    error = refusal(Rows("grid", [HEADER.split(","), [lab, "Zn", 1, 5]]))
    assert places(error) == [(code, 2, "lab")]
    assert str(error).isprintable()


@pytest.mark.parametrize(
    ("limits", "code"),
    [(Limits(100, 5000), "too_large"), (Limits(10**6, 1999), "too_many_rows"), (Limits(10**6, 5), "too_many_rows")],
)
def test_size_limits(limits, code):
    file = text(HEADER, *(f"L{n},Zn,1,5" for n in range(2000)))
    assert refusal(file, limits=limits).problems[0].code == code
    assert len(values(file, limits=Limits(10**6, 2000))) == 2000
