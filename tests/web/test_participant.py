import csv
from datetime import timedelta
from random import Random

import pytest
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.services import add_member
from ptportal.schemes.models import Round
from ptportal.schemes.services.participations import set_measurands
from ptportal.schemes.services.runs import import_references
from ptportal.submissions.models import Draft
from ptportal.tables.export.writing import write_csv, write_xlsx
from tests.web.pages import Page
from tests.world import ALPHA, BETA, HEADER, file, upload


@pytest.fixture
def lab(world, browse):
    return browse(world.alpha_user)


def send(world, client, text, name="results.csv"):
    return client.post(world.url("upload_new", world.alpha.code), {"file": upload(text, name)}, follow=True)


def confirm(client, preview):
    return client.post(preview.request["PATH_INFO"], {"confirm": "", "checked": "on"}, follow=True)


def cell(world, measurand, run, column):
    return f"cell-{world.round.runs.get(measurand=measurand, run=run).pk}-{column}"


def test_home_says_what_is_due_in_the_readers_time_zone(world, lab):
    Round.objects.update(deadline="2100-01-15T12:00:00Z")
    lab.cookies["time_zone"] = "Asia%2FTokyo"
    page = lab.get("/").text
    assert "15 Jan 2100, 21:00 JST" in page
    assert "3 runs of NO₂, CO" in page


def test_an_upload_counts_only_once_it_is_confirmed(world, lab):
    preview = send(world, lab, "measurand,run,value,unit\nco,1,9500,ppb\n")
    assert "9500" in preview.text
    assert '9.5 <span class="text-secondary">µmol/mol' in preview.text
    assert not world.alpha.submissions.exists()
    receipt = confirm(lab, preview)
    assert str(world.alpha.submissions.get().receipt) in receipt.text


def test_a_double_click_makes_one_version(world, lab):
    preview = send(world, lab, ALPHA)
    assert confirm(lab, preview).redirect_chain == confirm(lab, preview).redirect_chain
    assert world.alpha.submissions.count() == 1


def test_every_version_is_kept_with_its_file(world, lab):
    confirm(lab, send(world, lab, ALPHA, 'say "Ω".html'))
    preview = send(world, lab, BETA)
    assert "would no longer count" in preview.text
    confirm(lab, preview)
    second, first = world.alpha.submissions.all()
    assert (first.version, first.result_count, second.version, second.result_count) == (1, 3, 2, 2)
    download = lab.get(reverse("submission_file", args=[first.receipt]))
    assert b"".join(download.streaming_content) == ALPHA.encode()
    assert download["Content-Type"] == "application/octet-stream"
    assert download["Content-Disposition"].startswith("attachment")


def test_a_file_with_errors_is_refused_whole_and_changes_nothing(world, lab):
    world.submit(world.alpha, ALPHA)
    lab.post(world.url("grid", world.alpha.code), {cell(world, "CO", "1", "value_1"): "8.8"})
    refused = send(world, lab, HEADER + "NO2,1,5o,51,1,2,\nNO2,7,50,51,1,2,\nCO,1,9,,lots,2,\n")
    places = [(problem.row, problem.column) for problem in refused.context["error"].problems]
    assert places == [(2, "value_1"), (3, "run"), (4, "expanded_uncertainty")]
    assert "The file needs an answer" in confirm(lab, refused).text
    assert world.alpha.submissions.count() == 1
    assert 'value="8.8"' in lab.get(world.url("grid", world.alpha.code)).text


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_the_template_lists_only_the_labs_runs_and_is_refused_empty(world, lab, extension):
    set_measurands(world.organiser, world.alpha, ["CO"])
    template = b"".join(lab.get(world.url("template", world.alpha.code, extension)).streaming_content)
    assert b"NO2" not in template
    assert "The file is refused" in send(world, lab, template, f"template.{extension}").text
    assert "ALPHA is not entered for NO2" in send(world, lab, ALPHA).text


