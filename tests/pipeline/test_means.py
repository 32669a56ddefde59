"""All readings here are simulated. Each is the number of minutes since 23:00, so a mean is known by hand."""

import contextlib
import random
from datetime import datetime, timedelta

import pytest

from ptportal.cli import main
from ptportal.pipeline.means import logger_means
from ptportal.problems import InputError
from ptportal.tables.limits import Limits
from ptportal.tables.model import File
from tests.tables.helpers import ROOT, text, xlsx

START = datetime(2026, 3, 4, 23)
RUN = {"measurand": "O3", "run": "1", "unit": "nmol/mol", "replicates": 3, "start": "2026-03-04 23:00", "hours": 2}
MEANS = ["44.5", "74.5", "104.5"]  # of 30 to 59, 60 to 89, and 90 to 119
MINUTES = [(minute, START + timedelta(minutes=minute)) for minute in range(-5, 125)]


def log(header="Time,O3", row="{at:%Y-%m-%d %H:%M},{n}", changed=None, after=()):
    rows = [
        row.format(at=at, n=(changed or {}).get(n, n)) for n, at in MINUTES if (changed or {}).get(n, n) is not None
    ]
    return text(header, *rows, *after)


def means(file, runs=(RUN,), **answers):
    return logger_means(file, runs, answers)


def values(file, runs=(RUN,), **answers):
    return means(file, runs, **answers).gases[0].runs[0].values


def refusal(file, runs=(RUN,), **answers):
    with pytest.raises(InputError) as caught:
        means(file, runs, **answers)
    return caught.value


def asked(file, runs=(RUN,), **answers):
    return [question.key for question in refusal(file, runs, **answers).questions]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date;Time;O3 [ppb]", "{at:%d.%m.%Y};{at:%H:%M:%S};{n},0"),
        ("Date,Time,Ozone", "{at:%m/%d/%Y},{at:%I:%M %p},{n}"),
        ("Date\tTime\t\tO₃ conc", "{at:%d/%m/%y}\t{at:%I:%M}\t{at:%p}\t{n}"),
        ("Time Date o3", "{at:%H:%M} {at:%m-%d-%y} {n}"),
        ("Data;Ora;O3_ppb;", "{at:%d/%m/%Y};{at:%H.%M.%S};{n};"),
        ("No,Stamp,O3", "7,{at:%Y%m%d%H%M},{n}"),
        ("Stamp,O3", "{at:%Y-%m-%dT%H:%M:%S}+01:00,{n}"),
        ("Stamp|O3", "{at:%d-%b-%Y %H:%M}|{n}"),
        ("Time,O3", "{at:%H:%M},{n}"),
        ("Date,Time,O3 / ppbv", "{at:%Y%m%d,%H%M},{n}"),
        ("Year,Month,Day,Hour,Minute,O3", "{at.year},{at.month},{at.day},{at.hour},{at.minute},{n}"),
        ("Station:;North\nDate:;04.03.2026\n\n;O3;T\nDate Time;ppb;°C", "{at:%d.%m.%Y %H:%M};{n};20,5"),
        ("TOA5,Site,CR1000\nTIMESTAMP,RECORD,O3_Avg\nTS,RN,ppb\n,,Avg", '"{at:%Y-%m-%d %H:%M:%S}",1,{n}'),
        ("Time,Parameter,Value,Unit", "{at:%Y-%m-%d %H:%M},O3,{n},ppb\n{at:%Y-%m-%d %H:%M},CO,1,ppm"),
    ],
)
def test_spellings_of_one_file(header, row):
    assert values(log(header, row, after=[" ", ""])) == MEANS


def test_a_date_only_where_it_changes():
    rows = [f"{at.date() if n in (-5, 60) else ''},{at:%H:%M},{n}" for n, at in MINUTES]
    assert values(text("Date,Time,O3", *rows), [RUN, RUN | {"run": "2", "start": "2026-03-01 10:00"}]) == MEANS


def test_midnight_as_24_00():
    file = log("Date,Time,O3", "{at:%Y-%m-%d,%H:%M:%S},{n}", after=["Maximum,,124"])
    found = means(File("log", file.data.replace(b"2026-03-05,00:00:00", b"2026-03-04,24:00:00")))
    assert found.results[0].values == MEANS
    assert any("24:00" in note for note in found.notes)


