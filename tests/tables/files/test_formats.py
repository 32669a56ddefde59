"""What every format must get right: formulas, raised digits, merges and limits."""

import contextlib
import random
import struct
import zipfile
from io import BytesIO

import pytest

from ptportal.problems import InputError, Log, Refusal
from ptportal.tables.files.formats import as_seen
from ptportal.tables.files.html_tables import read_html
from ptportal.tables.files.workbook import read_workbook
from ptportal.tables.files.xls import read_xls
from ptportal.tables.files.xlsb import read_xlsb
from ptportal.tables.files.xml_2003 import read_xml_2003
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.tables.model import File
from ptportal.tables.readers.results import read_results
from tests.tables.helpers import ods, places, refusal, sample, unzipped, values, xlsx, zipped

HEADER = ["lab", "measurand", "run", "value"]
UNCALCULATED = "#UNCALCULATED!"


def data(name):
    return sample(f"tests/tables/files/data/{name}")


def sheets(file):
    return read_workbook(file.data, LAB_UPLOAD, Log(file.name, None))


def cells(sheet):
    return [list(row) for row in sheet.rows]


@pytest.mark.parametrize("name", ["html-table.xls", "xml-2003.xls", "workbook-at-root.xlsx"])
def test_exports_of_laboratory_systems(name):
    assert [float(value) for (value,) in values(data(name))] == [10.1, 9.8, 10.4, 9.9, 10.2, 10.0]


@pytest.mark.parametrize(
    ("name", "rows"), [("formula-placeholder-zero.xlsx", [3, 6]), ("formula-uncalculated.xls", [3])]
)
def test_a_formula_that_was_never_calculated_is_refused(name, rows):
    error = refusal(data(name))
    assert places(error) == [("spreadsheet_error", row, "value") for row in rows]
    assert "no saved result" in str(error)


def test_saved_results_are_read_and_bad_cells_beside_the_table_do_no_harm():
    def edit(book, sheet):
        sheet.write_formula("D2", "=98/10", None, 9.8)
        sheet.write_formula("E2", "=AVERAGE(D2)")
        sheet.write_formula("F2", "=STDEV(D2)", None, "#DIV/0!")
        sheet.write_formula("D4", "=AVERAGE(D2:D3)")

    rows = [[*HEADER, "Own figure", "Own spread"], ["A", "Zn", 1], ["B", "Zn", 1, 0], ["Mean", "Zn", 1]]
    assert values(xlsx(rows, edit)) == [("9.8",), ("0",)]


@pytest.mark.parametrize(
    ("formula", "is_zero"),
    [("=F2-G2", True), ("=AVERAGE($F2:G2)-1.5", True), ("=F2+G2", False), ("=SUM(H2:I2)", False), ("=LN(1)", False)],
)
def test_a_zero_that_awaits_calculation_is_read_if_plain_arithmetic_bears_it_out(formula, is_zero):
    file = xlsx([HEADER, ["L1", "Pb", "A", formula, "", 1.5, 1.5]])
    assert sheets(file)[0].rows[1][3] == (0 if is_zero else UNCALCULATED)


def test_a_calculated_zero_is_a_result():
    parts = unzipped(data("formula-placeholder-zero.xlsx"))
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b' fullCalcOnLoad="1"', b"")
    assert values(File("saved.xlsx", zipped(parts)))[1] == ("0",)


@pytest.mark.parametrize(
    ("result", "flags", "seen"),
    [(struct.pack("<d", 9.8), 2, 9.8), (bytes(8), 0, 0.0), (bytes(8), 2, UNCALCULATED)],
)
def test_an_xls_formula_is_believed_unless_it_is_a_zero_that_awaits_calculation(result, flags, seen):
    placeholder = bytes.fromhex("030000000000ffff00")
    patched = data("formula-uncalculated.xls").data.replace(placeholder, result + bytes([flags]))
    assert read_xls(patched, LAB_UPLOAD)[0].rows[2][3] == seen


def test_ods_formulas_and_units():
    formula = '<table:table-cell table:formula="of:=1" office:value-type="float" %s</table:table-cell>'
    row = [(formula % rest).encode() for rest in (">", 'office:value="0">', 'office:value="0"><text:p>0</text:p>')]
    row += [(formula % f'office:value="{n}"><text:p>10,1 mg/kg</text:p>').encode() for n in (10.125, 10125)]
    assert cells(sheets(ods([row]))[0]) == [[UNCALCULATED, UNCALCULATED, 0, "10.125 mg/kg", "10,1 mg/kg"]]


def test_a_format_that_scales_a_number_scales_it_for_its_unit():
    assert as_seen(10125.0, '0.0," mg"') == "10.125 mg"
    assert as_seen(10125.0, '#,##0.0" mg"') == "10125 mg"


