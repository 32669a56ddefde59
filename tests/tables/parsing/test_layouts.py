"""Tables that are not laid out as ours. The data are made up."""

import io

import pytest
import xlsxwriter

from ptportal.tables.limits import Limits
from ptportal.tables.model import File, Programme
from ptportal.tables.readers.provider import read_provider_table
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results
from ptportal.tables.readers.studies import read_study_table
from tests.tables.helpers import places, refusal, text, xlsx

ROUND = Programme({(m, r): "mg/kg" for m in ("Pb", "Cd") for r in "AB"}, closed=True)
ONE_SAMPLE = Programme({("Pb", "A"): "mg/kg", ("Cd", "A"): "mg/kg"}, closed=True)
LABS = {"L1": "L1", "L2": "L2"}
MEASURANDS, RUNS = {"layout": "measurands_across"}, {"layout": "runs_across"}
PB_CD = "L1 Pb A 10.1, L1 Cd A 0.52"
FOUR = "L1 Pb A 1.1, L1 Pb B 1.2, L1 Cd A 2.1, L1 Cd B 2.2"


def lines(table):
    return text(*table.split("|"))


def said(table, *fields):
    """Each result as "lab measurand run values", and then the other fields."""
    return sorted(
        " ".join(
            filter(None, [row.lab, row.measurand, row.run, "/".join(row.values), *(getattr(row, f) for f in fields)])
        )
        for row in table.frame.itertuples()
    )


def listing(results):
    return sorted(results.split(", "))


def asked(error):
    return [question.key for question in error.questions]


def workbook(**sheets):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return File("book.xlsx", out.getvalue())


