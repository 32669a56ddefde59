import pytest
from django.urls import reverse

from ptportal.budgets.services import apply
from ptportal.studies.models import Study
from ptportal.studies.services import update_study
from ptportal.tables.readers.designs import DESIGNS
from tests.budgets.routes import make_budget
from tests.world import TRIAL, content, upload

OWN = "site,day,sampler,measurand,value,unit\nS1,2025-03-01,A,NO3,1.1,µg/m3\nS1,2025-03-02,A,NO3,2.1,µg/m3\n"


def test_a_labs_upload_replaces_only_its_own_rows_and_outdates_the_evaluation(world, browse, api):
    study, lab = world.study(), browse(world.alpha_user)
    url = f"{reverse('study', args=[study.slug])}?to=data-{world.alpha.lab_id}"
    first = study.submissions.get(lab=world.alpha.lab)
    assert b"BETA" not in content(lab.get(reverse("study_file", args=[study.slug, first.pk])))
    assert "refused whole" in lab.post(url, {"file": upload(TRIAL)}).text  # it has another lab's rows
    assert "2 rows received" in lab.post(url, {"file": upload(OWN)}, follow=True).text
    assert sorted(study.submissions.current().values_list("lab_name", "row_count")) == [("ALPHA", 2), ("BETA", 3)]

    rest = api(world.organiser)
    assert rest.get(f"/api/v1/studies/{study.slug}/evaluations/1/").json()["outdated"]
    assert rest.post(f"/api/v1/studies/{study.slug}/evaluations/").status_code == 202
    before, after = (
        rest.get(f"/api/v1/studies/{study.slug}/evaluations/{n}/").json()["result"]["measurands"][0] for n in (1, 2)
    )
    # At first each lab is 10 %, 5 % and 10 % from the day's mean; now both give the same values.
    assert (before["within_lab"], after["within_lab"]) == pytest.approx((0.05 / 3**0.5, 0))

    update_study(world.organiser, study, is_open=False)
    assert lab.post(url, {"file": upload(OWN)}).status_code == 409


def test_labs_see_an_evaluation_only_when_it_is_shared(world, browse):
    study = world.study()
    url = reverse("study_evaluation", args=[study.slug, 1])
    assert browse(world.alpha_user).get(url).status_code == 404
    update_study(world.organiser, study, shared=True)
    assert browse(world.alpha_user).get(url, {"measurand": "NO3"}).status_code == 200
    assert content(browse(world.alpha_user).get(url, {"download": "xlsx"})).startswith(b"PK")
    assert browse(world.outsider).get(url).status_code == 404


@pytest.mark.parametrize("design", DESIGNS)
def test_a_study_is_made_over_rest_and_its_plan_edited_in_the_form(world, api, browse, design):
    rest, organiser = api(world.organiser), browse(world.organiser)
    made = rest.post(
        "/api/v1/studies/", {"name": "Trial", "design": design, "labs": ["ALPHA"]}, content_type="application/json"
    )
    assert made.status_code == 201
    assert api(world.alpha_user).post("/api/v1/studies/trial/submissions/", {"file": upload(OWN)}).status_code == 201
    form = organiser.get("/studies/trial/plan/").context["form"]
    typed = {field.name: field.value() for field in form if field.value() not in (None, False)}
    change = {"outlier_limit": "3,0"} if design == "shared-filter" else {"limit_value-0": "5"}
    assert organiser.post("/studies/trial/plan/", typed | change).status_code == 302
    settings = Study.objects.get().plan.settings
    assert settings.get("outlier_limit") == 3 or settings["measurands"]["NO3"]["limit_value"] == 5
    refused = organiser.post("/studies/trial/plan/", typed | dict.fromkeys(change, "many"))
    assert "write a number" in refused.context["form"].non_field_errors()[0]