def test_the_deadline_holds_even_for_a_file_that_was_previewed_in_time(world, lab):
    preview = send(world, lab, ALPHA)
    Round.objects.update(deadline=timezone.now() - timedelta(seconds=1))
    refused = confirm(lab, preview)
    assert refused.status_code == 409
    assert "The deadline has passed" in refused.text
    assert not world.alpha.submissions.exists()


def test_an_organiser_can_enter_late_results_for_a_lab(world, browse):
    Round.objects.update(deadline=timezone.now() - timedelta(seconds=1))
    organiser = browse(world.organiser)
    confirm(organiser, send(world, organiser, ALPHA))
    submission = world.alpha.submissions.get()
    assert submission.late
    assert submission.created_by == world.organiser


def test_the_grid_starts_from_the_last_submission_in_the_units_typed(world, lab):
    world.submit(world.alpha, "measurand,run,value_1,value_2,value_3,unit\nCO,1,9500,,9600,ppb\n")
    page = lab.get(world.url("grid", world.alpha.code)).text
    assert f'name="{cell(world, "CO", "1", "value_3")}" value="9600"' in page
    assert f'name="{cell(world, "CO", "1", "unit")}" value="ppb"' in page


def test_typed_results_are_checked_previewed_and_submitted(world, lab):
    url, value = world.url("grid", world.alpha.code), cell(world, "CO", "1", "value_1")
    refused = lab.post(url, {value: "nine", "check": ""})
    assert "CO run 1, column Value 1" in refused.text
    assert 'value="nine"' in lab.get(url).text
    typed = {value: "<0,5", cell(world, "NO2", "1", "value_1"): "-0,25", cell(world, "CO", "1", "method"): "=1+1"}
    confirm(lab, lab.post(url, typed | {"check": ""}, follow=True))
    results = world.alpha.submissions.get().results.order_by("id")
    assert [(result.replicates, result.method) for result in results] == [("-0.25", ""), ("<0.5", "=1+1")]
    assert not Draft.objects.exists()


def test_typing_survives_the_deadline(world, lab):
    Round.objects.update(deadline=timezone.now() - timedelta(seconds=1))
    page = lab.post(world.url("grid", world.alpha.code), {cell(world, "CO", "1", "value_1"): "9.1", "check": ""})
    assert "The deadline has passed" in page.text
    assert 'value="9.1"' in page.text


def test_a_labs_own_page_has_its_scores_and_their_working(world, lab):
    evaluation = world.released()
    page = lab.get(world.url("lab_scores", evaluation.number, world.alpha.code))
    assert "NO₂ (1 unsatisfactory, 0 questionable)" in page.text
    position = evaluation.scores.get(code=world.alpha.code, measurand="NO2", run="2").position
    working = Page(lab, world.url("explanation", evaluation.number, position)).markup
    assert "= (97.5 − 100) / √(1² + 0.75²)</span> <span>= <strong>−2.00" in working
    assert "u(X) = 0.75 is not below 0.3 σpt = 0.3" in working


def test_an_assigned_header_is_remembered_for_that_lab_alone(world, lab, browse):
    text = "measurand,run,Our figure\nCO,1,9.1\n"
    asked = send(world, lab, text)
    assert [question.key for question in asked.context["error"].questions] == ["column:Our figure"]
    confirm(lab, lab.post(asked.request["PATH_INFO"], {"answer:column:Our figure": "value"}, follow=True))

    again = send(world, lab, text)
    assert "Column “Our figure”: Value" in again.text
    assert "Confirm and submit" in again.text
    other = browse(world.beta_user).post(world.url("upload_new", world.beta.code), {"file": upload(text)}, follow=True)
    assert "needs an answer" in other.text
    assert "needs an answer" in lab.post(again.request["PATH_INFO"], {"forget": ""}, follow=True).text


def test_an_ambiguous_number_is_asked_about_each_time(world, lab):
    text = "measurand;run;value\nCO;1;9,125\n"
    asked = send(world, lab, text)
    confirm(lab, lab.post(asked.request["PATH_INFO"], {"answer:decimal": "comma"}, follow=True))
    assert world.alpha.submissions.get().results.get().replicates == "9.125"
    assert "needs an answer" in send(world, lab, text).text