@pytest.mark.parametrize(
    ("table", "results"),
    [
        ("Lab,Sample,Pb,Cd|L1,A,10.1,0.52", PB_CD),
        ("No.,Lab,Country,Sample,Pb,Cd,Comment|1,L1,DE,A,10.1,0.52,fine", PB_CD),
        ("Lab,Analyte,Sample A,Sample B|L1,Pb,1.1,1.2|L1,Cd,2.1,2.2", FOUR),
        ("Analyte,Sample,L1,L2,Mean,SD,n|Pb,A,1.1,1.3,1.2,0.14,2", "L1 Pb A 1.1, L2 Pb A 1.3"),
        ("Lab,Pb A,Pb B,Cd A,Cd B|L1,1.1,1.2,2.1,2.2", FOUR),
        ("Lab,A_Pb,B_Pb,A_Cd,B_Cd|L1,1.1,1.2,2.1,2.2", FOUR),
        ("Lab,Pb (Sample A),Pb (Sample B),Cd (Sample A),Cd (Sample B)|L1,1.1,1.2,2.1,2.2", FOUR),
        (",Pb,,Cd,|Lab,A,B,A,B|L1,1.1,1.2,2.1,2.2", FOUR),
        ("Lab,Sample A,,Sample B,|,Pb,Cd,Pb,Cd|L1,1.1,2.1,1.2,2.2", FOUR),
        ("Analyte,Pb,Pb,Cd,Cd|Sample,A,B,A,B|Unit,mg/kg,mg/kg,mg/kg,mg/kg|L1,1.1,1.2,2.1,2.2", FOUR),
        ("Round 7||,Pb,,Cd,|,A,B,A,B||L1,1.1,1.2,2.1,2.2|L2,,,,||Mean,1.1,1.2,2.1,2.2|SD,0,0,0,0|* Dried", FOUR),
        ("Lab,Sample,Pb,,,Cd,,|,,1,2,Mean,1,2,Mean|L1,A,1,3,2,5,,#DIV/0!", "L1 Pb A 1/3, L1 Cd A 5"),
        ("Lab,Sample,Pb 1,Pb 2,Cd 1,Cd 2|L1,A,1,3,5,7", "L1 Pb A 1/3, L1 Cd A 5/7"),
        ("Lab,Sample,Pb rep1,Pb rep2,Pb mean,Pb SD|L1,A,1,3,2,1.4", "L1 Pb A 1/3"),
        ("Lab,Sample,Pb mean,Pb SD,Cd mean,Cd SD|L1,A,10.1,1,0.52,0.1", PB_CD),
        ("Lab,Sample,Rep,Pb|L1,A,1,1.5|L1,A,2,2.5|L1,A,Mean,2|L1,A,SD,0.7", "L1 Pb A 1.5/2.5"),
        (",Pb,,,|,A,,B,|Lab,x1,x2,x1,x2|L1,1,2,3,4", "L1 Pb A 1/2, L1 Pb B 3/4"),
        ("Lab,Analyte,Sample,1,2,3|L1,Pb,A,4,5,6", "L1 Pb A 4/5/6"),
        ("Laboratory:,L1|Sample:,A|Date:,3 May||Analyte,Result|Pb,10.1|Cd,0.52||Signed:,Ann", PB_CD),
        ("Lab code,L1|Round,17|Sample,A|Analyte,Result|Pb,10.1|Cd,0.52", PB_CD),
        ("Labor: L1;;Probe: A|Parameter;Messwert;Einheit|Pb;10,1;mg/kg|Cd;0,52;mg/kg", PB_CD),
        ("Lab: L1|Sample: A|Analyte,1,2,Mean,SD,RSD %|Pb,1,3,2,1.4,70|Cd,,,#DIV/0!,#DIV/0!,#DIV/0!", "L1 Pb A 1/3"),
        ("Lab: L1|Sample A|Analyte,Result|Pb,1.1|Cd,2.1||Sample B|Analyte,Result|Pb,1.2|Cd,2.2", FOUR),
        ("Pb (mg/kg)|Lab,A,B|L1,1.1,1.2||Cd (mg/kg)|Lab,A,B|L1,2.1,2.2", FOUR),
        ("Lab: L1|;A;B|Pb;1,1;1,2|Cd;2,1;2,2", FOUR),
        ("Lab: L1|Sample: A|Pb,Cd|10.1,0.52", PB_CD),
        ("Lab Name,Analyte Name,Sample Name,Result Value|L1,Pb,A,10.1|L1,Cd,A,0.52", PB_CD),
        ("Code du laboratoire;Nom du paramètre;N° échantillon;Valeur mesurée|L1;Pb;A;10,1|L1;Cd;A;0,52", PB_CD),
        ("Laborcode;Prüfparameter;Probennummer;Analysenergebnis|L1;Pb;A;10,1|L1;Cd;A;0,52", PB_CD),
        ("Código do laboratório;Analito;Amostra;Resultado final|L1;Pb;A;10,1|L1;Cd;A;0,52", PB_CD),
        ("Codice laboratorio;Analita;Campione;Valore misurato|L1;Pb;A;10,1|L1;Cd;A;0,52", PB_CD),
        ("Lab,Lab name,Analyte,Sample,Sample name,Result|L1,Acme,Pb,A,x y,10.1|L1,Acme,Cd,A,x y,0.52", PB_CD),
        ("Wer,Was,Sample,Result|L1,Pb,A,10.1|L1,Cd,A,0.52", PB_CD),
    ],
)
def test_the_round_settles_the_layout(table, results):
    assert said(read_results(lines(table), ROUND, labs=LABS)) == listing(results)


