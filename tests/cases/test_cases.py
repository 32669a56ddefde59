import pytest

from ptportal.cases import services
from ptportal.cases.models import Kind
from ptportal.core.errors import Refused
from ptportal.core.models import Mail
from ptportal.reports.services import start_amendment
from ptportal.schemes.models import Round
from ptportal.submissions.tables import stored_results
from tests.world import ALPHA


@pytest.fixture
def run(world):
    world.submit(world.alpha, ALPHA.replace("55.1234,55.5678", "517,518"))
    return world.round.runs.first()


def query(world, run, text="Please check."):
    return services.open_case(world.organiser, Kind.QUERY, world.alpha, run, text)


@pytest.mark.parametrize("text", ["We found 51.7319.", "It should be about 52", "Is it 51,7?"])
def test_a_query_cannot_give_the_assigned_value_away(world, run, text):
    with pytest.raises(Refused, match="gives away"):
        query(world, run, text)
    assert not world.alpha.cases.exists()


def test_nor_that_of_another_run(world, run):
    with pytest.raises(Refused, match="gives away"):
        query(world, world.round.runs.last(), "In NO2 run 1 we found 51.7.")


def test_the_suggested_query_says_only_what_the_lab_knew(world, run):
    assert world.evaluate().findings.filter(code="power_of_ten").exists()
    case = query(world, run, services.suggested_query(world.alpha, run))
    for text in (case.messages.get().text, Mail.objects.latest("id").body):
        assert "nominal level of 50" in text
        assert "times" not in text


def test_a_correction_comes_after_the_deadline_and_changes_only_the_queried_result(world, run):
    case = query(world, run)
    Round.objects.update(deadline="2020-01-01T00:00Z", state="review")
    with pytest.raises(Refused, match="reason"):
        services.correct_result(world.alpha_user, case, "", {"value_1": "51.7"})
    services.correct_result(world.alpha_user, case, "Decimal point", {"value_1": "51,7", "value_2": "51,8"})
    corrected, original = world.alpha.submissions.all()
    before, after = (stored_results(world.round, {each.pk: ""}).to_dict("records") for each in (original, corrected))
    assert (before[0]["values"], after[0]["values"], after[1:]) == (("517", "518"), ("51.7", "51.8"), before[1:])
    assert (corrected.reason, corrected.late, case.outcome) == ("Decimal point", False, "corrected")
    with pytest.raises(Refused, match="already closed"):
        services.correct_result(world.alpha_user, case, "Again", {"value_1": "52"})


def test_an_open_query_holds_up_the_final_report_and_allows_no_correction_after_release(world, run):
    case = query(world, run)
    world.released()
    world.write_the_report()
    with pytest.raises(Refused, match="query is still open"):
        world.issue()
    with pytest.raises(Refused, match="only through an appeal"):
        services.correct_result(world.alpha_user, case, "Now that I know", {"value_1": "51.7"})
    services.confirm_result(world.alpha_user, case, "")
    assert (case.outcome, world.alpha.submissions.count()) == ("confirmed", 2)


@pytest.mark.parametrize(("kind", "outcome"), [(Kind.APPEAL, "rejected"), (Kind.ACTION, "effective")])
def test_only_the_organiser_ends_an_appeal_or_a_corrective_action(world, run, kind, outcome):
    with pytest.raises(Refused, match="not released"):
        services.open_case(world.alpha_user, kind, world.alpha, run, "Too early")
    world.released()
    case = services.open_case(world.alpha_user, kind, world.alpha, run, "Our reasons")
    assert Mail.objects.latest("id").to == world.organiser.email
    with pytest.raises(Refused):
        services.decide(world.alpha_user, case, outcome, "By ourselves")
    services.decide(world.organiser, case, outcome, "Our answer")
    assert (case.outcome, [message.text for message in case.messages.all()]) == (outcome, ["Our reasons", "Our answer"])
    assert Mail.objects.latest("id").to == world.alpha_user.email


