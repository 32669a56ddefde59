"""Entries, dates and comments in a table of results, and limits among reference values."""

import pytest

from ptportal.problems import InputError
from ptportal.tables.model import File
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results


def read(header, *rows, entries=None, answers=None, encoding="utf-8"):
    text = "\n".join([f"lab;measurand;run;value;{header}", *rows])
    allowed = (lambda keys: dict.fromkeys(keys, entries)) if entries else None
    return read_results(File("results.csv", text.encode(encoding)), entries=allowed, answers=answers)


def refused(*arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return [(problem.code, problem.row) for problem in caught.value.problems]


def test_the_marked_entry_is_nominated_and_else_the_first():
    rows = ["L1;Pb;A;9;Ann;", "L1;Pb;A;10;Bob;yes", "L2;Pb;A;8;Cy;no", "L2;Pb;A;7;Di;", "L3;Pb;A;9;;no"]
    table = read("Analyst;Nominated", *rows, entries=2)
    assert table.frame["entry"].tolist() == ["Ann", "Bob", "Cy", "Di", ""]
    assert table.frame["nominated"].tolist() == [False, True, True, False, True]
    assert table.notes == ("No entry is marked as nominated, so the first one counts, for: Pb run A (L2).",)


@pytest.mark.parametrize(
    ("rows", "entries", "problem"),
    [
        (["9;a;yes", "10;b;yes"], 2, ("nominated_twice", 3)),
        (["9;a;", "10;b;", "11;c;"], 2, ("too_many_entries", 4)),
        (["9;a;", "10;A;"], 2, ("repeated_row", 3)),
        (["9;a;perhaps"], 2, ("yes_or_no", 2)),
        (["9;x1;", "10;x2;"], 1, ("repeated_row", 3)),
        (["9;x1;", "10;x2;"], None, ("repeated_row", 3)),
    ],
)
def test_entries_that_are_refused(rows, entries, problem):
    assert refused("entry;nominated", *(f"L1;Pb;A;{row}" for row in rows), entries=entries) == [problem]


def test_replicates_go_down_within_each_entry():
    rows = ["L1;Pb;A;9;1;a;;", "L1;Pb;A;11;1;b;;cloudy", "L1;Pb;A;10;2;a;;", "L1;Pb;A;12;2;b;yes;filtered"]
    frame = read("replicate;entry;nominated;comment", *rows, entries=2).frame
    assert frame[["values", "entry", "nominated", "comment"]].to_numpy().tolist() == [
        [("9", "10"), "a", False, ""],
        [("11", "12"), "b", True, "cloudy; filtered"],
    ]
    assert refused("replicate;entry", "L1;Pb;A;9;1;a", "L1;Pb;A;10;2;", entries=2) == [("missing", 3)]


def test_dates_are_kept_as_days_and_an_open_one_is_asked_about():
    assert read("Date of analysis", "L1;Pb;A;9;19.03.2026 14:00").frame["date"].tolist() == ["2026-03-19"]
    unsure = read("date", "L1;Pb;A;9;03/04/2026")
    assert (unsure.frame["date"].tolist(), [question.key for question in unsure.questions]) == ([""], ["dates"])
    assert read("date", "L1;Pb;A;9;03/04/2026", answers={"dates": "day_first"}).frame["date"].tolist() == ["2026-04-03"]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("date", "last week", "#VALUE!"),
        ("comment", "x" * 300, "bell\x07"),
        ("comment", "ÃÃÃÃ ÐÐÐÐ", "größer"),
        ("comment;Remarks", "one;two", "three;four"),
        ("date;date", "1.3.2026;2.3.2026", "3.3.2026;4.3.2026"),
        ("entry;nominated", "17;yes", "18;maybe"),
    ],
)
def test_without_entries_these_columns_refuse_no_file_and_change_no_value(header, first, second):
    rows = [f"L1;Pb;A;9;1;{first}", f"L1;Pb;A;10;2;{second}"]
    frame = read(f"replicate;{header}", *rows, encoding="cp1252").frame
    assert frame["values"].tolist() == [("9", "10")]


def test_a_comment_that_qualifies_a_value_is_asked_about():
    assert refused("Comment", "L1;Pb;A;0.5;<LOQ") == [("unknown_column", 1)]
    assert read("Comment", "L1;Pb;A;0.5;<LOQ", answers={"column:Comment": "comment"}).frame["comment"][0] == "<LOQ"


def test_a_reference_value_may_be_below_a_limit():
    def reference(cells):
        return read_references(File("reference.csv", f"measurand;run;value;u\nHg;A;{cells}".encode()))

    assert reference("< 0,1;").frame["value"].tolist() == ["<0.1"]
    for cells in ("n.d.;", "<LOQ;", ">5;", "<0;", "<0.1;0.01"):
        with pytest.raises(InputError) as caught:
            reference(cells)
        assert [problem.code for problem in caught.value.problems] == ["censored"]