@pytest.mark.parametrize(
    ("table", "answers", "results"),
    [
        ("Lab,Pb,Cd|L1,10.1,0.52", MEASURANDS | {"run": "A"}, PB_CD),
        (",Pb,Cd|L1,10.1,0.52", MEASURANDS | {"run": "A"}, PB_CD),
        (",Pb,Cd|7,10.1,0.52", MEASURANDS | {"run": "A"}, "7 Pb A 10.1, 7 Cd A 0.52"),
        (",lab,Pb,Cd|1,L1,10.1,0.52", MEASURANDS | {"run": "A"}, PB_CD),
        (
            ";QC;RM|L1;7,9;5,1|L2;7,1;5,2",
            RUNS | {"measurand": "K"},
            "L1 K QC 7.9, L1 K RM 5.1, L2 K QC 7.1, L2 K RM 5.2",
        ),
        ("Lab,1,2|L1,7,5", RUNS | {"measurand": "K"}, "L1 K 1 7, L1 K 2 5"),
        ("Lab,1,2|L1,7,5", {"layout": "long", "measurand": "K", "run": "A"}, "L1 K A 7/5"),
        ("Lab,R1,R2|L1,7,5", RUNS | {"measurand": "K"}, "L1 K R1 7, L1 K R2 5"),
        (
            ",101,SD,Max|Pb,1.5,2.5,3.5",
            {"layout": "labs_across", "run": "A"},
            "101 Pb A 1.5, SD Pb A 2.5, Max Pb A 3.5",
        ),
        ("Lab,Na,K,S,N|L1,1,2,3,4", MEASURANDS | {"run": "A"}, "L1 Na A 1, L1 K A 2, L1 S A 3, L1 N A 4"),
        ("Lab,NO,Vitamin K,Total N|L1,1,2,3", MEASURANDS | {"run": "A"}, "L1 NO A 1, L1 Vitamin K A 2, L1 Total N A 3"),
        ("Lab,PCB 28,PCB 52|L1,1,2", MEASURANDS | {"run": "A"}, "L1 PCB 28 A 1, L1 PCB 52 A 2"),
        ("Lab,Cr (VI),Cl-|L1,1,2", MEASURANDS | {"run": "A"}, "L1 Cr (VI) A 1, L1 Cl- A 2"),
        ("Lab,Pb A,Pb B,Cd A,Cd B|L1,1.1,1.2,2.1,2.2", MEASURANDS, FOUR),
        (",A,,B,|Lab,Pb,Cd,Pb,Cd|L1,1.1,2.1,1.2,2.2", MEASURANDS, FOUR),
        ("Lab,Pb,Pb,Cd,Cd|L1,1,2,3,4", MEASURANDS | {"run": "A", "repeated": "replicates"}, "L1 Pb A 1/2, L1 Cd A 3/4"),
        ("Lab,Pb,,Cd,|L1,1,2,3,4", MEASURANDS | {"run": "A", "repeated": "replicates"}, "L1 Pb A 1/2, L1 Cd A 3/4"),
        ("Lab,Th,U|L1,1,2", MEASURANDS | {"run": "A", "column:U": "value"}, "L1 Th A 1, L1 U A 2"),
        ("Lab,Pb,Cd|Unit,mg/kg,mg/kg|LOQ,0.1,0.2|L1,10.1,0.52", MEASURANDS | {"run": "A"}, PB_CD),
        ("lab_code,result|L1,10.1", {"measurand": "Pb", "run": "A"}, "L1 Pb A 10.1"),
        ("Lab,Sample,Pb,Cd|L1,A,1.1,2.1|,B,1.2,2.2", MEASURANDS | {"empty_names": "above"}, FOUR),
        ("Analyte,Result|Pb,10.1|Cd,0.52", {"lab": "L1", "run": "A"}, PB_CD),
        ("L1,Pb,A,10.1|L1,Cd,A,0.52", {"at:A": "lab", "at:B": "measurand", "at:C": "run", "at:D": "value"}, PB_CD),
        (
            "x,y,z|Kod,Foo,Foo|L1,10.1,0.52|L9,1,2",
            {"header": "2", "at:A": "lab", "measurand:B": "Pb", "measurand:C": "Cd", "run": "A", "row:4": "skip"},
            PB_CD,
        ),
        (
            "Lab,Analyte,Result,Result|L1,Pb,1.1,1.2|L1,Cd,2.1,2.2",
            {"run:C": "A", "run:D": "B"},
            FOUR,
        ),
    ],
)
def test_answers_settle_the_layout(table, answers, results):
    refusal(lines(table))
    table_read = read_results(lines(table), answers=answers)
    assert said(table_read) == listing(results)

    # All that the guess shows can be said as answers, and gives the same.
    guess = table_read.guess
    pointed = {"header": f"{guess.header[0]}-{guess.header[-1]}" if guess.header else "none", "layout": guess.layout}
    for column in guess.columns:
        pointed |= {f"at:{column.letter}": column.role or "ignore"}
        pointed |= {f"{field}:{column.letter}": name for field, name in column.names.items()}
    assert said(read_results(lines(table), answers=answers | pointed)) == listing(results)


