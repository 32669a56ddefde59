"""Whole columns are read and written at once. That must give what taking the cells one by one gives."""

import csv
import io
import random
import re
from decimal import Decimal

import numpy as np
import pytest

from ptportal.pipeline.rounds import evaluate_files, read_round
from ptportal.problems import InputError
from ptportal.tables.export.scores import score_columns, scores_table
from ptportal.tables.export.writing import write_csv, write_csv_columns
from ptportal.tables.model import Rows
from ptportal.tables.parsing import cells
from ptportal.tables.readers.results import read_results
from scoring.evaluation import scores_alone
from tests.tables.helpers import HEADER, places, refusal, text

PLAIN = ["12", "0.5", "-3.25", "1.234", "-12.500", "0.125", "1234.567", "007", "<0.5", "<1.250", ">50", ""]
ODD = ["n.d.", "n/a", "1 234.5", "1e-3", "+.5", "1,234.5", "<=2", "x", "1.2.3", "-", "5.", "1" * 16, "1\n2", "٣"]


def outcome(source, answers):
    try:
        table = read_results(source, answers=answers)
    except InputError as error:
        return error.problems, error.questions
    return table.frame.to_dict("list"), table.notes, table.questions


def test_numbers_read_the_same_by_column_and_by_cell(monkeypatch):
    rng = random.Random(13)
    cases = []
    for _ in range(200):
        pool = rng.sample(PLAIN, 3) + rng.sample(ODD, rng.choice([0, 0, 1]))
        commas = rng.choice([0, 0.2, 1])
        rows = [["lab", "measurand", "run", "value_1", "value_2", "U"]]
        for lab in range(4):
            typed = [cell.replace(".", ",") if rng.random() < commas else cell for cell in rng.choices(pool, k=3)]
            rows.append([f"L{lab}", "Zn", "1", *typed[:2], typed[2].lstrip("<>") if lab else ""])
        delimiter = rng.choice(";,")
        file = text(*(delimiter.join(f'"{cell}"' for cell in row) for row in rows))
        cases.append((rng.choice([file, file, Rows("grid", rows)]), rng.choice([{}, {}, {"decimal": "comma"}])))
    by_column = [outcome(*case) for case in cases]
    monkeypatch.setattr(cells, "_PLAIN", "(?!)")  # no cell is plain
    assert [outcome(*case) for case in cases] == by_column
    assert 50 < sum(isinstance(found[0], dict) for found in by_column) < 190


def test_a_long_file_is_cleaned_and_numbered_throughout():
    lines = [f"L{n},Zn,1,{n}.5," for n in range(6000)]
    lines[700], lines[4000], lines[5000] = '="007", Zn ,1,1.5,', "A\u200b,Zn,1,2.5,", 'B,Zn,1,3.5,"two\nlines"'
    frame = read_results(text(f"{HEADER},comment", *lines)).frame.set_index("row")
    assert frame.loc[[702, 4002, 5002, 6001], "lab"].tolist() == ["007", "A", "B", "L5999"]
    lines[5500] = "C,Zn,1,abc,"
    assert places(refusal(text(f"{HEADER},comment", *lines))) == [("not_a_number", 5502, "value")]


def written_by_cell(rows):
    def field(cell):
        if isinstance(cell, bool | np.bool_):
            return "yes" if cell else "no"
        if isinstance(cell, float | Decimal):
            cell = float(cell)
            return "" if cell != cell else {-np.inf: "'-inf"}.get(cell, cell)
        if not isinstance(cell, str):
            return cell
        cell = re.sub(r"([;\t])(?=['\" ]*[=+\-@])", r"\1'", cell)
        is_formula = re.match(r"['\s]*[=+\-@＝＋－＠]", cell) and not re.fullmatch(r"[+-]\d+(\.\d+)?", cell)
        return f"'{cell}" if is_formula else cell

    out = io.StringIO()
    csv.writer(out).writerows([field(cell) for cell in row] for row in rows)
    return out.getvalue().encode("utf-8-sig", errors="replace")


KINDS = [
    [0.1, 1e-5, 1e22, -2.5, np.nan, np.inf, -np.inf, None],
    [0.0, -0.0],
    [1, -7, None],
    [True, False, None],
    [1, 1.0, True, "1", np.float64(2.5), np.int64(3), np.True_, Decimal("1.10")],
    ["", None],
    [
        "a",
        "=1",
        "-0.5",
        "-x",
        " @y",
        "a;=b",
        "a\t'+b",
        'q"',
        "a,b",
        "a\nb",
        "a\rb",
        "＝1",
        "None",
        "nan",
        "\ud800",
        None,
    ],
]


@pytest.mark.parametrize("seed", range(40))
def test_a_csv_is_the_same_by_column_and_by_cell(seed):
    rng = random.Random(seed)
    kinds = rng.choices(KINDS, k=rng.randint(1, 5))
    rows = [[rng.choice(kind) for kind in kinds] for _ in range(rng.choice([1, 5, 60, 60, 2001]))]
    if seed % 4 == 0:
        rows[-1].pop()
    assert write_csv(["a", "=b"], iter(rows)) == written_by_cell([["a", "=b"], *rows])


def test_a_number_is_written_as_python_writes_it():
    rng = random.Random(1)
    numbers = [rng.gauss(0, 1) * 10 ** rng.randint(-8, 18) for _ in range(20_000)]
    numbers += [2.0**power * near for power in range(-30, 60) for near in (1, 1 + 2**-52, 1 - 2**-53)]
    numbers += [10.0**power for power in range(-8, 18)]
    assert write_csv_columns({"x": numbers}).decode().split()[1:] == [repr(number) for number in numbers]


def test_scores_are_the_same_from_columns_and_from_rows():
    lines = [f"={n},Zn,1,{10 + n / 7:.2f},{n % 3 or ''},mg/kg,ICP" for n in range(9)]
    files = {"results": text(f"{HEADER},U,unit,method", *lines, "A,Zn,1,<5,,µg/kg,", "A,pH,1,7,,,")}
    data = evaluate_files(files).as_dict()
    runs, results, _ = read_round(files, None, print)
    by_columns = write_csv_columns(score_columns(runs, scores_alone(runs, results)))
    assert by_columns == write_csv(*scores_table(data["runs"], data["scores"]))