@pytest.mark.parametrize("layout", ["one column", "two columns", "bare numbers"])
def test_dates_of_a_workbook(layout):
    def edit(book, sheet):
        stamp, day, clock = (book.add_format({"num_format": code}) for code in ("d/m/yy h:mm", "d/m/yy", "h:mm"))
        for row, (n, _) in enumerate(MINUTES, 1):
            serial = 46085 + (23 * 60 + n) / 1440 - 1e-9  # as a fill series drifts; 46085 is 4 March 2026
            sheet.write(row, 2, n)
            if layout == "two columns":
                sheet.write(row, 0, int(serial), day)
                sheet.write(row, 1, serial % 1, clock)
            else:
                sheet.write(row, 0, serial, stamp if layout == "one column" else None)

    assert values(xlsx([["Date", "Time", "O3"]], edit)) == MEANS


def test_an_interval_needs_three_quarters_of_its_readings():
    found = means(log(changed={**dict.fromkeys(range(30, 37)), **dict.fromkeys(range(60, 68), "Calib")}))
    assert found.results[0].values == ["48", "", "104.5"]  # 37 to 59 are 23 readings; 68 to 89 are 22
    assert found.gaps == [
        "O3 run 1, value 2 (2026-03-05 00:00 to 00:30) is left empty: it has 22 of the 23 readings that it needs."
    ]
    assert any('"Calib" (8)' in note for note in found.notes)


def test_means_for_print_have_two_more_decimals_than_the_readings():
    file = log(row="{at},{n}.0", changed={30: 31, **dict.fromkeys(range(60, 90), "-0")})
    assert values(file)[:2] == ["44.53333", "0"]
    assert logger_means(file, [RUN], for_print=True).results[0].values == ["44.533", "0.000", "104.500"]


def test_other_paces():
    every_five = log(changed={n: None for n, _ in MINUTES if n % 5 or n in (60, 65, 90)})
    assert values(every_five) == ["42.5", "", "105"]  # five of six are needed
    seconds = [f"{START + timedelta(seconds=s)},{s // 60}" for s in range(0, 7200, 10)]
    assert values(text("Time,O3", *seconds)) == MEANS


def test_the_runs_own_minutes_and_no_interval_before_the_run():
    assert values(log(), [RUN | {"minutes": 10}]) == ["94.5", "104.5", "114.5"]
    assert values(log(), [RUN | {"hours": 1}]) == ["", "14.5", "44.5"]


def test_sentinels_are_no_readings_unless_the_gas_is_near_them():
    assert values(log(changed={30: "-999.00", 59: 9999, 60: -5, 89: -5}), missing="-5") == MEANS
    assert values(log(changed={n: 999 + n % 2 for n in range(90, 120)}))[2] == "999.5"


def test_repeated_stamps():
    assert values(log(after=["2026-03-04 23:30,30"])) == MEANS
    assert values(log(after=["2026-03-04 23:00,77"])) == MEANS  # outside every interval
    differing = log(after=["2026-03-04 23:30,90"])
    assert asked(differing)[-1] == "duplicates"
    chosen = [values(differing, duplicates=rule)[0] for rule in ("first", "last", "mean", "none")]
    assert chosen == ["44.5", "46.5", "45.5", "45"]


def test_a_status_column_is_asked_about():
    file = log("Time,O3,O3 status", "{at:%Y-%m-%d %H:%M},{n},OK")
    file = File("log", file.data.replace(b",30,OK", b",30,Zero"))
    assert "status:O3 status" in asked(file)
    assert values(file, **{"status:O3 status": "leave_out"})[0] == "45"
    assert values(file, **{"status:O3 status": "keep"}) == MEANS


def test_day_and_month_are_asked_about_unless_the_runs_settle_it():
    file, runs = log(row="{at:%d/%m/%Y %H:%M},{n}"), [RUN, RUN | {"run": "2", "start": "2026-04-03 23:00"}]
    assert values(file) == MEANS
    assert "dates" in asked(file, runs)
    assert values(file, runs, dates="day_first") == MEANS


@pytest.mark.parametrize("file", [log(row="{at:%Y-%m-%dT%H:%M}Z,{n}"), log("Time (UTC),O3")])
def test_utc_is_not_taken_for_the_clock_at_the_site(file):
    later = [RUN | {"start": "2026-03-05 00:00"}]
    assert "zone" in asked(file, later)
    assert values(file, later, zone="UTC+01:00") == values(file, later, offset="1:00") == MEANS