def test_raised_digits_in_xls():
    # Written by xlwt. The texts of its first sheet fill several records, which end within a text and within its runs.
    notes, table, marks = read_xls(data("raised.xls").data, LAB_UPLOAD)
    assert notes.rows[2][0] == "xy" * 1200
    assert [row[3] for row in table.rows[1:]] == ["2.4×10⁴", "3.1×10⁻²", 7.5]
    assert table.merges == [(1, 1, 3, 1)]
    assert [row[3] for row in marks.rows[1:]] == ["10.2¹", "⁴", "⁴"]


def test_a_wholly_raised_cell_in_xlsx():
    def edit(book, sheet):
        sheet.write_row("A1", [4, "4"], book.add_format({"font_script": 1}))

    assert cells(sheets(xlsx([], edit))[0]) == [["⁴", "⁴"]]


def test_xlsb_from_another_writer():
    frame = read_results(data("results.xlsb")).frame
    assert frame[["lab", "run", "values", "date"]].to_numpy().tolist() == [
        ["007", "1", ("10.25",), "2026-03-14"],
        ["Lµ", "1", ("-3",), "2026-03-15"],
    ]


def record(kind, body=b""):
    return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb_cell(kind, column, value, style=0):
    return record(kind, struct.pack("<II", column, style) + value)


def xlsb_parts(sheet):
    kinds = {"worksheet": "sheet.bin", "styles": "styles.bin", "sharedStrings": "texts.bin"}
    links = "".join(f'<Relationship Id="{kind}" Type="x/{kind}" Target="{name}"/>' for kind, name in kinds.items())
    fonts = record(43, bytes(8)) + record(43, bytes(6) + b"\x01\x00")
    styles = b"".join(record(47, struct.pack("<3H", 0, code, 0)) for code in (0, 10, 164))
    return {
        "xl/workbook.bin": record(156, bytes(8) + wide("worksheet") + wide("Data")) + record(157, bytes(24) + b"\1\0"),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>".encode(),
        "xl/styles.bin": record(44, b"\xa4\x00" + wide('"<"0.0')) + fonts + record(617) + styles,
        "xl/texts.bin": record(19, b"\x01" + wide("2×104") + struct.pack("<IHH", 1, 4, 1)),
        "xl/sheet.bin": sheet,
    }


XLSB_SHEET = b"".join(
    [
        record(0, struct.pack("<I", 1)),
        xlsb_cell(7, 0, bytes(4)),
        xlsb_cell(5, 1, struct.pack("<d", 0.05), style=1),
        xlsb_cell(2, 2, struct.pack("<i", 50 << 2 | 3), style=2),
        xlsb_cell(9, 3, struct.pack("<d", 0)),
        xlsb_cell(9, 4, struct.pack("<d", 9.8)),
        xlsb_cell(11, 5, b"\x07"),
        record(13, bytes(4) + struct.pack("<d", -1.5)[4:]),
        record(176, struct.pack("<4I", 1, 2, 0, 0)),
    ]
)


def test_xlsb_keeps_what_the_user_sees():
    [sheet] = sheets(File("table.xlsb", zipped(xlsb_parts(XLSB_SHEET))))
    assert cells(sheet) == [[], ["2×10⁴", "5%", "<0.5", UNCALCULATED, 9.8, "#DIV/0!", -1.5]]
    assert sheet.merges == [[1, 0, 2, 0]]


PAGE = """<html><head><title>Export</title><style>.up { vertical-align: super }</style></head><body>
<h2>Lead</h2>
<TABLE><tr><th rowspan=2>Lab<th colspan="2">Result<br>(&micro;g/L)
<tr><th>1<th>2
<tr><td>A&amp;B<td>2&times;10<sup>4</sup><td>10<font class="up">5</font>
<tr><td x:str>007<td x:num="1.2345">1,23<td><LOQ</td>
<tr><td>&nbsp;<td x:num="0.05">5%<td x:num="46095">14.03.2026<td x:fmla="=A1"></td>
</TABLE>
<table><caption>Zinc</caption><tr><td rowspan=9><table><tr><td><0.5</table>outer<td><!-- <td>no -->x
"""


def test_html_tables():
    lead, zinc, inner = read_html(PAGE, LAB_UPLOAD)
    assert [sheet.name for sheet in (lead, zinc, inner)] == ["Lead", "Zinc", "Table 3"]
    assert cells(lead) == [
        ["Lead"],
        ["Lab", "Result\n(µg/L)"],
        ["", "1", "2"],
        ["A&B", "2×10⁴", "10⁵"],
        ["007", 1.2345, "<LOQ"],
        ["", "5%", "14.03.2026", UNCALCULATED],
    ]
    assert lead.merges == [(1, 0, 2, 0), (1, 1, 1, 2)]
    assert (cells(zinc), cells(inner)) == ([["Zinc"], ["outer", "x"]], [["<0.5"]])


@pytest.mark.parametrize(("declared", "encoding"), [("windows-1250", "cp1250"), ("", "utf-16"), ("latin1", "utf-8")])
def test_the_character_set_of_a_web_page(declared, encoding):
    page = f'<meta charset="{declared}"><table><tr><td>{"<td>".join(HEADER)}<tr><td>Łódź<td>Pb<td>A<td>1'
    assert read_results(File("export.xls", page.encode(encoding))).frame["lab"].tolist() == ["Łódź"]


