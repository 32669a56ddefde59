"""Choosing methods, excluding results, checking test items and comparing plans, in the pages."""

import re
from itertools import cycle

import pytest
from django.urls import reverse

from ptportal.core.models import AuditEntry
from ptportal.evaluations.services import release
from ptportal.plans.sigma_pt import SIGMA_KINDS
from ptportal.schemes.models import Round
from scoring.rules import ASSIGNED_VALUES
from tests.jrc import JRC
from tests.world import BETA, upload

ITEMS = "measurand,run,item,replicate,value,unit\n" + "".join(
    f"CO,1,{item},{n},{value},ppb\n"
    for item, pair in {"a": (8000, 8200), "b": (9000, 9200), "c": (10000, 10200)}.items()
    for n, value in enumerate(pair, 1)
)


@pytest.fixture
def organiser(world, browse):
    return browse(world.organiser)


def test_every_method_can_be_chosen_and_is_shown_without_nan(world, organiser):
    world.submit(world.add_lab("DELTA")[0], BETA.replace("51,52", "49,49"))
    world.submit_and_evaluate()
    numbers = {
        "constant": 1,
        "percent": "10 %",
        "delta_e": 3,
        "slope": 0.1,
        "intercept": 1,
        "s_R": 2,
        "s_r": 1,
        "replicates": 2,
        "experts": ["ALPHA", "BETA"],
    }
    kinds = [kind for kind in SIGMA_KINDS if kind != "horwitz"]
    methods = [method for method in ASSIGNED_VALUES if method != "mode"]  # which is for answers in words
    assert len(methods) >= len(kinds)
    for method, kind in zip(methods, cycle(kinds)):
        url = f"{world.url('round_rules')}?measurand=NO2&run=1"
        assert organiser.post(url, numbers | {"assigned_value": method, "sigma_kind": kind}).status_code == 302
        assert organiser.get(url).context["form"]["sigma_kind"].value() == kind
        evaluation = world.evaluate()
        assert evaluation.runs[0]["rules"]["assigned_value"] == method
        # The round has no readings by the provider, and no two of its labs agree.
        assert bool(evaluation.runs[0]["not_scored_reason"]) == (method in ("analysers", "pilot", "largest_subset"))
        for page in (world.url("run", evaluation.number), world.url("explanation", evaluation.number, 0)):
            assert not re.search(r"\b(NaN|nan|None)\b", organiser.get(page).text)
    refused = organiser.post(f"{world.url('round_rules')}?measurand=NO2", {"unit": "nmol/mol", "sigma_kind": "horwitz"})
    assert "needs a mass fraction" in refused.text


def test_an_exclusion_needs_a_reason_and_is_on_record(world, organiser, api):
    world.submit_and_evaluate()
    url, result = world.url("round_exclusions"), {"participation": world.alpha.code, "run": world.round.runs.first().pk}
    assert "required" in organiser.post(url, result).text
    organiser.post(url, result | {"reason": "Leaking inlet"})
    assert AuditEntry.objects.get(action="result.exclude").reason == "Leaking inlet"
    evaluation = world.evaluate()
    release(world.organiser, evaluation)
    assert evaluation.runs[0]["n"] == 1
    for user, reason in ((world.alpha_user, "Leaking inlet"), (world.beta_user, None)):
        score = api(user).get(world.url("api:scores"), {"lab": world.alpha.code}).json()["results"][0]
        assert (score["score_verdict"], score["excluded"]) == ("unsatisfactory", reason)
    organiser.post(url, {"include": world.alpha.exclusions.get().pk})
    assert world.evaluate().runs[0]["n"] == 2


def test_a_homogeneity_test_is_uploaded_judged_and_fed_into_the_uncertainty(world, organiser):
    url = f"{world.url('round_measurements')}?kind=homogeneity"
    assert "is not a number" in organiser.post(url, {"file": upload(ITEMS.replace("8200", "82OO"))}).text
    organiser.post(url, {"file": upload(ITEMS)})
    organiser.post(f"{world.url('round_rules')}?measurand=CO", {"unit": "µmol/mol", "inhomogeneity": "homogeneity"})
    # s_x = 1 and s_w² = 0.02 µmol/mol, so s_s² = 0.99; the reference value's own u is 0.1.
    assert world.submit_and_evaluate().runs[2]["standard_uncertainty"] == pytest.approx(1)
    assert "Homogeneity of CO run 1: fails" in organiser.get(url).text

    revision = Round.objects.get().revision
    download = b"".join(organiser.get(world.url("measurements_file", "homogeneity", "xlsx")).streaming_content)
    assert organiser.post(url, {"file": upload(download)}).status_code == 302
    assert Round.objects.get().revision == revision


def test_the_jrcs_bench_check_passes(world, organiser):
    file = upload((JRC / "homogeneity.csv").read_bytes())
    page = organiser.post(f"{world.url('round_measurements')}?kind=bench", {"file": file}, follow=True).text
    assert "Bench check: passes" in page
    assert "Of 51 readings, the furthest is 0.46 %" in page  # 2.0 of 439


def test_what_if_lists_exactly_the_verdicts_that_would_change_and_stores_nothing(world, organiser):
    world.submit_and_evaluate()
    page = organiser.post(world.url("what_if"), {"scope": "NO2", "sigma_kind": "constant", "constant": "0.9"})
    # ALPHA's z′ in run 2 goes from −2.5 / 1.25 to −2.5 / √(0.81 + 0.5625); its z in run 1 stays beyond 3.
    assert [(c.lab, c.run, c.verdicts) for c in page.context["changed"]] == [
        ("ALPHA", "2", ("z or z′: satisfactory → questionable",))
    ]
    assert (Round.objects.get().plan_text, world.round.evaluations.count()) == (world.round.plan_text, 1)

    adopt = {"adopt": "", "plan": page.context["plan_text"], "revision": Round.objects.get().revision}
    assert "has changed since" in organiser.post(world.url("what_if"), adopt | {"revision": 0}).text
    organiser.post(world.url("what_if"), adopt)
    assert [run["sigma_pt"] for run in world.evaluate().runs] == [0.9, 0.9, 1]


def test_the_validation_page_keeps_a_dated_record(organiser):
    page = organiser.post(reverse("validation"), follow=True)
    assert "Passed:" in page.text
    download = organiser.get(reverse("validation"), {"download": "csv"})
    assert b"".join(download.streaming_content).count(b",pass") == page.context["record"]["count"]


def test_an_exclusion_lapses_when_the_lab_corrects_those_values(world, organiser):
    world.submit(world.beta, BETA)
    result = {"participation": world.beta.code, "run": world.round.runs.first().pk, "reason": "Too low"}
    organiser.post(world.url("round_exclusions"), result)
    world.submit(world.beta, BETA.replace("100,101", "99,100"))
    assert world.evaluate().runs[0]["n"] == 0
    world.submit(world.beta, BETA.replace("51,52", "52,53"))
    evaluation = world.evaluate()
    assert evaluation.runs[0]["n"] == 1
    assert "Exclusions have lapsed" in organiser.get(world.url("release", evaluation.number)).text