def test_an_offset():
    assert values(log(), offset="-2") == ["46.5", "76.5", "106.5"]
    assert refusal(log(), offset="soon").problems[0].code == "offset"
    assert "from 2026-03-05 08:55" in means(log(), offset="10 h").why_none


def test_units_and_decimal_marks():
    assert values(log("Time,O3\n,ppm")) == ["44500", "74500", "104500"]
    assert "needs a temperature and pressure" in str(refusal(log("Time,O3 (µg/m3)")))
    assert refusal(log("Time,O3 (�g/m3)")).problems[0].code == "unit"
    assert refusal(log(row="{at:%Y-%m-%d %H:%M},{n},5")).problems[0].code == "uneven_row"
    doubtful = log("Time;O3", "{at:%Y-%m-%d %H:%M};1,250")
    assert "decimal" in asked(doubtful)
    assert values(doubtful, decimal="comma") == ["1.25"] * 3


def test_several_gases_and_columns_that_only_look_like_them():
    runs = [RUN | {"measurand": name} for name in ("NO", "NO2", "O3")]
    rows = [f"{n + 6},{at},{n},{2 * n},{3 * n},7" for n, at in MINUTES]
    found = means(text("No,Time,NO,NO2,NOx,T", *rows), runs)
    assert {gas.measurand: gas.runs[0].values[0] for gas in found.gases} == {"NO": "44.5", "NO2": "89"}
    assert asked(text("No,Time,NO,NO2,NOx,O3 set", *rows), runs) == ["column:O3 set"]


def test_a_bad_stamp_and_too_many_rows_are_refused():
    assert [(p.code, p.row) for p in refusal(log(after=["2026-02-31 10:00,5"])).problems] == [("date", 132)]
    with pytest.raises(InputError, match="more than 100 rows"):
        logger_means(log(), [RUN], limits=Limits(10**6, 100))


def test_the_command(capsys):
    name = str(ROOT / "tests/tables/files/data/minute-logger")
    arguments = ["means", f"{name}.csv", "--runs", f"{name}.runs.csv"]
    assert main(arguments) == 2
    assert "column:O3_lab=CHOICE" in capsys.readouterr().err
    assert main([*arguments, "--answer", "column:O3_lab=O3", "--lab", "A"]) == 0
    assert capsys.readouterr().out.lstrip("\ufeff").splitlines() == [
        "lab,measurand,run,value_1,value_2,unit",
        "A,O3,0,0,,nmol/mol",
        "A,O3,1,50,50,nmol/mol",
    ]


@pytest.mark.long
def test_damaged_files_give_means_or_a_refusal():
    chance = random.Random(13)
    pieces = ["", ",", ";", "\n", '"', "24:00", "PM", "Z", "+25:00", "1e999", "9" * 50, "١", "0000-00-00", "<", "/"]
    files = [log("Date;Time;O3;Status\n;;ppb", "{at:%d/%m/%Y;%H:%M};{n},5;OK"), log(), log("T O3", "{at:%H:%M} {n}")]
    for _ in range(300):
        content = chance.choice(files).data.decode()[: chance.choice([60, 200, 9999])]
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(min(len(content), chance.choice([80, 9999])) + 1)
            content = content[:start] + chance.choice(pieces) + content[start + chance.choice([0, 1, 6]) :]
        with contextlib.suppress(InputError):
            assert len(values(text(content))) == 3


@pytest.mark.parametrize("row", ["{at:%Y-%m-%d %H:%M},{n} ppb", "{at:%Y-%m-%d %H:%M},{n}ppb"])
def test_a_unit_beside_each_reading(row):
    assert means(log(row=row)).results[0].values == MEANS
    with pytest.raises(InputError, match="ppb and ppm"):
        means(log("Time,O3 (ppm)", row))


def test_a_set_point_is_not_taken_for_the_readings_because_of_its_plainer_header():
    file = log("Time,O3-TAPI,O3 ppb", "{at:%Y-%m-%d %H:%M},{n},50")
    with pytest.raises(InputError, match="which of the columns"):
        means(file)
    assert means(file, **{"column:O3-TAPI": "O3"}).results[0].values == MEANS