def test_what_stands_in_the_cells_is_asked_about_in_one_go(world, lab):
    asked = send(world, lab, "measurand;run;value\nCO;1;9000 ppb ± 5 %\nCO;1;9200 ppb ± 5 %\nNO2;1;n.b.\n")
    answers = {"plus_minus": "expanded_uncertainty", "repeated": "replicates", "word:n.b.": "below_limit"}
    assert all(f'name="answer:{key}"' in asked.text for key in answers)
    preview = lab.post(asked.request["PATH_INFO"], {f"answer:{key}": answers[key] for key in answers}, follow=True)
    assert "5 % of 9100 is 455" in preview.text
    confirm(lab, preview)
    results = world.alpha.submissions.get().results
    assert results.filter(unit="ppb", expanded_uncertainty="455").count() == 1
    assert results.filter(replicates="<LOQ").count() == 1


def test_findings_at_entry_do_not_depend_on_the_reference_values_or_other_labs(world, lab):
    text = HEADER + "NO2,1,517,518,1,2,\nNO2,2,100,,-1,2,\n"
    before = send(world, lab, text).context["reading"].findings
    assert {f.code for f in before} == {"far_from_nominal", "negative_uncertainty", "missing_replicate", "missing_run"}
    import_references(world.organiser, world.round, file("measurand,run,value\nNO2,1,517\n"))
    world.submit(world.beta, text)
    assert send(world, lab, text).context["reading"].findings == before


def test_an_upload_past_the_limit_is_refused_and_not_kept(world, lab):
    assert "limit of 10 MB" in send(world, lab, b"x" * (10 * 2**20 + 1)).text
    assert not world.round.uploads.exists()


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_damaged_bytes_never_give_a_server_error(world, lab, api, extension):
    rows = list(csv.reader(ALPHA.splitlines()))
    whole = write_csv(rows[0], rows[1:]) if extension == "csv" else write_xlsx({"Results": (rows[0], rows[1:])})
    rest, random = api(world.alpha_user), Random(7)
    for _ in range(40 if extension == "csv" else 8):
        damaged = bytearray(whole)
        for _ in range(random.randint(1, 4)):
            start = random.randrange(len(damaged))
            damaged[start : start + random.randint(0, 5)] = random.randbytes(random.randint(0, 3))
        assert send(world, lab, bytes(damaged)).status_code == 200
        assert rest.post(world.url("api:submissions"), {"file": upload(bytes(damaged))}).status_code in (201, 400)


def test_two_people_type_into_one_draft(world, lab, browse):
    url = world.url("grid", world.alpha.code)
    lab.post(url, {cell(world, "CO", "1", "value_1"): "9.1"})
    colleague = add_member(None, world.alpha.lab, "colleague@example.org")
    page = browse(colleague).post(url, {cell(world, "NO2", "1", "value_1"): "51.1"}, follow=True).text
    assert 'value="9.1"' in page
    assert 'value="51.1"' in page


def test_the_preview_and_the_receipt_show_what_a_new_version_changes(world, lab):
    assert "Against version" not in confirm(lab, send(world, lab, BETA)).text
    wider = "measurand,run,value_1,value_2,value_3,U,k\nNO2,1,51.0,52,,1.0,2\nNO2,2,100,101,,2,2\n"
    assert "nothing has changed" in send(world, lab, wider).text

    preview = send(world, lab, HEADER + "NO2,2,100,101,3.75,2,\nCO,1,9,,1,2,\n")
    receipt = confirm(lab, preview)
    confirm(lab, send(world, lab, ALPHA))
    for page in (preview, receipt, lab.get(receipt.request["PATH_INFO"])):
        assert "1 changed, 1 new, 1 left out" in page.text
        rows = page.context["understood"].rows
        assert [row.before and row.before["expanded_uncertainty"] for row in rows] == ["1", "2", None]