def xml(rows, more=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return f"""<?xml version="1.0" encoding="windows-1252"?><Workbook xmlns="{space}" xmlns:ss="{space}">
    <Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>
    <Worksheet ss:Name="Data"><Table>{rows}</Table>{more}</Worksheet></Workbook>"""


XML_ROWS = """<Row ss:Index="2"><Cell ss:MergeAcross="1" ss:MergeDown="1"><Data ss:Type="String">µ</Data></Cell>
<Cell ss:StyleID="p"><Data ss:Type="Number">0.05</Data></Cell>
<Cell ss:Index="5"><ss:Data ss:Type="String" xmlns="http://www.w3.org/TR/REC-html40">10<Sup>4</Sup></ss:Data></Cell>
</Row><Row><Cell ss:Index="3" ss:Formula="=1"/><Cell ss:Formula="=0"><Data ss:Type="Number">0</Data></Cell>
<Cell><Data ss:Type="DateTime">2026-03-14T09:00:00.000</Data></Cell><Cell><Data ss:Type="Boolean">1</Data></Cell>
</Row>"""


def test_xml_2003():
    hidden = "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
    [sheet] = sheets(File("export.xls", xml(XML_ROWS, hidden).encode("cp1252")))
    assert cells(sheet) == [[], ["µ", "", "5%", "", "10⁴"], ["", "", UNCALCULATED, 0, "2026-03-14 09:00:00", "TRUE"]]
    assert (sheet.name, sheet.hidden, sheet.merges) == ("Data", True, [[1, 0, 2, 1]])


ONE = '<Data ss:Type="Number">1</Data>'
FAR_IN_XLSB = record(0, struct.pack("<I", 2**31)) + xlsb_cell(5, 0, bytes(8))
REFUSED = {
    "entities": (xml("").replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', 1).encode(), "format"),
    "far row": (xml(f'<Row ss:Index="999999999"><Cell>{ONE}</Cell></Row>').encode(), "too_many_cells"),
    "tall merge": (xml(f'<Row><Cell ss:MergeDown="999999999">{ONE}</Cell></Row>').encode(), "too_many_cells"),
    "overwritten": (xml('<Row><Cell/><Cell ss:Index="1"/></Row>').encode(), "workbook"),
    "wide spans": (b"<table>" + b"<tr><td colspan=99999>" * 4000, "too_many_cells"),
    "open comment": (b"<table><td>1<!-- <td>2", "workbook"),
    "open tags": (b"<p>" + b'<a b="' * 50_000, "format"),
    "no table": (b"<html><p>Results follow", "format"),
    "far in xlsb": (zipped(xlsb_parts(FAR_IN_XLSB)), "too_many_cells"),
}


@pytest.mark.long
@pytest.mark.parametrize("case", REFUSED)
def test_limits_hold(case):
    content, code = REFUSED[case]
    assert refusal(File("export.xls", content), limits=LAB_UPLOAD).problems[0].code == code


def damaged(content, chance):
    for _ in range(chance.randint(1, 4)):
        start, other = chance.randrange(len(content) + 1), chance.randrange(len(content) + 1)
        new = chance.choice([content[other : other + 30], content[other : other + 1] * 9, content[:0]])
        content = content[:start] + new + content[start + chance.choice([0, len(new), 7]) :]
    return content


@pytest.mark.long
def test_damaged_files_give_cells_within_the_limit_or_an_error():
    """The parsers alone, since a process for each case would allow too few. That process names any error."""
    chance, parts = random.Random(13), xlsb_parts(XLSB_SHEET)
    for _ in range(600):
        found = []
        with contextlib.suppress(Refusal):
            found += read_html(damaged(PAGE, chance), LAB_UPLOAD)
        with contextlib.suppress(Refusal, ValueError):
            found += read_xml_2003(xml(damaged(XML_ROWS, chance)), LAB_UPLOAD)
        name = chance.choice([name for name in parts if name.endswith(".bin")])
        archive = zipfile.ZipFile(BytesIO(zipped(parts | {name: damaged(parts[name], chance)})))
        with contextlib.suppress(Refusal, ValueError, LookupError, struct.error):
            found += read_xlsb(archive, "xl/workbook.bin", LAB_UPLOAD)
        assert all(sum(map(len, sheet.rows)) <= LAB_UPLOAD.max_cells for sheet in found)


@pytest.mark.long
@pytest.mark.parametrize("name", ["html-table.xls", "xml-2003.xls", "results.xlsb", "raised.xls"])
def test_damaged_files_are_read_or_refused_by_name(name):
    chance = random.Random(name)
    for _ in range(4):
        try:
            codes = ["read"] * len(values(File(name, damaged(data(name).data, chance)), limits=LAB_UPLOAD))
        except InputError as error:
            codes = [problem.code for problem in error.problems]
        assert codes
        assert all(codes)
