"""What is stored of an evaluation, and what each reader gets of it."""

import csv
import io

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from ptportal.core.models import Provider
from ptportal.documents.content import ComparedScore, ProviderDetails
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.tables.export.scores import changes_table
from ptportal.tables.model import MeasurementRow
from ptportal.tables.readers.provider import KINDS
from scoring.rows import COMPARED, PUBLISHED, SCORE_ROW, CodedScoreRow, PublicRunRow, RunRow
from tests.world import ALPHA, BETA, content

# As release 0.1.0 gave them.
API_FIELDS = (
    "lab code measurand run values mean standard_uncertainty expanded_uncertainty bias d_percent pa h k excluded "
    "score_kind score score_verdict zeta zeta_verdict en en_verdict not_fit_for_purpose not_scored_reason"
)
CSV_COLUMNS = (
    "lab measurand run mean unit assigned_value sigma_pt score_kind score score_verdict zeta en en_verdict bias "
    "d_percent pa h k not_fit_for_purpose not_scored_reason excluded reported"
)
CHANGED = "mean score_kind score score_verdict en en_verdict zeta zeta_verdict"


def test_the_released_columns_come_first_in_their_order(world, api, browse):
    world.released()
    score = api(world.organiser).get(reverse("api:scores", args=[world.round.slug])).json()["results"][0]
    assert " ".join(score).startswith(API_FIELDS)
    assert set(score) == {"code", *PUBLISHED}

    table = content(browse(world.organiser).get(world.url("download", 1, "scores", "csv"))).decode("utf-8-sig")
    assert " ".join(next(csv.reader(io.StringIO(table)))).startswith(CSV_COLUMNS)

    sides = [f"{name}_{side}" for name in CHANGED.split() for side in ("before", "after")]
    assert changes_table([])[0][: 3 + len(sides)] == ["lab", "measurand", "run", *sides]


def test_a_lab_gets_only_the_public_fields_of_another(world):
    evaluation = world.released()
    whole = Scoreboard(evaluation, None).scores(code=world.alpha.code)[0]
    seen = Scoreboard(evaluation, world.beta_user).scores(code=world.alpha.code)[0]
    assert set(seen) == set(CodedScoreRow.__annotations__)
    submitted = ("values", "standard_uncertainty", "expanded_uncertainty", "not_fit_for_purpose", "k")
    assert all(whole[name] is not None and seen[name] is None for name in submitted)
    for field in SCORE_ROW:
        if field.name != "lab":
            assert seen[field.name] == (whole[field.name] if field.about.public else None)


def test_a_lab_gets_only_the_public_part_of_a_run(world):
    evaluation = world.released()
    assert set(Scoreboard(evaluation, world.organiser).whole_runs["CO", "1"]) == set(RunRow.__annotations__)
    board = Scoreboard(evaluation, world.alpha_user)
    run = board.runs[0]
    assert set(run) == set(PublicRunRow.__annotations__)
    assert "distribution" not in run
    assert "experts" not in run["rules"]
    with pytest.raises(PermissionDenied):
        _ = board.whole_runs


def test_codes_and_numbers_are_stored(world):
    world.submit(world.alpha, ALPHA.replace("97,98,2,2", "97,98,5,2"))
    world.submit(world.beta, BETA.replace("51,52", "<60,<60"))
    evaluation = Evaluation.objects.get(pk=world.evaluate().pk)
    assert evaluation.runs[0]["sigma_pt_statement"]["code"] == "fixed"
    codes = [score["not_scored_code"] for score in Scoreboard(evaluation, None).scores(code=world.beta.code)]
    assert codes == ["censored", None]
    finding = evaluation.findings.get(code="not_fit_for_purpose")
    assert sorted(finding.numbers.values()) == [1.0, 2.5]  # σpt, and u = U / k


def test_a_run_without_statements_gets_that_of_its_sigma_pt(world):
    evaluation = world.released()
    for run in evaluation.runs:  # as release 0.1.0 stored them
        del run["assigned_statement"], run["sigma_pt_statement"], run["not_scored_statement"]
    statement = Scoreboard(evaluation, world.alpha_user).runs[0]["sigma_pt_statement"]
    assert (statement["code"], statement["numbers"]["value"]) == ("fixed", 1.0)


def test_a_change_holds_all_that_is_compared_and_only_fields_of_a_score():
    assert (
        set(COMPARED) <= set(ComparedScore.__annotations__) <= {*(field.name for field in SCORE_ROW), "unit", "typed"}
    )


def test_a_report_prints_the_details_that_its_signer_answers_for():
    assert list(ProviderDetails.__annotations__) == [*Provider().details(), "logo"]


def test_a_measurement_has_the_details_of_each_kind():
    details = {name for kind in KINDS.values() for name in kind.details}
    assert set(MeasurementRow.__annotations__) == {"measurand", "run", "item", "values", "unit", *details}


def test_a_later_runs_dotted_columns_stay_before_the_newer_ones(world, api):
    world.submit(world.alpha, ALPHA)
    world.submit(world.beta, "measurand,run,value\nCO,1,9.1\n")  # so only the last run has a reproducibility
    world.evaluate()
    answer = api(world.organiser).get(world.url("api:runs"), {"format": "csv"})
    header = next(csv.reader(io.StringIO(answer.content.decode("utf-8-sig"))))
    assert header.index("reproducibility.reference_excluded") + 1 == header.index("groups")
