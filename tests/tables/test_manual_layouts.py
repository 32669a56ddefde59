"""The tables that the manual shows as pictures are read as it says."""

import runpy
from pathlib import Path

import pytest

from ptportal.tables.export.writing import write_xlsx
from ptportal.tables.model import File, Programme
from ptportal.tables.readers.results import read_results

DOCS = Path(__file__).parents[2] / "docs"
DRAW = runpy.run_path(str(DOCS / "layouts" / "draw.py"))
EXAMPLES = DRAW["examples"]()
ROUND = Programme({(measurand, run): "mg/kg" for measurand in ("Pb", "Cd") for run in "AB"}, closed=True)

SINGLE = {"L1 Pb A 10.1", "L1 Pb B 20.4", "L1 Cd A 0.52", "L1 Cd B <0.1"}
WITH_U = {"L1 Pb A 10.1 ± 0.8", "L1 Pb B 20.4 ± 1.5", "L1 Cd A 0.52 ± 0.05", "L1 Cd B <0.1"}
DUPLICATES = {"L1 Pb A 10.1 10.3", "L1 Cd A 0.52 0.50"}
EXPECTED = {
    "one-row-each": WITH_U,
    "analytes-across": SINGLE,
    "samples-across": SINGLE,
    "pairs": WITH_U,
    "sheet-each": SINGLE,
    "replicates-down": DUPLICATES,
    "own-form": DUPLICATES,
    "labs-across": {"L1 Pb A 10.1", "L2 Pb A 9.8", "L1 Cd A 0.52", "L2 Cd A 0.49"},
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_pictured_layout_is_read(name):
    example = EXAMPLES[name]
    tables = {sheet: DRAW["rows_of"](text) for sheet, text in example["sheets"].items()}
    if len(tables) > 1:
        data = write_xlsx({sheet: (rows[0], rows[1:]) for sheet, rows in tables.items()})
    else:
        data = example["sheets"]["Results"].encode()
    whose = {"labs": {"L1": "L1", "L2": "L2"}} if name == "labs-across" else {"own_lab": "L1"}
    frame = read_results(File(name, data), ROUND, answers=example.get("answers"), **whose).frame
    assert {
        " ".join([row.lab, row.measurand, row.run, *row.values, "±", row.expanded_uncertainty]).removesuffix(" ± ")
        for row in frame.itertuples()
    } == EXPECTED[name]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_manual_shows_the_picture_of_that_table(name):
    assert (DOCS / "layouts" / f"{name}.svg").read_text(encoding="utf-8") == DRAW["picture"](EXAMPLES[name])
    assert f"(layouts/{name}.svg)" in (DOCS / "file-format.md").read_text(encoding="utf-8")
