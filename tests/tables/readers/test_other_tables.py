"""Reference values, runs and laboratories."""

from datetime import datetime

import pytest

from ptportal.tables.model import Programme
from ptportal.tables.readers.labs import read_labs
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.runs import read_runs
from tests.tables.helpers import places, refusal, sample, text, xlsx

JRC = "ptportal/demo/jrc-2024"


def starts(*dates, **options):
    lines = (f"NO;{number};{date}" for number, date in enumerate(dates))
    return read_runs(text("measurand;run;start", *lines), **options).frame["start"].tolist()


def test_jrc_references():
    table = read_references(sample(f"{JRC}/reference.csv"))
    assert table.frame.iloc[0].tolist() == [2, "CO", "0", "-0.00", "0.01", "0.02", "", "µmol/mol"]
    assert len(table.programme.runs) == 40


def test_reference_refusals():
    lines = ("measurand,run,Reference value,u", "Zn,1,>5,", "Zn,2,5,-1", "Zn,3,,1", "Zn,4,,", "zn,2,5,")
    assert places(refusal(text(*lines), read=read_references)) == [
        ("censored", 2, "Reference value"),
        ("negative_uncertainty", 3, "u"),
        ("no_value", 4, "Reference value"),
        ("repeated_row", 6, None),
    ]


def test_jrc_runs():
    frame = read_runs(sample(f"{JRC}/runs.csv")).frame
    assert frame.iloc[1].tolist() == [
        3,
        "NO",
        "1",
        "200",
        "nmol/mol",
        3,
        datetime(2024, 3, 19, 12),
        2.0,
        False,
        "",
        None,
    ]
    assert type(frame["start"][1]) is datetime


def test_runs_need_only_names():
    table = read_runs(text("measurand,run", "no 2,1", "Zn,A"), Programme(measurands={"NO2": "ppb"}, closed=True))
    assert table.frame.to_numpy().tolist() == [
        [2, "NO2", "1", "", "ppb", 1, None, None, False, "", None],
        [3, "Zn", "A", "", "", 1, None, None, False, "", None],
    ]


def test_run_refusals():
    file = text("measurand,run,unit,replicates,start,hours,informational", "NO,1,g,101,30.02.2024,-1,maybe")
    error = refusal(file, Programme(measurands={"NO": "ppb"}), read=read_runs)
    assert [column for *_, column in places(error)] == ["unit", "replicates", "start", "hours", "informational"]


def test_minutes_are_not_hours():
    assert read_runs(text("measurand,run,Duration (min)", "NO,1,90")).frame["hours"][0] is None


@pytest.mark.parametrize(
    "typed",
    [
        "2024-03-19T14:00:00",
        "2024/3/19 14:00",
        "19.03.2024 14:00",
        "19/03/24 14h00",
        "3/19/2024 2:00 PM",
        "19-Mar-24 14:00",
        "Tuesday, March 19th, 2024 at 2 pm",
    ],
)
def test_date_spellings(typed):
    assert starts(typed) == [datetime(2024, 3, 19, 14)]


def test_day_or_month_first():
    error = refusal(text("measurand,run,start", "NO,1,03/04/2026"), read=read_runs)
    assert dict(error.questions[0].choices) == {"day_first": "3 April 2026", "month_first": "4 March 2026"}
    assert starts("03/04/2026", answers={"dates": "month_first"}) == [datetime(2026, 3, 4)]
    assert starts("03/04/2026", "13/04/2026")[0] == datetime(2026, 4, 3)


def test_dates_and_times_of_a_workbook():
    def edit(book, sheet):
        for column, value, style in ((2, 45370, "dd/mm/yy"), (3, 0.5, "hh:mm"), (4, 1.5 / 24, "h:mm")):
            sheet.write(1, column, value, book.add_format({"num_format": style}))

    row = read_runs(xlsx([["measurand", "run", "Date", "Time", "Duration (h)"], ["NO", 1]], edit)).frame.iloc[0]
    assert (row.start, row.hours) == (datetime(2024, 3, 19, 12), 1.5)


def test_labs():
    frame = read_labs(sample(f"{JRC}/labs.csv")).frame
    assert frame.iloc[9].tolist() == [11, "LVGMC", "Latvian Environment, Geology and Meteorology Centre", "LV", ""]
    assert read_labs(text("lab", "007", "Big Lab of Ours", "* invited")).frame["lab"].tolist() == [
        "007",
        "Big Lab of Ours",
    ]
    error = refusal(text("lab,E-mail", "A,a@example.org", "a,nobody"), read=read_labs)
    assert places(error) == [("repeated_row", 3, "lab"), ("email", 3, "E-mail")]
