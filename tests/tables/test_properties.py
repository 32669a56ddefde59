"""One table in many forms reads the same, and damaged files are refused by name."""

import contextlib
import csv
import io
from decimal import Decimal

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ptportal.problems import InputError
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.tables.model import File, Programme, Rows
from ptportal.tables.readers.labs import read_labs
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results
from ptportal.tables.readers.runs import read_runs
from tests.tables.helpers import ods, sample, unzipped, xlsx, zipped

PROGRAMME = Programme({("NO2", "1"): "nmol/mol", ("CO", "2"): "µmol/mol", ("Co", "01"): "µg/m³"}, closed=True)
RESULTS = [  # lab, measurand, run and unit, each with its other spellings
    (["007"], ["NO2", "no 2", "NO2 "], ["1", "1.0"], ["nmol/mol", "nmol / mol"]),
    (["NA"], ["CO"], ["2"], ["µmol/mol", "umol/mol"]),
    (["Müller"], ["Co"], ["01", "1"], ["µg/m³", "ug/m3"]),
]
HEADERS = {
    "lab": ["lab", "Laboratory", "PARTICIPANT"],
    "measurand": ["measurand", "Component", " Analyte "],
    "run": ["run", "Level"],
    "unit": ["unit", "Units"],
    "u": ["standard_uncertainty", "u", "Lab unc com"],
    "U": ["expanded_uncertainty", "U"],
    "1": ["value_1", "Step 1", "Result 1"],
    "2": ["value_2", "Step 2", "x2"],
    "replicate": ["replicate", "Rep."],
    "value": ["value", "Result"],
    "extra": ["Comment", "Operator"],
}
NUMBERS = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places),
    st.integers(-9999, 9999) | st.integers(-(10**8), 10**8),
    st.sampled_from([0, 1, 3, 4]),
)


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def check_forms(data, kinds):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    kind = pick(*kinds)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    unicode = encoding != "cp1252"
    mark = pick(".", ",")
    group = pick("", "\xa0", "'", "," if mark == "." else ".")
    minus = pick("-", "−") if unicode else "-"
    style = pick("f", ",f", ",f", "E")

    def spell(number):
        if kind != "text" and pick(True, False):
            return float(number)
        return format(number, style).translate({ord(","): group, ord("."): mark, ord("-"): minus})

    down = pick(True, False)
    records, expected = [], []
    for spellings in RESULTS:
        x1, x2, u, big_u = numbers = [data.draw(NUMBERS) for _ in range(4)]
        expected.append([*(options[0] for options in spellings), *numbers])
        record = {f: pick(*options) for f, options in zip(("lab", "measurand", "run", "unit"), spellings, strict=True)}
        record |= {"u": spell(u), "U": spell(big_u), "extra": pick("", "fine; 1,5 h", 'a "b"')}
        if down:
            records += [record | {"replicate": n, "value": spell(x)} for n, x in ((1, x1), (2, x2))]
        else:
            records.append(record | {"1": spell(x1), "2": spell(x2)})
    fields = data.draw(st.permutations(list(records[0])))
    rows = [[pick(*HEADERS[field]) for field in fields]]
    for record in records:
        rows += [[record[field] for field in fields], *pick([], [[]], [[""] * len(fields)])]
    rows = [*pick([], [["Round 7, March; gases"], []]), *rows, *pick([], [[], ["* Measured on two days"]])]
    left = pick(0, 2)
    rows = [[""] * left + row for row in rows]

    if kind == "text":
        delimiter, ending, out = pick(",", ";", "\t"), pick("\n", "\r\n", "\r"), io.StringIO()
        out.write(pick("", f"sep={delimiter}{ending}"))
        csv.writer(out, delimiter=delimiter, lineterminator=ending, quoting=pick(0, csv.QUOTE_ALL)).writerows(rows)
        file = File("table", out.getvalue().encode(encoding))
    else:
        file = ods(rows) if kind == "ods" else xlsx(rows, top=pick(0, 5))

    table, codes = None, set()
    try:
        table = read_results(file, PROGRAMME)
    except InputError as error:
        codes = {problem.code for problem in error.problems}
    assert codes <= {"ambiguous_decimal"}
    table = table or read_results(file, PROGRAMME, answers={"decimal": "point" if mark == "." else "comma"})
    found = [
        [r.lab, r.measurand, r.run, r.unit, *map(Decimal, (*r.values, r.standard_uncertainty, r.expanded_uncertainty))]
        for r in table.frame.itertuples()
    ]
    assert found == expected


@seeded(200)
@given(st.data())
def test_every_form_of_text_gives_the_same_numbers(data):
    check_forms(data, ["text"])


@seeded(25)
@given(st.data())
def test_every_form_of_workbook_gives_the_same_numbers(data):
    check_forms(data, ["xlsx", "ods"])


TOKENS = [b'"', b",", b";", b"\n", b"\r", b"\x00", b"\xff", b"%", b"(", b"<", b"9" * 9, b"-", b"e", b" ", b"\xc2\xb2"]
EDITS = st.lists(
    st.tuples(st.integers(0, 10_000), st.integers(0, 4), st.sampled_from(TOKENS) | st.binary(max_size=4)),
    min_size=1,
    max_size=5,
)
TABLE = [["lab", "measurand", "run", "Result (ppb)", "U (k=2)"], ["A", "NO2", 1, 1.5, "0,2"]]
TEXTS = [
    (read_results, sample("ptportal/validation/inputs/german-excel.csv").data),
    (read_results, b"lab,measurand,run,rep,Result (ppb),U (k=2),k\nA,CO,1,1,1.234,1,2\nA,CO,1,2,<5,1,2\n"),
    (read_references, sample("ptportal/demo/jrc-2024/reference.csv").data[:200]),
    (read_runs, sample("ptportal/demo/jrc-2024/runs.csv").data[:170]),
    (read_labs, sample("ptportal/demo/jrc-2024/labs.csv").data[:100]),
]


def damage(data, edits, keep_length=False):
    for place, length, new in edits:
        place %= len(data) + 1
        data = data[:place] + new + data[place + (len(new) if keep_length else length) :]
    return data


@seeded(500)
@given(st.sampled_from(TEXTS), EDITS)
def test_damaged_text_is_read_or_refused(case, edits):
    read, data = case
    with contextlib.suppress(InputError):
        read(File("damaged", damage(data, edits)))


@seeded(40)
@given(st.sampled_from(["xls", "xlsx", "ods", "zip"]), EDITS)
def test_damaged_workbooks_are_read_or_refused(kind, edits):
    if kind in ("xls", "zip"):
        file = sample("tests/tables/files/data/results.xls") if kind == "xls" else xlsx(TABLE)
        data = damage(file.data, edits, keep_length=True)
    else:  # damage inside a sound archive reaches the parsers
        parts = unzipped(xlsx(TABLE) if kind == "xlsx" else ods(TABLE))
        name = "xl/worksheets/sheet1.xml" if kind == "xlsx" else "content.xml"
        data = zipped(parts | {name: damage(parts[name], edits)})
    with contextlib.suppress(InputError):
        read_results(File("damaged", data), limits=LAB_UPLOAD)


CELLS = (
    st.none() | st.integers() | st.floats() | st.text(max_size=8) | st.sampled_from(["1", "1,234", "ppb", "<2", "Zn"])
)


@seeded(100)
@given(st.lists(st.lists(CELLS, max_size=9), max_size=4))
def test_any_grid_is_read_or_refused(rows):
    with contextlib.suppress(InputError):
        read_results(Rows("grid", [["lab", "measurand", "run", "value", "U", "k", "unit", "replicate"], *rows]))
