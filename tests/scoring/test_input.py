"""What `evaluate` takes as a table, and what it refuses."""

import json
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from scoring import Reference, Rules, Run, evaluate

RUN = Run("Pb", "1", "mg/kg", Rules(assigned_value="reference", sigma_pt=2.0), Reference(4.0, 0.3))


def table(values, **columns):
    labs = [f"L{n}" for n in range(len(values))]
    return pd.DataFrame({"lab": labs, "measurand": "Pb", "run": "1", "values": values} | columns)


def scores(values, **columns):
    found = evaluate([RUN], table(values, **columns)).as_dict()
    json.dumps(found, allow_nan=False)
    return found["scores"]


@pytest.mark.parametrize(
    "five",
    [
        *(5, 5.0, "5", np.float32(5), np.int64(5), Decimal("5.0")),
        *((4, 6.0), [4, "6"], np.array([4.0, np.nan, 6.0]), (None, 5), ("", pd.NA, 5), pd.Series([4, 6])),
    ],
    ids=repr,
)
def test_a_value_is_a_number_or_text_alone_or_among_replicates(five):
    first, _ = scores(pd.Series([five, ("3",)], dtype=object))
    assert (first["mean"], first["score"], first["en"]) == (5, 0.5, None)


@pytest.mark.parametrize("zero", [0.0, 0, (0.0,), (0.0, 0.0), np.zeros(2)], ids=repr)
def test_zero_is_a_value(zero):
    first, _ = scores([zero, 1.0])
    assert (first["score"], first["not_scored_reason"]) == (-2, None)


@pytest.mark.parametrize("dtype", ["float32", "float64", "Float64", "str", "category"])
def test_a_column_of_any_type_keeps_its_digits_and_its_gaps(dtype):
    first, second = scores(pd.Series([4.1, None], dtype=dtype))
    assert (first["values"], first["mean"]) == (("4.1",), 4.1)
    assert (second["score"], second["not_scored_code"]) == (None, "no_value")


def test_uncertainties_may_be_numbers_with_gaps():
    by_u, by_expanded, zero, without = scores(
        [5, 5, 5, 5],
        standard_uncertainty=[0.4, np.nan, 0.0, np.nan],
        expanded_uncertainty=[None, 1.2, None, None],
        coverage_factor=pd.array([None, 3, None, None], dtype="Int64"),
    )
    assert [by_u["zeta"], by_expanded["zeta"], zero["zeta"]] == pytest.approx([1 / 0.5, 1 / 0.5, 1 / 0.3])
    assert without["zeta"] is None


def test_numbers_and_their_text_give_the_same_evaluation():
    values = np.random.default_rng(1).normal(4, 1, (20, 3)).round(3)
    values[3] *= 1000
    as_numbers = table(list(values), standard_uncertainty=0.25, expanded_uncertainty=0.5, coverage_factor=2)
    texts = [tuple(map(str, row)) for row in values.tolist()]
    as_text = table(texts, standard_uncertainty="0.25", expanded_uncertainty="0.5", coverage_factor="2")
    expected = evaluate([Run("Pb", "1")], as_text).as_dict()
    assert expected["findings"]
    assert evaluate([Run("Pb", "1")], as_numbers).as_dict() == expected


@pytest.mark.parametrize("run", ["1", 1])
def test_names_may_be_numbers(run):
    found = evaluate([Run("Pb", run)], table([1, 2, 3], lab=[7, 8, 9], run=1))
    assert found.scores[["lab", "run"]].to_numpy().tolist() == [["7", run], ["8", run], ["9", run]]


def test_the_callers_table_is_left_alone_whatever_its_index():
    given = table([5, 6], excluded=[True, False], method=["ICP", None]).set_axis([9, 9])
    before = given.copy()
    assert evaluate([RUN], given).scores["score"].tolist() == [0.5, 1]
    pd.testing.assert_frame_equal(given, before)


def test_only_a_reason_or_true_excludes():
    found = scores([1, 2, 3, 4, 5, 6], excluded=["late", True, False, "", None, np.nan])
    assert [score["excluded"] for score in found] == ["late", "No reason given.", None, None, None, None]


@pytest.mark.parametrize("text", ["<0.5", "≥50", "<LOQ", "n.d.", "ND", "below LOD", "TNTC"])
def test_a_limit_is_no_fault(text):
    assert scores([text, 5])[0]["not_scored_code"] == "censored"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (table([1, (2, np.inf)]), 'Row 1 (lab L1, Pb run 1): the value "inf"'),
        (table([("<1", "-inf"), 1]), 'Row 0 (lab L0, Pb run 1): the value "-inf"'),
        (table(["<inf"]), 'the value "<inf"'),
        (table([1], expanded_uncertainty=np.inf), 'expanded_uncertainty is "inf"'),
        (table([1], coverage_factor=0), "coverage_factor must be above zero"),
        (table([1], excluded=0), "excluded is 0"),
        (table([1, 2], measurand=["Pb", "pb"]), 'Row 1: pb run 1 is not among the runs. Did you mean "Pb run 1"?'),
        (table([1, 2], lab=["A", None]), "Row 1 names no lab."),
        (table([1]).rename(columns={"values": "value"}), 'no column "values". Its columns are: lab, measurand, run'),
    ],
)
def test_a_fault_is_refused_with_its_place(given, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        evaluate([RUN], given)


@pytest.mark.parametrize(
    ("given", "message", "expected"),
    [
        (table([5, "abc"]), 'Row 1 (lab L1, Pb run 1): the value "abc" is not a number', [0.5, None]),
        (table(["1,5"]), 'the value "1,5"', [None]),
        (table([True]), 'the value "True"', [None]),
        (table([5], standard_uncertainty="5 %"), 'Row 0 (lab L0, Pb run 1): standard_uncertainty is "5 %"', [0.5]),
        (table([5, 6, 8], lab=["A", "B", "A"]), "Row 2 (lab A, Pb run 1): it repeats row 0", [0.5, 1, 2]),
    ],
)
def test_what_the_first_release_evaluated_is_evaluated_with_a_warning(given, message, expected):
    with pytest.warns(UserWarning, match=re.escape(message)) as caught:
        found = evaluate([RUN], given).as_dict()["scores"]
    assert [score["score"] for score in found] == expected
    assert caught[0].filename == __file__


def test_a_run_given_twice_is_refused():
    with pytest.raises(ValueError, match="Pb run 1 is among the runs twice"):
        evaluate([RUN, RUN], table([1]))


def test_an_unknown_run_is_still_a_key_error():
    with pytest.raises(KeyError):
        evaluate([RUN], table([1], run="2"))


def test_a_table_without_rows_scores_nothing():
    found = evaluate([RUN], table([]))
    assert (len(found.scores), found.runs[0].n) == (0, 0)
