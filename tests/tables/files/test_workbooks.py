import pytest

from ptportal.tables.limits import LAB_UPLOAD
from ptportal.tables.model import File, Programme
from ptportal.tables.readers.results import read_results
from tests.tables.helpers import ods, places, refusal, sample, unzipped, values, xlsx, zipped

HEADER = ["lab", "measurand", "run", "value_1", "value_2", "U", "unit"]
ROW = ["A", "Zn", 1, 1.234]
IN_PER_CENT = Programme(measurands={"Zn": "%"})  # so that an uncertainty with a % sign is asked about


def test_xls():
    table = read_results(sample("tests/tables/files/data/results.xls"))
    assert table.frame[["row", "lab", "run", "values", "unit"]].to_numpy().tolist() == [
        [4, "007", "1", ("1.234", "1.25"), "µg/L"],
        [5, "007", "2", ("<0.5",), "µg/L"],
    ]
    assert table.notes[0] == 'Only sheet "Data" was read, not "Read me".'


def test_xls_errors_and_percentages():
    assert places(refusal(sample("tests/tables/files/data/errors.xls"), IN_PER_CENT)) == [
        ("spreadsheet_error", 4, "Result 2"),
        ("relative_uncertainty", 5, "U"),
        ("relative_uncertainty", 6, "U"),
        ("spreadsheet_error", 7, "Result 2"),
    ]


def test_xlsx_errors_and_percentages():
    def edit(book, sheet):
        sheet.write_formula("E2", "=1/0", None, "#DIV/0!")
        sheet.write("F2", 0.05, book.add_format({"num_format": "0.0%"}))
        sheet.write_formula("E3", "=D3", None, "")
        sheet.write_formula("F3", "=D3/10", None, 0.1234)

    error = refusal(xlsx([HEADER, ROW, ["B", *ROW[1:]]], edit), IN_PER_CENT)
    assert places(error) == [
        ("relative_uncertainty", 2, "U"),
        ("spreadsheet_error", 2, "value_2"),
        ("spreadsheet_error", 3, "value_2"),
    ]
    assert 'sheet "Data", row 2, column "value_2": The cell holds the spreadsheet error "#DIV/0!"' in str(error)


def test_ods_errors_and_percentages():
    error = b'<table:table-cell office:string-value=""><text:p>#VALUE!</text:p></table:table-cell>'
    percent = b'<table:table-cell office:value-type="percentage" office:value="0.05"/>'
    assert places(refusal(ods([HEADER, [*ROW, error, percent]]), IN_PER_CENT)) == [
        ("relative_uncertainty", 2, "U"),
        ("spreadsheet_error", 2, "value_2"),
    ]


def test_ods_merged_and_repeated_cells():
    twice = b'<table:table-cell table:number-columns-repeated="2" office:value-type="float" office:value="5"/>'
    merged = b'<table:table-cell table:number-rows-spanned="2"><text:p>ppb</text:p></table:table-cell>'
    frame = read_results(ods([HEADER, ["A", "Zn", 1, twice, "", merged], ["A", "Zn", 2, 6]])).frame
    assert frame[["values", "unit"]].to_numpy().tolist() == [[("5", "5"), "ppb"], [("6",), "ppb"]]


def test_merged_cells_repeat_names_but_not_values():
    def edit(book, sheet):
        sheet.merge_range("D1:E1", "Result (ppb)")
        sheet.merge_range("A2:A3", "A")
        sheet.merge_range("D3:E3", 7)

    frame = read_results(xlsx([HEADER[:3], ["", "Zn", 1, 5, 6], ["", "Zn", 2]], edit)).frame
    assert frame[["lab", "values", "unit"]].to_numpy().tolist() == [["A", ("5", "6"), "ppb"], ["A", ("7",), "ppb"]]


