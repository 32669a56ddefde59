import csv
import io

import pytest
from python_calamine import load_workbook

from ptportal.tables.export import write_csv, write_xlsx
from ptportal.tables.model import File
from ptportal.tables.results import read_results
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
