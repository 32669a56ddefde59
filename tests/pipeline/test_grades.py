"""Ordered answers that are spelt as numbers, such as inhibitory concentrations."""

import pytest

from ptportal.pipeline.rounds import evaluate_files
from ptportal.problems import InputError
from ptportal.tables.model import File

CONCENTRATIONS = 'answers = ["<=0.125", "0.25", "0.50", "1", "1000"]'


def evaluated(plan, *cells):
    results = "lab;measurand;run;value\n" + "".join(f"L{n};M;A;{cell}\n" for n, cell in enumerate(cells))
    return evaluate_files({"plan": File("plan", plan.encode()), "results": File("results", results.encode())})


def test_a_number_is_the_same_answer_with_either_decimal_mark_and_any_final_zeros():
    found = evaluated(CONCENTRATIONS, "0.5", "0,50", "0,250", "≤ 0,125", "1.0000")
    assert found.scores["answer"].tolist() == ["0.50", "0.50", "0.25", "<=0.125", "1"]


@pytest.mark.parametrize(
    ("plan", "cell"),
    [
        (CONCENTRATIONS, "1,000"),
        (CONCENTRATIONS, "0.125"),
        (CONCENTRATIONS, "<0.125"),
        ('answers = ["2.1", "2.10"]', "2,1"),
    ],
)
def test_a_number_that_could_mean_something_else_is_refused(plan, cell):
    with pytest.raises(InputError, match="is not an answer"):
        evaluated(plan, cell)


def test_a_median_and_steps_from_the_top_reach_a_run_that_alone_is_ordered():
    plan = 'assigned_value = "median"\nsteps = 1\n[measurands.M]\nanswers = [1, 2, 3, 4]\nruns.A.ordered = true'
    found = evaluated(plan, 1, 1, 2, 3, 4)
    assert found.runs[0].assigned_answer == "2"
    assert found.scores["verdict"].tolist() == [*["satisfactory"] * 4, "unsatisfactory"]