def test_an_answer_reaches_no_other_result_and_keeps_what_it_leaves_out(world, run, api):
    url = world.url("api:case_messages", query(world, run).pk)

    def answer(**correction):
        body = {"text": "A slip", "correction": correction}
        return api(world.alpha_user).post(url, body, content_type="application/json").status_code

    assert answer(measurand="CO", unit="ppm", value_1="9") == 409
    assert answer(value_1="51.7", value_2="51.8") == 201
    result = world.alpha.submissions.first().results.get(run=run)
    assert (result.replicates, result.expanded_uncertainty, result.method) == ("51.7\t51.8", "0.8642", "Hush-hush")


def test_confirming_does_not_throw_a_typed_correction_away(world, run, browse):
    lab, url = browse(world.alpha_user), f"/cases/{query(world, run).pk}/"
    assert "You have changed" in lab.post(url, {"confirm": "", f"cell-{run.pk}-value_1": "51.7"}).text
    assert lab.post(url, {"confirm": "", f"cell-{run.pk}-value_1": "517"}).status_code == 302


def test_no_draft_brings_a_corrected_mistake_back(world, run, browse):
    other, url = world.round.runs.last(), world.url("grid", world.alpha.code)
    lab, organiser = browse(world.alpha_user), browse(world.organiser)
    lab.post(url, {f"cell-{other.pk}-value_1": "7.77"})
    services.correct_result(world.alpha_user, query(world, run), "A slip", {"value_1": "51.7", "value_2": "51.8"})
    shown = [[f'value="{text}"' in page.get(url).text for text in ("517", "51.7", "7.77")] for page in (lab, organiser)]
    assert shown == [[False, True, True], [False, True, False]]
    organiser.post(
        organiser.post(url, {"check": "", f"cell-{other.pk}-value_1": "9.1"})["Location"],
        {"confirm": "", "reason": "By phone", "checked": "on"},
    )
    results = stored_results(world.round, {world.alpha.submissions.first().pk: ""})["values"].tolist()
    assert (results[0], results[2][0]) == (("51.7", "51.8"), "9.1")
    assert 'value="7.77"' in lab.get(url).text


def test_an_upheld_appeal_corrects_one_result_once_and_through_an_amendment(world, browse, api):
    world.submit_and_evaluate()
    world.write_the_report()
    world.issue()
    run = world.round.runs.get(measurand="CO")
    case = services.open_case(world.alpha_user, Kind.APPEAL, world.alpha, run, "You mistyped our fax.")

    def correct(user):
        body = {"text": "As on the fax", "correction": {"value_1": "9.05"}}
        return api(user).post(world.url("api:case_messages", case.pk), body, content_type="application/json")

    assert "after upholding" in correct(world.organiser).text
    services.decide(world.organiser, case, "upheld", "We did.")
    assert "round is final" in correct(world.organiser).text
    start_amendment(world.organiser, world.round, "An appeal")
    assert correct(world.alpha_user).status_code == 409
    assert [
        "Correct the result" in browse(user).get(f"/cases/{case.pk}/").text
        for user in (world.organiser, world.alpha_user)
    ] == [True, False]
    typed = {"correct": "", "text": "As on the fax", f"cell-{run.pk}-value_1": "9.05"}
    assert browse(world.organiser).post(f"/cases/{case.pk}/", typed).status_code == 302
    assert correct(world.organiser).status_code == 409

    world.evaluate()
    [change] = world.issue().changes
    assert (change["measurand"], change["before"]["mean"], change["after"]["mean"]) == ("CO", 9.5, 9.05)


def test_page_and_api_refuse_alike_to_correct_through_a_corrective_action(world, run, browse, api):
    world.released()
    case = services.open_case(world.alpha_user, Kind.ACTION, world.alpha, run, "We have recalibrated.")
    typed = {"correct": "", "text": "A slip", f"cell-{run.pk}-value_1": "51.7"}
    page = browse(world.organiser).post(f"/cases/{case.pk}/", typed)
    body = {"text": "A slip", "correction": {"value_1": "51.7"}}
    answer = api(world.organiser).post(world.url("api:case_messages", case.pk), body, content_type="application/json")
    assert "Only a query can be answered." in page.text
    assert (answer.status_code, "Only a query can be answered." in answer.text) == (409, True)
    case.refresh_from_db()
    assert case.correction is None
