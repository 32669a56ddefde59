import pytest

from ptportal.tables.model import File, Rows
from ptportal.tables.readers.results import read_results
from tests.tables.helpers import HEADER, places, refusal, text, values


def test_titles_and_footnotes_are_skipped_and_noted():
    table = read_results(
        text(
            "Round 7, March",
            "",
            HEADER,
            "Metals",
            "A,Zn,1,5",
            HEADER,
            "B,Zn,1,6",
            "Mean,Zn,1,5.5",
            "* by ICP, MS, or, AAS",
        )
    )
    assert table.frame["row"].tolist() == [5, 7]
    assert all(f"row {number} " in table.notes[0] for number in (1, 4, 6, 8, 9))


def test_a_grid_has_no_footnotes():
    assert refusal(Rows("grid", [HEADER.split(","), ["A", "Zn", 1, 5], [None, None, None, "see the note"]]))


def test_columns_aligned_with_spaces():
    assert values(text("lab  measurand run value", " A   Zn        1   5,5 ")) == [("5.5",)]


@pytest.mark.parametrize(
    ("lines", "code", "row"),
    [
        ([HEADER, "A,Zn,1,4,1"], "uneven_row", 2),
        ([f"{HEADER},U", "A,Zn,1,4,1,"], "uneven_row", 2),
        (["lab measurand run value U", "A Zn 1 4"], "uneven_row", 2),
        ([f"{HEADER},note", 'A,Zn,1,4,"open', "B,Zn,1,5,"], "quotes", 2),
        ([f"{HEADER},note", 'A,Zn,1,4,"open', 'B,Zn,1,5,shut"'], "quotes", 2),
        ([HEADER, "A,Zn,1,4", '"'], "quotes", 3),
        (["A,Zn,1,4", HEADER, "B,Zn,1,5"], "above_header", 1),
        ([HEADER, "A,Zn,1,4", ",Zn,2,5"], "missing", 3),
        ([HEADER, "A,Zn,1,4\0"], "format", 2),
        (["%PDF-1.7"], "format", None),
        (["", ";;"], "empty", None),
    ],
)
def test_what_would_lose_or_shift_cells_is_refused(lines, code, row):
    assert places(refusal(text(*lines)))[0][:2] == (code, row)


def test_a_cell_may_span_lines():
    assert read_results(text(f"{HEADER},method", 'A,Zn,1,4,"ICP,\nthen MS"')).frame["method"][0] == "ICP, then MS"


def test_a_western_code_page_is_assumed_with_a_note():
    table = read_results(text(HEADER, "Müller,Zn,1,4", encoding="cp1252"))
    assert table.frame["lab"][0] == "Müller"
    assert "Müller" in table.notes[0]


@pytest.mark.parametrize(("lab", "encoding"), [("Łódź", "cp1250"), ("София", "cp1251")])
def test_another_code_page_is_asked_about_only_where_it_matters(lab, encoding):
    assert values(text(lab, HEADER, "A,Zn,1,4", encoding=encoding)) == [("4",)]
    file = text(HEADER, f"{lab},Zn,1,4", encoding=encoding)
    assert lab in dict(refusal(file).questions[0].choices)[encoding]
    assert read_results(file, answers={"encoding": encoding}).frame["lab"][0] == lab


def test_damage_after_a_byte_order_mark():
    assert places(refusal(File("f", b"\xef\xbb\xbf" + HEADER.encode() + b"\nA\xff,Zn,1,4"))) == [("encoding", 2, None)]
