"""Names that are longer than a layout expects, numbers from the plan, and where a round becomes large."""

import re

import pytest

from ptportal import documents
from ptportal.documents.base.tables import abbreviated
from ptportal.documents.view import View
from tests.documents.test_documents import pages
from tests.documents.test_everyday_rounds import lab_text, own_content, provider_of
from tests.world import pdf_text

PLAN = 'assigned_value = "reference"\nrepeat_rule = false\n'
HEADER = "lab,measurand,run,value"
SAMPLES = ("Wheat flour of the 2026 harvest A", "Wheat flour of the 2026 harvest B")


def references(runs):
    return "measurand,run,value,standard_uncertainty\n" + "".join(f"Pb,{run},9,0.01\n" for run in runs)


@pytest.fixture
def flour(portal):
    programme = "".join(f"Pb,{run},µg/L\n" for run in SAMPLES)
    lines = [f"{lab},Pb,{run},9.1" for lab in "AB" for run in SAMPLES]
    return provider_of(programme, PLAN + "sigma_pt = 0.5\n", HEADER, lines, references(SAMPLES))


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["Lead", "Deoxynivalenol"], ["Lead", "Deoxyni…"]),
        (["Laboratory 1", "Laboratory 2"], ["Lab…ry 1", "Lab…ry 2"]),
        (["aaaaaaaa1aaaaaaaa", "aaaaaaaa2aaaaaaaa"], ["aaaaaaaa1…", "aaaaaaaa2…"]),
    ],
)
def test_shortened_names_stay_apart(names, short):
    assert list(abbreviated(names, 8).values()) == short


def test_a_long_sample_keeps_its_line_and_its_name_and_the_plans_number_its_digits(flour):
    content = flour.content()
    own, label = own_content(flour, content, "A")
    printed = "\n".join(pages(documents.lab_report(own, label)))
    assert re.search(rf"{SAMPLES[0]}\s+9.1\s+9\s+0.020\s+0.5\s+0.100\s+0.20", " ".join(printed.split()))
    assert [printed.count(sample) for sample in SAMPLES] == [2, 2]  # under the chart, and in the table
    assert "0.500" not in lab_text(flour, content, "A") + pdf_text(documents.round_report(content))


def test_each_table_is_listed_once_with_the_page_on_which_it_begins(flour):
    printed = [" ".join(page.split()) for page in pages(documents.round_report(flour.content()))]
    listed = re.findall(r"(Table \d+) ([A-Z]\w+)[^.]*(?:\. ?)+(\d+)", " ".join(printed).split("figures and tables")[2])
    assert [number for number, _, _ in listed] == [f"Table {number}" for number in range(1, len(listed) + 1)]
    assert len(listed) > 4
    assert all(f"{number} {word}" in printed[int(page) - 1] for number, word, page in listed)


def multiplied(content, labs, runs, layout, label="L{}"):
    """With its first result for so many labs and runs."""
    lab, run, score = content["labs"][0], content["runs"][0], content["scores"][0]
    labels, names = [label.format(number) for number in range(labs)], [str(number) for number in range(runs)]
    return content | {
        "layout": layout,
        "labs": [lab | {"label": label} for label in labels],
        "runs": [run | {"run": name} for name in names],
        "scores": [score | {"lab": label, "run": name} for label in labels for name in names],
    }


def test_a_round_becomes_large_where_the_manual_says(flour):
    content = flour.content()
    largest = [("levels", 100, 25), ("analytes", 100, 40), ("analytes", 160, 1), ("analytes", 1, 200)]
    beyond = [("levels", 61, 41), ("analytes", 138, 29), ("analytes", 161, 1), ("analytes", 1, 201), ("levels", 1, 201)]
    for layout, labs, runs in largest + beyond:
        shaped = multiplied(content, labs, runs, layout)
        assert View(shaped).is_large == ((layout, labs, runs) in beyond), (layout, labs, runs)
        assert not View(shaped, only="L0").is_large


@pytest.mark.parametrize("labs", [60, 160])
def test_a_run_of_many_labs_with_long_names_has_one_page(flour, labs):
    content = multiplied(
        flour.content(), labs, 1, "analytes", "National Reference Laboratory for Food and Feed, unit {}"
    )
    content["outline"] = [entry for entry in content["outline"] if entry["key"] == "results"]
    [page] = [page for page in pages(documents.round_report(content)) if "0.20" in page]
    assert "Results in order" in page
    assert page.count("0.20") == labs
