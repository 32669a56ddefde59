"""One table in random mixtures of layouts gives the same numbers, once any questions are answered truthfully."""

import contextlib
import csv
import io
import random
from itertools import product

import pytest

from ptportal.problems import InputError
from ptportal.tables.model import File, Programme
from ptportal.tables.readers.provider import read_provider_table
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results

NAMES = {"lab": ["L1", "L2", "L3"], "measurand": ["Pb", "Cd", "K"], "run": ["A", "B"]}
TITLES = {
    "lab": ["Lab", "Laboratory code", "Laboratorio", "Teilnehmer"],
    "measurand": ["Analyte", "Analyte Name", "Paramètre", "Analito"],
    "run": ["Sample", "Probe", "Amostra", "Sample ID"],
}
WORDS = [["Result"], ["Result", "U"], ["x1", "x2"], ["Result 1", "Result 2", "Mean", "U (k=2)"], [""]]


def write(rng):
    """A file, the true answers, the round, and the results that it holds."""
    fields = rng.sample(list(NAMES), 3)
    across = rng.choice([fields[:0], fields[:1], fields[:1], [field for field in fields if field != "lab"]])
    rest = [field for field in fields if field not in across]
    fixed = rest[1:][: rng.choice([0, 0, 1, 2])]
    down = [field for field in rest if field not in fixed]
    names = {field: NAMES[field][:1] if field in fixed else NAMES[field] for field in NAMES}
    words = rng.choice(WORDS if across else WORDS[:-1])
    groups = list(product(*(names[field] for field in across)))
    columns = [(*group, word) if word else group for group in groups for word in words]
    unit = rng.choice(["", " (mg/kg)"])
    mark, delimiter = rng.choice([(".", ","), (",", ";"), (".", "\t")])

    header = [list(row) for row in zip(*columns, strict=True)]
    if "measurand" in across:
        row = header[across.index("measurand")]
        row[:] = [name + unit for name in row]
    if len(across) == 1 and len(header) == 2 and not unit and rng.random() < 0.3:
        header = [[" ".join(column) for column in columns]]
    if rng.random() < 0.5:  # as merged cells are saved
        for depth, row in enumerate(header[:-1], start=1):
            row[:] = [
                text if not i or columns[i][:depth] != columns[i - 1][:depth] else "" for i, text in enumerate(row)
            ]
    titled = rng.choice([0, len(header) - 1])
    titles = [rng.choice(TITLES[field]) for field in down]
    rows = [(titles if i == titled else [""] * len(down)) + row for i, row in enumerate(header)]

    expected = {}
    for side in product(*(names[field] for field in down)):
        cells = []
        for group in groups:
            key = {field: names[field][0] for field in fixed} | dict(zip([*down, *across], side + group, strict=True))
            numbers = {word: f"{rng.randrange(100, 9999) / 100:.2f}" for word in words}
            values = tuple(number for word, number in numbers.items() if not word.startswith(("U", "Mean")))
            uncertainty = next((number for word, number in numbers.items() if word.startswith("U")), "")
            expected[key["lab"], key["measurand"], key["run"]] = (values, uncertainty)
            cells += ["#DIV/0!" if word == "Mean" else number.replace(".", mark) for word, number in numbers.items()]
        rows.append([*side, *cells])
    if down == ["lab"] and rng.random() < 0.5:
        rows += [[], ["Promedio", *["1"] * len(columns)], ["SD", *["1"] * len(columns)]]
    if rng.random() < 0.5:
        lines = [rng.choice([[f"{TITLES[f][0]}: {names[f][0]}"], [f"{TITLES[f][0]}:", names[f][0]]]) for f in fixed]
        rows = [["Round 7 of metals in soil"], *lines, *rng.choice([[], [[]]]), *rows]
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)

    answers = {field: names[field][0] for field in fixed} | {"layout": f"{across[0]}s_across" if across else "long"}
    options = {}
    if rng.random() < 0.5:
        programme = Programme(dict.fromkeys(product(NAMES["measurand"], NAMES["run"]), "mg/kg"), closed=True)
        options = {"programme": programme, "labs": {lab: lab for lab in NAMES["lab"]}}
    return File("table.csv", out.getvalue().encode()), answers, options, expected


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in range(0, 200, 50)])
def test_every_layout_gives_the_same_numbers(seeds):
    for seed in seeds:
        file, truth, options, expected = write(random.Random(seed))
        table, asked = None, set()
        try:
            table = read_results(file, **options)
        except InputError as error:
            asked = {question.key for question in error.questions}
        assert table or asked & set(truth), file.data.decode()
        table = table or read_results(file, answers=truth, **options)
        found = {(r.lab, r.measurand, r.run): (r.values, r.expanded_uncertainty) for r in table.frame.itertuples()}
        assert found == expected, file.data.decode()


CELLS = [
    "",
    "",
    "",
    "1",
    "2",
    "1.5",
    "<2",
    "Pb",
    "A",
    "L1",
    "U",
    "K",
    "Lab",
    "Sample",
    "Analyte",
    "Result",
    "Mean",
    "SD",
]
CELLS += ["mg/kg", "Unit", "Pb A", "Sample: A", "flag", "yes", "x1", "-", "Rep", "Method", "U (%)", "Item", "1e99"]
ANSWERS = {"layout": ["long", "measurands_across", "runs_across", "labs_across"], "header": ["1", "1-2", "none", "9"]}
ANSWERS |= {"at:B": ["value", "lab", "censored", "include"], "run:C": ["A"], "measurand:B": ["Pb"], "row:2": ["skip"]}
ANSWERS |= {"run": ["A"], "lab": ["L1"], "measurand": ["Pb"], "repeated": ["replicates"], "unit:B": ["%"]}


@pytest.mark.parametrize("seeds", [range(600)])
def test_any_cells_with_any_answers_are_read_or_refused(seeds):
    programme = Programme({("Pb", "A"): "mg/kg"})
    readers = [read_results, read_references, lambda *given, **more: read_provider_table("homogeneity", *given, **more)]
    for seed in seeds:
        rng = random.Random(seed)
        width = rng.randint(1, 6)
        rows = [rng.choices(CELLS, k=width) for _ in range(rng.randint(0, 3))]
        rows += [[rng.choice(CELLS), *rng.choices(CELLS[2:7], k=width - 1)] for _ in range(rng.randint(0, 5))]
        answers = {key: rng.choice(choices) for key, choices in ANSWERS.items() if rng.random() < 0.3}
        file = File("table.csv", "\n".join(map(",".join, rows)).encode())
        with contextlib.suppress(InputError):
            rng.choice(readers)(file, programme, answers=answers)