@pytest.mark.parametrize(
    "table",
    [
        "Lab,Pb (mg/kg),U,Cd [µg/kg],U|L1,10.1,0.4,520,30",
        "Lab,Pb,,Cd,|,mg/kg,,ug/kg,|,Result,U,Result,U|L1,10.1,0.4,520,30",
        ",Pb (mg/kg),,,Cd (µg/kg),,|Lab,x,U (k=2),z-score,x,U (k=2),z-score|L1,10.1,0.4,1,520,30,-1",
        "Lab,Pb,Pb U,Pb unit,Cd,U_Cd,Cd unit|L1,10.1,0.4,mg/kg,520,30,µg/kg",
        "Lab,Pb,U(Pb),Cd,U(Cd)|Unit,mg/kg,mg/kg,µg/kg,µg/kg|L1,10.1,0.4,520,30",
        ",Result,,Expanded uncertainty,|Lab,Pb mg/kg,Cd µg/kg,Pb mg/kg,Cd µg/kg|L1,10.1,520,0.4,30",
    ],
)
def test_values_with_their_uncertainties_and_units(table):
    found = said(read_results(lines(table), ONE_SAMPLE), "expanded_uncertainty", "unit")
    assert found == ["L1 Cd A 520 30 µg/kg", "L1 Pb A 10.1 0.4 mg/kg"]


def test_a_merged_header_of_three_rows():
    def merge(_, sheet):
        sheet.merge_range(0, 0, 2, 0, "Lab")
        sheet.merge_range(0, 1, 0, 4, "Pb (mg/kg)")
        sheet.merge_range(1, 1, 1, 2, "A")
        sheet.merge_range(1, 3, 1, 4, "B")

    file = xlsx([[], [], ["", "value", "u", "value", "u"], ["L1", 1.5, 0.1, 2.5, 0.2]], merge)
    assert said(read_results(file, ROUND), "standard_uncertainty") == ["L1 Pb A 1.5 0.1", "L1 Pb B 2.5 0.2"]


def test_uncertainties_in_per_cent_for_some_or_all():
    for table in ("Lab,Pb,U (%),Cd,U|L1,10,5,2,0.1", "Lab,Pb,Cd,U (%)|L1,10,2,5"):
        frame = read_results(lines(table), ONE_SAMPLE).frame
        assert frame["expanded_uncertainty"].astype(float).tolist() == [0.5, 0.1]


@pytest.mark.parametrize(
    ("table", "programme", "keys"),
    [
        ("Lab,Pb,Cd|L1,1,2", Programme(), ["layout", "run"]),
        ("Lab,Pb,Cd|L1,1,2", ROUND, ["run"]),
        ("Lab,Result|L1,1", Programme(), ["measurand", "run"]),
        ("Lab,Pb,±,Cd,±|L1,1,0.1,2,0.2", ONE_SAMPLE, ["column:±"]),
        ("Lab,Pb,Cd,u|L1,1,2,0.2", ONE_SAMPLE, ["column:u"]),
        ("Lab,Pb,Cd,Zn|L1,1,2,3", ONE_SAMPLE, ["which_measurand:Zn", "column:Zn"]),
        (
            "Lab,Sample,Analyte,Test result,Final result|L1,A,Pb,1,2",
            ROUND,
            ["column:Test result", "column:Final result"],
        ),
    ],
)
def test_what_is_not_settled_is_asked(table, programme, keys):
    assert asked(refusal(lines(table), programme)) == keys


def test_uranium_is_asked_about():
    assert asked(refusal(lines("Lab,Th,U|L1,1,2"), answers=MEASURANDS | {"run": "A"})) == ["column:U"]


def test_an_error_names_the_original_cell():
    file = lines(",Pb,,Cd,|Lab,value,U,value,U|L1,1,0.1,2,x|L2,y,0.1,2,0.2|L3,1,0.1,,")
    assert places(refusal(file, ONE_SAMPLE, labs=LABS)) == [
        ("not_a_number", 3, "Cd U"),
        ("not_a_number", 4, "Pb value"),
        ("unknown_lab", 5, "Lab"),
    ]


