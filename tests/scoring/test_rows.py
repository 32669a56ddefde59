"""The row types say what the dataclasses and the table of scores hold."""

from dataclasses import fields
from typing import Annotated, TypedDict, get_type_hints

import pandas as pd
import pytest

from scoring import Finding, Reference, Rules, Run, RunSummary, evaluate, rows
from scoring.answers.right import MethodAnswers
from scoring.assigned import AnswerCount, Comparison
from scoring.changes import changes
from scoring.comparisons.pilot import Pilot
from scoring.comparisons.shares import Consistency
from scoring.distribution import Distribution, Group
from scoring.distribution import Test as OutlierTest
from scoring.fields import About, Field, after_released, fields_of
from scoring.items import BenchCheck, Homogeneity, Stability
from scoring.peers import PeerGroup
from scoring.provider import ItemChecks
from scoring.reproducibility import Reproducibility
from scoring.scores import Repeat
from scoring.statements import Statement, StatementRow

MIRRORS = {
    rows.RunRow: RunSummary,
    rows.ComparisonRow: Comparison,
    rows.ReproducibilityRow: Reproducibility,
    rows.ItemChecksRow: ItemChecks,
    rows.HomogeneityRow: Homogeneity,
    rows.StabilityRow: Stability,
    rows.BenchCheckRow: BenchCheck,
    rows.DistributionRow: Distribution,
    rows.OutlierTestRow: OutlierTest,
    rows.GroupRow: Group,
    rows.FindingRow: Finding,
    rows.RepeatRow: Repeat,
    rows.PeerGroupRow: PeerGroup,
    rows.ConsistencyRow: Consistency,
    rows.PilotRow: Pilot,
    rows.AnswerCountRow: AnswerCount,
    rows.MethodAnswersRow: MethodAnswers,
    StatementRow: Statement,
}


@pytest.fixture
def scores():
    run = Run("Pb", "1", rules=Rules(assigned_value="reference", sigma_pt=1.0), reference=Reference(10.0, 0.1))
    values = [["10.1", "10.2"], ["12.5", "12.7"], ["9", "9.4"], ["<1"]]
    table = pd.DataFrame({"lab": list("ABCD"), "measurand": "Pb", "run": "1", "values": values})
    return evaluate(
        [run], table.assign(standard_uncertainty="0.2", expanded_uncertainty="", coverage_factor="")
    ).as_dict()["scores"]


@pytest.mark.parametrize("row_type", MIRRORS, ids=lambda row_type: row_type.__name__)
def test_a_row_type_has_the_fields_of_its_dataclass(row_type):
    assert set(row_type.__annotations__) == {field.name for field in fields(MIRRORS[row_type])}


@pytest.mark.parametrize("row_type", MIRRORS, ids=lambda row_type: row_type.__name__)
def test_a_plain_field_has_the_same_type_in_both(row_type):
    plain = [each for kind in (str, float, int, bool) for each in (kind, kind | None)]
    for field in fields(MIRRORS[row_type]):
        if field.type in plain:
            assert get_type_hints(row_type)[field.name] == field.type, field.name


def test_the_public_rules_are_rules():
    assert set(rows.PublicRulesRow.__annotations__) < {field.name for field in fields(Rules)}


def test_a_score_has_the_fields_that_are_described(scores):
    for score in scores:
        assert set(score) == {field.name for field in rows.SCORE_ROW}
        for field in rows.SCORE_ROW:
            if score[field.name] is None:
                assert field.nullable, field.name
            elif field.name != "values":
                assert isinstance(score[field.name], field.type), field.name


def test_a_private_field_can_be_none():
    assert [field.name for field in rows.SCORE_ROW if not field.about.public and not field.nullable] == []


def test_a_field_is_private_unless_it_says_otherwise():
    class Row(TypedDict):
        bare: float | None
        said: Annotated[int, About(public=True)]

    bare, said = fields_of(Row)
    assert (bare.type, bare.nullable, bare.about.public) == (float, True, False)
    assert said == Field("said", int, False, About(public=True))


def test_a_newer_column_follows_the_released_ones():
    assert after_released(["b", "a"], ["a", "new", "b", "old"], left_out=["old"]) == ["b", "a", "new"]


def test_changes_takes_dicts_with_only_the_scores():
    before = {"lab": "A", "measurand": "Pb", "run": "1", "score_kind": "z", "score": 1.0, "mean": 5.0}
    assert changes([before], [before | {"score": 1.0 + 1e-12, "mean": 6.0}]) == []
    [change] = changes([before], [before | {"score": 2.5, "score_verdict": "questionable"}])
    assert change.verdicts == ("z or z′: none → questionable",)
    assert len(changes([before], [before | {"score_kind": "z'"}])) == 1