def test_two_sheets_with_results_are_asked_about():
    def edit(book, _):
        sheet = book.add_worksheet("Corrected")
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, [*ROW[:3], 9])

    file = xlsx([HEADER, ROW], edit)
    assert [value for value, _ in refusal(file).questions[0].choices] == ["Data", "Corrected", "*"]
    assert values(file, answers={"sheet": "Corrected"}) == [("9",)]


def test_one_far_cell_is_refused_by_name():
    error = refusal(xlsx([HEADER, ROW], lambda _, sheet: sheet.write("XFD1048576", 1)))
    assert "column XFD and row 1,048,576" in str(error)


def test_ods_repeats_are_limited():
    cell = b'<table:table-cell table:number-columns-repeated="999999999" office:value-type="float" office:value="5"/>'
    assert refusal(ods([HEADER, [cell]])).problems[0].code == "too_many_cells"


@pytest.mark.parametrize(
    ("parts", "code"),
    [({"xl/sharedStrings.xml": b" " * 25_000_000}, "unpacks_too_large"), ({"xl/workbook.xml": b"<"}, "workbook")],
    ids=["bomb", "damaged"],
)
def test_bad_archives(parts, code):
    file = File("table.xlsx", zipped(unzipped(xlsx([HEADER, ROW])) | parts))
    assert refusal(file, limits=LAB_UPLOAD).problems[0].code == code


def test_a_document_is_not_a_workbook():
    assert refusal(File("report.docx", zipped({"word/document.xml": "<a/>"}))).problems[0].code == "format"


FORMATTED = [
    (0.5, "\\<0.0", "<0.5"),
    (0.525, '"< "0.0', "<0.525"),
    (0.3, '[<0.5]"<0.5";0.00', "<0.5"),
    (0.725, '[<0.5]"<0.5";0.00', "0.725"),
    (0, '0.0;-0.0;"n.d."', "n.d."),
    (-1.25, '0.0;\\-0.0;"n.d."', "-1.25"),
    (0, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', "0"),
    (-1234.5, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', "-1234.5"),
    (1.5e-7, '"±"0.0E+00', "1.5e-07"),
]


def formatted(book, sheet):
    for row, (number, code, _) in enumerate(FORMATTED, 1):
        sheet.write(row, 0, row, book.add_format({"num_format": "000"}))
        sheet.write_row(row, 1, ["Zn", 1])
        sheet.write(row, 3, number, book.add_format({"num_format": code}))


@pytest.mark.parametrize(
    "file", [xlsx([HEADER], formatted), sample("tests/tables/files/data/formats.xls")], ids=["xlsx", "xls"]
)
def test_a_number_keeps_what_its_format_adds(file):
    frame = read_results(file).frame
    assert frame["values"].tolist() == [(seen,) for *_, seen in FORMATTED]
    assert frame["lab"].tolist()[:2] == ["001", "002"]


def test_raised_digits_and_a_unit_in_the_format_are_not_lost():
    def edit(book, sheet):
        raised = book.add_format({"font_script": 1})
        sheet.write_rich_string("D2", "2.4×10", raised, "4")
        if faulty:
            sheet.write_rich_string("E2", "10.2", raised, "1")
            sheet.write("F2", 0.01, book.add_format({"num_format": '0.000" mg/L"'}))

    faulty = False
    assert values(xlsx([HEADER, ROW], edit)) == [("2.4e4",)]
    faulty = True
    assert places(refusal(xlsx([HEADER, ROW], edit))) == [("unit_conflict", 2, "U"), ("not_a_number", 2, "value_2")]


def test_ods_formats_and_raised_digits():
    # Saved by LibreOffice from the workbook above, with one more row. A limit is read as it is displayed.
    frame = read_results(sample("tests/tables/files/data/formats.ods")).frame
    assert [each for (each,) in frame["values"]] == ["<0.5", "<0.5", *(seen for *_, seen in FORMATTED[2:]), "2.4e4"]
    assert frame["lab"][0] == "001"
