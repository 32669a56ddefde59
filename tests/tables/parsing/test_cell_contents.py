"""What people put in a cell besides a number."""

import json
import random
from itertools import chain

import pytest

from ptportal.cli import main
from ptportal.problems import InputError
from ptportal.quantities.amounts import is_result
from ptportal.tables.model import Programme, Rows
from ptportal.tables.readers.designs import SHARED_FILTER
from ptportal.tables.readers.provider import read_provider_table
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results
from ptportal.tables.readers.runs import read_runs
from ptportal.tables.readers.studies import read_study_table
from tests.tables.helpers import HEADER, ROOT, places, refusal, sample, text, values, xlsx

DATA = "tests/tables/parsing/data"
SEMI = HEADER.replace(",", ";")


def round_in(unit):
    return Programme({("Zn", "1"): unit}, closed=True)


def first(source, *args, **options):
    return read_results(source, *args, **options).frame.iloc[0]


def asked(error):
    return {question.key: [value for value, _ in question.choices] for question in error.questions}


def notes(table):
    return " ".join(table.notes)


def score(capsys, *arguments):
    assert main(["score", *arguments, "--format", "json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_unit_in_every_cell():
    table = read_results(sample(f"{DATA}/unit-in-cell.csv"))
    assert [value for (value,) in table.frame["values"]] == ["10.1", "9.8", "10.4", "9.9", "10.2", "10.0"]
    assert (table.programme.runs, table.questions) == ({("Pb", "A"): "mg/kg"}, ())
    assert 'as in "10.1 mg/kg"' in notes(table)


@pytest.mark.parametrize(
    ("typed", "run_unit", "value", "unit"),
    [
        ("104 mg/dL", "mg/dL", "104", "mg/dL"),
        ("104mg/Dl", "g/L", "104", "mg/dL"),
        ("104 Mg/dl", "g/L", "104", "mg/dL"),
        ("<0,5 ug/l", "mg/L", "<0.5", "µg/L"),
        ("< 0,5 µg/L (LOQ)", "µg/L", "<0.5", "µg/L"),
        ("1 234,5 mg kg-1", "mg/kg", "1234.5", "mg/kg"),
        ("1.5E-3 g/L", "g/L", "1.5E-3", "g/L"),
        ("2.4 x 10^3 cfu/g", "CFU/g", "2.4e3", "CFU/g"),
        ("5.2 x10^9/L", "10⁹/L", "5.2", "10^9/L"),
        ("35 u/l", "U/L", "35", "U/L"),
        ("410 US/CM", "mS/cm", "410", "µS/cm"),
        ("3 MBq/kg", "mBq/kg", "3", "MBq/kg"),
        ("2 mg N/L", "mg/L N", "2", "mg N/L"),
        ("21 °C", "°C", "21", "°C"),
        ("12.5%", "g/100 g", "12.5", "%"),
        ("1.2 %", "g/kg", "1.2", "%"),
        ("7 pH units", "pH units", "7", "pH units"),
    ],
)
def test_units_in_cells(typed, run_unit, value, unit):
    row = first(text(SEMI, f"A;Zn;1;{typed}"), round_in(run_unit))
    assert (row["values"], row["unit"]) == ((value,), unit)


@pytest.mark.parametrize(
    "typed", ["10 to 12 mg/L", "10-12 mg/L", "0.5 U mg/L", "5 mg/L (n=3)", "0.5 J", "ca. 5 mg/L", "mg/L", "5 x10^9/L"]
)
def test_what_only_resembles_a_number_with_a_unit_is_refused(typed):
    assert places(refusal(text(SEMI, f"A;Zn;1;{typed}"))) == [("not_a_number", 2, "value")]
    assert not is_result(typed)


@pytest.mark.parametrize("typed", [5.0, "<0,5", "n.d.", "5 mg/L", "5 ± 1 mg/L", "kein Ergebnis", "n.b."])
def test_results_are_told_from_other_cells(typed):
    assert is_result(typed)


@pytest.mark.parametrize(
    ("header", "cells", "column"),
    [
        ("value;unit", "5 µg/L;mg/L", "value"),
        ("value (mg/L)", "5 µg/L", "value (mg/L)"),
        ("value_1;value_2", "5 mg/L;5100 µg/L", "value_2"),
        ("value_1;value_2", "5;5100 µg/L", "value_1"),
        ("value;U", "5;200 µg/L", "U"),
    ],
)
def test_the_numbers_of_a_row_have_one_unit(header, cells, column):
    error = refusal(text(f"lab;measurand;run;{header}", f"A;Zn;1;{cells}"), round_in("mg/L"))
    assert places(error) == [("unit_conflict", 2, column)]


def test_a_cell_may_repeat_its_rows_unit():
    row = first(text(f"{SEMI};U;unit", "A;Zn;1;5 MG/L;± 0.2 µg/mL;mg/l"))
    assert (row["values"], row["expanded_uncertainty"], row["unit"]) == (("5",), "0.2", "mg/L")


def test_the_case_of_a_unit_follows_the_rest_of_its_run():
    table = read_results(text(f"{HEADER},unit", "A,ALT,1,30,u/l", "B,ALT,1,31,U/L", "C,ALT,1,29,U/L", "A,ρ,1,2,Mg/m3"))
    assert table.frame["unit"].tolist() == ["U/L", "U/L", "U/L", "Mg/m³"]
    assert 'The unit "u/L" was read as U/L.' in table.notes


def test_a_per_cent_format_must_fit_its_run():
    assert places(refusal(text(HEADER, "A,Zn,1,1010%"), round_in("mg/kg"))) == [("not_a_number", 2, "value")]
    assert places(refusal(text(HEADER, "A,Zn,1,1010%", "B,Zn,1,10.2"))) == [("not_a_number", 2, "value")]
    assert values(text(HEADER, "A,Zn,1,10.1%", "B,Zn,1,10.2%")) == [("10.1",), ("10.2",)]


def test_a_format_that_adds_a_unit_keeps_all_digits_and_its_decimal_point():
    def edit(book, sheet):
        sheet.write("D2", 1.234, book.add_format({"num_format": '0.0" mg/L"'}))

    rows = [HEADER.split(","), ["A", "Zn", 1]]
    assert first(xlsx(rows, edit))[["values", "unit"]].tolist() == [("1.234",), "mg/L"]
    assert "decimal" in asked(refusal(xlsx([*rows, ["A", "Zn", 2, "<0,5"]], edit)))


@pytest.mark.parametrize("typed", ["10,2 ± 0,3 mg/L", "(10.2 +/- 0.3) mg/L", "10.2 mg/L ± 0.3 mg/L"])
def test_what_follows_a_plus_minus_is_asked_about(typed):
    file = text(f"{SEMI};U", f"A;Zn;1;{typed};")
    assert asked(refusal(file)) == {"plus_minus": ["expanded_uncertainty", "standard_uncertainty", "ignore"]}
    for answer, expected in {"expanded_uncertainty": ["", "0.3"], "standard_uncertainty": ["0.3", ""]}.items():
        row = first(file, answers={"plus_minus": answer})
        assert row[["values", "unit", "standard_uncertainty", "expanded_uncertainty"]].tolist() == [
            *(("10.2",), "mg/L", *expected)
        ]
    assert first(file, answers={"plus_minus": "ignore"})["expanded_uncertainty"] == ""


def test_a_result_has_one_uncertainty():
    answers = {"plus_minus": "expanded_uncertainty"}
    assert refusal(text(f"{HEADER},U", "A,Zn,1,10 ± 1,2"), answers=answers).problems[0].row == 2
    assert refusal(text("lab,measurand,run,x1,x2", "A,Zn,1,10 ± 1,11 ± 2"), answers=answers).problems[0].row == 2


def test_per_cent_after_a_plus_minus_may_be_the_values_unit():
    file, answers = text(HEADER, "A,Zn,1,20 ± 3 %"), {"plus_minus": "expanded_uncertainty"}
    assert first(file, round_in("mg/L"), answers=answers)["expanded_uncertainty"] == "0.6"
    assert "percent" in asked(refusal(file, answers=answers))


def test_per_cents_in_cells_are_converted():
    lines = ["A;Zn;1;10,0;10,4;2,5 %;5%", "B;Zn;1;-200;;;0,3", "C;Zn;1;-200;;;10 %", "D;Zn;1;<5;;;10 %"]
    table = read_results(text("lab;measurand;run;x1;x2;u;U", *lines), round_in("mg/L"))
    assert table.frame["standard_uncertainty"].tolist() == ["0.255", "", "", ""]
    assert table.frame["expanded_uncertainty"].tolist() == ["0.51", "0.3", "20", ""]
    assert "5 % of 10.2 is 0.51" in notes(table)
    assert "left out in these rows: 5" in notes(table)


def test_a_per_cent_is_of_the_mean_of_replicates_that_run_down():
    lines = [f"{HEADER},replicate,U", "A,Zn,1,10,1,10%", "A,Zn,1,14,2,10.0 %", "A,Zn,1,12,3,"]
    assert first(text(*lines))["expanded_uncertainty"] == "1.2"
    assert places(refusal(text(*lines, "A,Zn,1,12,4,10"))) == [("replicates_differ", 5, "U")]


@pytest.mark.parametrize("unit", ["%", "% m/m", "g/100 g"])
def test_per_cent_of_a_result_in_per_cent_is_asked_about(unit):
    file = text(f"{HEADER},U", "A,Zn,1,20,0.5 %")
    assert asked(refusal(file, round_in(unit))) == {"percent": ["relative", "absolute"]}
    for answer, expected in {"relative": "0.1", "absolute": "0.5"}.items():
        assert first(file, round_in(unit), answers={"percent": answer})["expanded_uncertainty"] == expected
    assert first(text(f"{HEADER},U", "A,Zn,1,20,0.5 % rel."), round_in(unit))["expanded_uncertainty"] == "0.1"


@pytest.mark.parametrize("title", ["U (%)", "U %", "U (k=2) [%]", "U rel (%)"])
def test_per_cent_in_the_header(title):
    file = xlsx([[*HEADER.split(","), title], ["A", "Zn", 1, 250, 1.125], ["B", "Zn", 1, 50, "4%"]])
    table = read_results(file, answers={"column:U rel (%)": "expanded_uncertainty"})
    assert table.frame["expanded_uncertainty"].tolist() == ["2.8125", "2"]
    assert "converted from per cent" in notes(table)


def test_per_cent_in_the_header_and_as_the_unit():
    assert "percent" in asked(refusal(text(f"{HEADER},U (%),unit", "A,Zn,1,20,0.5,%")))
    both = text("lab,measurand,run,value (%),U (%)", "A,Zn,1,20,0.5")
    table = read_results(both)
    assert (table.frame["expanded_uncertainty"][0], [question.key for question in table.questions]) == (
        "0.5",
        ["percent"],
    )
    assert first(both, answers={"percent": "relative"})["expanded_uncertainty"] == "0.1"


def test_no_result_and_a_word_with_two_meanings():
    file = sample(f"{DATA}/no-result.csv")
    error = refusal(file)
    assert (places(error), asked(error)) == (
        [("not_a_number", 8, "value")],
        {"word:n.b.": ["no_result", "below_limit"]},
    )
    table = read_results(file, answers={"word:n.b.": "no_result"})
    assert table.frame["lab"].tolist() == ["L1", "L2", "L3"]
    assert 'no result: "No resultado", "no result", "not reported"' in notes(table)
    assert values(file, answers={"word:n.b.": "below_limit"})[3:] == [("<LOQ",)]


@pytest.mark.parametrize(
    "typed",
    ["N/A", "k. A.", "Nicht bestimmt", "non analysé", "NON ANALYSE", "sin resultado", "non eseguito", "Não medido"],
)
def test_no_result_in_six_languages(typed):
    table = read_results(text("lab,measurand,run,x1,x2", f"A,Zn,1,{typed},5", f"B,Zn,1,{typed},"))
    assert table.frame["values"].tolist() == [("", "5")]
    assert typed in notes(table)


@pytest.mark.parametrize("typed", ["n.n.", "nicht nachweisbar", "non détecté", "No detectado", "non rilevato"])
def test_not_detected_is_a_result(typed):
    assert values(text(HEADER, f"A,Zn,1,{typed}")) == [("n.d.",)]


def test_repeated_rows_are_replicates_only_if_the_user_says_so():
    file = sample(f"{DATA}/unnumbered-replicates.csv")
    error = refusal(file)
    assert places(error) == [("repeated_row", row, None) for row in (3, 5, 7)]
    assert asked(error) == {"repeated": ["replicates"]}
    answers = {"repeated": "replicates"}
    assert values(file, answers=answers) == [("10.1", "10.15"), ("10.2", "10.25"), ("10.3", "10.35")]
    assert places(refusal(text(HEADER, *["A,Zn,1,5"] * 102), answers=answers)) == [("replicate", 102, "value")]
    across = refusal(text("lab,measurand,run,x1,x2", "A,Zn,1,1,2", "A,Zn,1,3,4"), answers=answers)
    assert (places(across), across.questions) == ([("repeated_row", 3, None)], ())


def test_a_run_without_a_unit_takes_the_commonest(capsys):
    results, runs = (str(ROOT / DATA / name) for name in ("mixed-units.csv", "runs-no-unit.csv"))
    alone, listed = score(capsys, results), score(capsys, results, "--runs", runs)
    assert listed["scores"] == alone["scores"]
    assert (listed["runs"][0]["unit"], listed["scores"][5]["mean"]) == ("mg/kg", 10)


def test_a_stray_full_stop_is_noted_where_no_round_is_defined():
    lines = ["Lab A,Pb,S1,1", "Lab. A,Pb.,S1,1", "B,Pb,S1.,1", "B,PM2.5,1,1", "B,PM25,1,1"]
    assert set(read_results(text(HEADER, *lines)).notes) == {
        '"Lab A" and "Lab. A" were read as two laboratories.',
        '"Pb" and "Pb." were read as two measurands.',
        '"S1" and "S1." were read as two runs.',
    }


def test_a_spreadsheets_serial_number_is_a_date():
    table = read_runs(Rows("runs", [["measurand", "run", "start"], ["Zn", 1, 45370.5625], ["Zn", 2, "45292"]]))
    assert [str(start) for start in table.frame["start"]] == ["2024-03-19 13:30:00", "2024-01-01 00:00:00"]
    assert "45370.5625 is 2024-03-19 13:30" in notes(table)
    assert places(refusal(text("measurand,run,start", "Zn,1,12345"), read=read_runs)) == [("date", 2, "start")]


def test_reference_values():
    file = text("measurand,run,value,U", "Zn,1,50 µg/L,4 %", "Zn,2,not measured,", "Zn,3,(2 ± 0.1) mg/L,")
    frame = read_references(file, answers={"plus_minus": "expanded_uncertainty"}).frame
    assert frame[["value", "expanded_uncertainty", "unit"]].to_numpy().tolist() == [
        ["50", "2", "µg/L"],
        ["2", "0.1", "mg/L"],
    ]


def test_homogeneity_data():
    file = text("measurand,run,item,value", "Zn,1,7,5.1 mg/l", "Zn,1,7,5200 ug/L", "Zn,1,8,kein Wert")
    error = refusal("homogeneity", file, round_in("mg/L"), read=read_provider_table)
    assert asked(error) == {"repeated": ["replicates"]}
    frame = read_provider_table("homogeneity", file, round_in("mg/L"), answers={"repeated": "replicates"}).frame
    assert frame[["item", "values", "unit"]].to_numpy().tolist() == [["7", ("5.1",), "mg/L"], ["7", ("5200",), "µg/L"]]


def test_a_studys_table():
    lines = ["Bern,45370,A,Na,1.5 µg/m3", "Bern,45370,B,Na.,<0.1 µg/m3", "Bern,45370,C,Na,sin datos"]
    table = read_study_table(SHARED_FILTER, "data", text("site,day,lab,measurand,value", *lines))
    assert table.frame[["day", "value", "unit"]].to_numpy().tolist() == [
        ["2024-03-19", "1.5", "µg/m³"],
        ["2024-03-19", "<0.1", "µg/m³"],
    ]
    assert '"Na" and "Na." were read as two' in notes(table)


def test_any_mixture_is_read_as_numbers_or_refused():
    rng = random.Random(13)
    parts = [
        "5",
        "1,5",
        "1.234",
        "1e99",
        "0",
        "<",
        "-",
        " ",
        "±",
        "%",
        "rel",
        "(",
        ")",
        "mg/L",
        "µg/l",
        "n.b.",
        "x10^3",
    ]
    answers = {"plus_minus": "expanded_uncertainty", "percent": "relative", "repeated": "replicates"}
    read = 0
    for _ in range(500):
        cells = [rng.choice(parts[:5]) + "".join(rng.choices(parts, k=rng.choice([0, 0, 1, 1, 3]))) for _ in range(4)]
        file = text(f"{SEMI};U", "A;Zn;1;{};{}".format(*cells[:2]), "{};Zn;1;{};".format(rng.choice("AB"), cells[2]))
        try:
            frame = read_results(file, answers=answers).frame
        except InputError:
            continue
        read += 1
        numbers = [*chain(*frame["values"]), *frame["expanded_uncertainty"]]
        assert all(abs(float(number)) <= 1e100 for number in numbers if number)
    assert read > 50