def test_uncertainties_are_filled_in_from_a_budget(world, browse):
    run = world.round.runs.get(measurand="CO")
    own, providers = make_budget(world.alpha_user, world.alpha.lab), make_budget(world.organiser, None)
    lab, url = browse(world.alpha_user), world.url("grid", world.alpha.code)
    typed = {f"cell-{run.pk}-value_1": "9,5", "fill": "", "budget_for": "CO"}
    assert lab.post(url, typed | {"budget": providers.pk}).status_code == 404
    lab.post(url, typed | {"budget": own.pk})
    filled = world.alpha.draft.cells[str(run.pk)]["expanded_uncertainty"]
    assert float(filled.replace(",", ".")) == pytest.approx(apply(own, 9.5, run.unit)[1], rel=0.005)

    page = browse(world.organiser).post(
        world.url("round_references"), {"fill": "", "budget": providers.pk, "budget_for": "CO"}
    )
    assert 'value="0.45"' in page.text  # 5 % of 9
    assert "u as 5 % of each value" in page.text
    assert world.round.reference_rows()[2]["standard_uncertainty"] == "0.1"  # until it is saved


@pytest.mark.parametrize(
    ("value", "shown"), [("0", "Left as they were"), ("<5", "Left as they were"), ("20000", '"2000"')]
)
def test_a_budget_fills_in_plain_numbers_and_names_the_rows_that_it_cannot(world, browse, value, shown):
    typed = {f"cell-{world.round.runs.last().pk}-value_1": value, "fill": "", "budget_for": ""}
    typed["budget"] = make_budget(world.alpha_user, world.alpha.lab).pk
    assert shown in browse(world.alpha_user).post(world.url("grid", world.alpha.code), typed).text


def test_another_spelling_of_a_lab_replaces_its_rows(world, api):
    study, organiser = world.study(), api(world.organiser)
    url = f"/api/v1/studies/{study.slug}/submissions/"
    respelt = TRIAL.replace("ALPHA", "alpha").replace("BETA", "BETA Institute")
    assert len(organiser.post(url, {"file": upload(respelt)}).json()["notes"]) == 2
    alpha, beta = study.submissions.current().order_by("lab_name")
    assert (alpha.lab_name, beta.lab_name) == ("ALPHA", "BETA")
    assert organiser.delete(f"{url}{beta.pk}/").status_code == 204
    assert [each.row_count for each in study.submissions.current().order_by("lab_name")] == [3, 0]


@pytest.mark.parametrize(("unit", "cause"), [("ppb", "Give the numbers in µg/m³"), ("µg", "a mass needs its volume")])
def test_a_lab_is_told_at_once_of_its_own_conflicts_and_of_no_other_labs(world, browse, api, unit, cause):
    study = world.study()
    text = "site,day,sampler,measurand,value,unit\nS1,2025-03-01,A,NO3,1,{}\n"
    url = f"/studies/{study.slug}/?to=data-{world.alpha.lab_id}"
    assert cause in browse(world.alpha_user).post(url, {"file": upload(text.format(unit))}, follow=True).text

    def conflicts(user, unit):
        sent = {"file": upload(text.format(unit) + "S1,2025-03-02,A,NO3,1,µg/m3\n")}
        return api(user).post(f"/api/v1/studies/{study.slug}/submissions/", sent).json()["conflicts"]

    assert cause in conflicts(world.alpha_user, unit)[0]
    assert conflicts(world.beta_user, "µg/m3") == []
    assert conflicts(world.alpha_user, "ng/m3") == []


def test_a_conflict_that_falls_on_another_lab_is_told_without_its_name(world, api):
    text = "site,day,sampler,measurand,value,unit\n" + "".join(f"S1,2025-03-0{d},A,NO3,1,mg/kg\n" for d in range(1, 6))
    url = f"/api/v1/studies/{world.study().slug}/submissions/"
    [conflict] = api(world.alpha_user).post(url, {"file": upload(text)}).json()["conflicts"]
    assert conflict.startswith("These rows and another lab's disagree in their unit.")
