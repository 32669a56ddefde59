"""Deviations around zero, which may honestly have either sign and any ratio to X."""

import numpy as np
import pandas as pd
import pytest

from scoring import Reference, Rules, Run, evaluate

POINTS = 150


def simulated(method, seed=0):
    """Each point has 3 to 12 labs, of which one in five understates its uncertainty threefold."""
    random, runs, rows = np.random.default_rng(seed), [], []
    for point in range(POINTS):
        true, name = random.normal(0, 40), f"block {point // 5}"
        reference = Reference(round(random.normal(true, 5)), 5) if method == "reference" else None
        runs.append(Run(name, str(point), "nm", Rules(assigned_value=method, judge_by="en"), reference))
        for lab in range(3 + point // 5 % 10):
            u = round(random.uniform(6, 30))
            value = random.normal(true, u * (3 if random.random() < 0.2 else 1))
            rows.append((f"L{lab}", name, str(point), str(round(value)), u))
    return runs, pd.DataFrame(rows, columns=["lab", "measurand", "run", "values", "standard_uncertainty"])


@pytest.mark.parametrize("method", ["weighted_mean", "reference"])
def test_they_are_not_taken_for_blunders(method):
    found = evaluate(*simulated(method))
    assert (found.scores["verdict"] == "unsatisfactory").sum() > 50
    assert [(each.code, each.message) for each in found.findings if each.severity == "blunder"] == []
    assert not {"few_results", "two_peaks", "outlier", "straggler"} & {each.code for each in found.findings}
    assert found.scores.loc[found.scores["assigned_value"].abs() < 40, "d_percent"].isna().all()


@pytest.mark.parametrize(("value", "code"), [("-182", "wrong_sign"), ("1790", "power_of_ten")])
def test_a_real_one_is_still_found(value, code):
    values = ["175", "188", "170", "183", value]
    table = pd.DataFrame({"lab": list("ABCDE"), "measurand": "L", "run": "1", "values": values})
    run = Run("L", "1", "nm", Rules(assigned_value="weighted_mean", judge_by="en"))
    findings = evaluate([run], table.assign(standard_uncertainty=10)).findings
    assert [(each.lab, each.code) for each in findings if each.severity == "blunder"] == [("E", code)]
