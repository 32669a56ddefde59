import csv
import io

import pytest
from python_calamine import load_workbook

from ptportal.tables.export.writing import write_csv, write_xlsx
from ptportal.tables.model import File
from ptportal.tables.readers.results import read_results
from tests.tables.helpers import unzipped

HEADER = ["lab", "measurand", "run", "value"]
LABS = ["=1+1", "007", "+A", "-B", "@C", "'=D", "'E", "x;=1+1", 'a "b", c', "<r>F</r>", "Łódź", '="7"']
WRITERS = [write_csv, lambda header, rows: write_xlsx({"Results": (header, rows)})]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    ("value", "expected"), [("-0.5", "-0.5"), ("1.230", "1.230"), ("<0.5", "<0.5"), (0.1 + 0.2, "0.30000000000000004")]
)
def test_exports_read_back_unchanged(write, value, expected):
    frame = read_results(File("export", write(HEADER, [[lab, "NO2", "01", value] for lab in LABS]))).frame
    assert frame["lab"].tolist() == LABS
    assert set(zip(frame["run"], frame["values"], strict=True)) == {("01", (expected,))}


@pytest.mark.parametrize("delimiter", ",;")
def test_no_cell_of_a_csv_starts_a_formula(delimiter):
    data = write_csv(["=head"], [[text] for text in (*LABS, "\t=1", " =1", "-1+1")]).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(data), delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))]


def test_csv_leaves_numbers_and_gaps_plain():
    assert write_csv(list("abcd"), [[-0.5, "-0.5", None, float("nan")]]) == b"\xef\xbb\xbfa,b,c,d\r\n-0.5,-0.5,,\r\n"


def test_xlsx_keeps_types_and_has_no_formulas():
    data = write_xlsx({"A/B": (list("abcde"), [["=1+1", "7", 7.5, float("nan"), None]]), "a:b": (["x"], [])})
    book = load_workbook(io.BytesIO(data))
    assert book.sheet_names == ["A B", "a b 2"]
    assert book.get_sheet_by_index(0).to_python()[1] == ["=1+1", "7", 7.5, "", ""]
    xml = unzipped(File("export", data))["xl/worksheets/sheet1.xml"]
    assert b"<f>" not in xml
    assert b'state="frozen"' in xml


@pytest.mark.parametrize("text", ["x" * 32_768, "😀" * 20_000, "<r>" + "x" * 40_000 + "</r>"], ids=len)
def test_xlsx_says_so_where_a_text_is_too_long_for_a_cell(text):
    book = load_workbook(io.BytesIO(write_xlsx({"A": ([text, "b"], [[text, "y" * 32_767]])})))
    (title, _), (cut, whole) = book.get_sheet_by_index(0).to_python()
    kept, _, remark = cut.partition("… [")
    assert remark == f"Cut to fit a cell. The CSV download has all {len(text):,} characters.]"
    assert text.startswith(kept)
    assert 32_000 < len(cut.encode("utf-16-le")) / 2 <= 32_767  # as Excel counts
    assert (title, whole) == (cut, "y" * 32_767)


def test_xlsx_continues_on_another_sheet_after_the_last_column():
    header = [f"c{number}" for number in range(16_386)]
    book = load_workbook(io.BytesIO(write_xlsx({"A": (header, [range(16_386)])})))
    assert book.sheet_names == ["A", "A 2"]
    assert book.get_sheet_by_index(0).to_python()[1] == list(range(16_384))
    assert book.get_sheet_by_index(1).to_python() == [["c16384", "c16385"], [16_384, 16_385]]


def test_xlsx_continues_on_another_sheet_after_the_last_row():
    rows = [[]] * 1_048_574 + [["last"], ["next"]]
    book = load_workbook(io.BytesIO(write_xlsx({"A": (["title"], iter(rows))})))
    assert book.sheet_names == ["A", "A 2"]
    assert book.get_sheet_by_index(0).end == (1_048_575, 0)
    assert book.get_sheet_by_index(1).to_python() == [["title"], ["next"]]