def test_a_first_row_without_numbers_is_not_the_header():
    error = refusal(lines("Lab,Pb,Cd|L1,pending,pending|L2,1,2"), ONE_SAMPLE)
    assert places(error) == [("not_a_number", 2, "Pb"), ("not_a_number", 2, "Cd")]


def test_limits_hold_after_reshaping():
    file = lines("Lab,Pb,Cd|L1,1,2|L2,1,2|L3,1,")
    assert refusal(file, ONE_SAMPLE, limits=Limits(1000, 4)).problems[0].code == "too_many_rows"
    assert len(read_results(file, ONE_SAMPLE, limits=Limits(1000, 5)).frame) == 5


def test_a_sheet_for_each_measurand_or_laboratory():
    notes = [["Please fill in by May"]]
    file = workbook(Notes=notes, Pb=[["Lab", "A", "B"], ["L1", 1.1, 1.2]], Cd=[["Lab", "B", "A"], ["L1", 2.2, 2.1]])
    assert said(read_results(file, ROUND)) == listing(FOUR)
    assert asked(refusal(file)) == ["sheet"]
    assert said(read_results(file, answers=RUNS | {"sheet": "*"})) == listing(FOUR)

    header = ["Analyte", "Sample", "Result"]
    file = workbook(L1=[header, ["Pb", "A", 1]], L2=[header, ["Pb", "A", 2], ["Cd", "A", "x"]])
    (problem,) = refusal(file, answers={"sheet": "*"}).problems
    assert problem.place == 'sheet "L2", row 3, column "Result"'


def test_a_refusal_carries_the_guess():
    guess = refusal(lines("Round 7|Lab,Pb (mg/kg),Cd|L1,1,2|Mean,1,2")).guess
    assert (list(guess.header), guess.layout, guess.skipped) == ([2], "measurands_across", {1, 4})
    assert [(c.letter, c.role, c.names, c.unit) for c in guess.columns] == [
        ("A", "lab", {}, ""),
        ("B", "value", {"measurand": "Pb"}, "mg/kg"),
        ("C", "value", {"measurand": "Cd"}, ""),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Sample,Pb,U,Cd,U|A,10,0.4,0.5,0.1",
        "Analyte,Certified value,U|Pb,10,0.4|Cd,0.5,0.1",
    ],
)
def test_reference_values(table):
    frame = read_references(lines(table), ONE_SAMPLE).frame
    assert frame[["measurand", "run", "value", "expanded_uncertainty"]].to_numpy().tolist() == [
        ["Pb", "A", "10", "0.4"],
        ["Cd", "A", "0.5", "0.1"],
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Bottle,Pb,,Cd,|,1,2,1,2|7,1.1,1.2,2.1,2.2|Mean,1,1,2,2",
        "Sample,Pb a,Pb b,Cd a,Cd b|7,1.1,1.2,2.1,2.2",
        "Analyte,Flasche Nr.,Messung 1,Messung 2|Pb,7,1.1,1.2|Cd,7,2.1,2.2",
    ],
)
def test_homogeneity_data(table):
    frame = read_provider_table("homogeneity", lines(table), ONE_SAMPLE).frame
    assert frame[["measurand", "run", "item", "values"]].to_numpy().tolist() == [
        ["Pb", "A", "7", ("1.1", "1.2")],
        ["Cd", "A", "7", ("2.1", "2.2")],
    ]


def test_a_study_with_a_column_for_each_ion():
    file = lines("Site: Ispra|Lab,Date,Volume (m3),Cl- (µg/m3),K (µg/m3),Na+ (µg/m3)|L1,2024-03-19,55,0.1,0.2,<0.3")
    frame = read_study_table("shared-filter", "data", file, answers=MEASURANDS).frame
    assert frame[["site", "day", "volume", "measurand", "value", "unit"]].to_numpy().tolist() == [
        ["Ispra", "2024-03-19", "55", ion, value, "µg/m³"]
        for ion, value in (("Cl-", "0.1"), ("K", "0.2"), ("Na+", "<0.3"))
    ]
