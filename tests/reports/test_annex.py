"""The workbook with a large round's complete results."""

import hashlib
import io
import zipfile

import pytest
from django.test import Client
from python_calamine import CalamineWorkbook

from ptportal.core.backup.rows import files_of
from ptportal.core.models import AuditEntry
from ptportal.documents import amendment, view
from ptportal.reports.models import Report, Status
from ptportal.reports.services import request_report
from ptportal.schemes.services import rounds
from ptportal.submissions.exclusions import exclude
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from tests.evaluations.groups import grouped_round
from tests.evaluations.test_group_confidentiality import OF_ENTRIES, RARE_METHODS
from tests.world import ALPHA, content, file, pdf_text


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(view, "MOST_RESULTS_IN_FULL", 4)
    monkeypatch.setattr(view, "MOST_RESULTS_BY_RUN", 4)


def sheets(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in tables.items()}


def test_it_is_issued_and_checksummed_with_the_report_for_those_who_get_that(world, large, browse, api):
    world.submit_and_evaluate()
    report = world.issue(Status.PROVISIONAL)
    lab, rest = browse(world.beta_user), api(world.beta_user)
    [listed] = rest.get(world.url("api:reports")).json()["results"]
    workbook = content(rest.get(listed["annex"]))
    checksum = hashlib.sha256(workbook).hexdigest()
    assert listed["annex_sha256"] == AuditEntry.objects.get(action="report.issue").after["annex_sha256"] == checksum
    printed = pdf_text(content(report.download()))
    assert f"{report}-results.xlsx" in printed
    assert checksum in printed.replace(" ", "").replace("\u200b", "")
    assert world.url("report_annex", 1) in lab.get(world.url("reports")).text
    assert content(lab.get(world.url("report_annex", 1))) == workbook
    assert (report.pk, report.annex.name) in files_of(Report)  # which a backup takes

    assert browse(world.outsider).get(world.url("report_annex", 1)).status_code == 404
    assert api(world.outsider).get(listed["annex"]).status_code == 404
    assert Client().get(world.url("report_annex", 1)).status_code == 302

    results = {(row["Laboratory"], row["Measurand"], row["Run"]): row for row in sheets(workbook)["Results"]}
    assert len(results) == 5
    [alpha] = [row for row in sheets(workbook)["Laboratories"] if row["Laboratory"] == world.alpha.code]
    assert (alpha["Satisfactory"], alpha["Questionable"], alpha["Unsatisfactory"]) == (2, 0, 1)  # 0.5, z′ −2.0, 3.6
    row = results[world.alpha.code, "NO2", "1"]
    assert (row["Reported"], row["X"], row["Verdict"]) == ("55.1234; 55.5678", 51.7319, "unsatisfactory")
    assert row["z or z′"] == pytest.approx((55.1234 + 55.5678) / 2 - 51.7319)  # σpt is 1


def test_a_draft_has_one_for_the_organiser_alone(world, large, browse, api):
    world.submit_and_evaluate()
    request_report(world.organiser, world.round, Status.DRAFT)
    for client, route in ((browse, "report_draft_annex"), (api, "api:report_draft_annex")):
        assert len(sheets(content(client(world.organiser).get(world.url(route))))["Results"]) == 5
        assert client(world.alpha_user).get(world.url(route)).status_code == 404


def test_it_withholds_names_keeps_text_as_text_and_lists_the_changes(world, large, monkeypatch):
    monkeypatch.setattr(amendment, "MOST_CHANGES_PRINTED", 0)
    world.submit_and_evaluate()
    world.issue(Status.PROVISIONAL)
    rounds.update_scheme(world.organiser, world.scheme, name="=1+1", description="")
    correction = file(ALPHA.replace("97,98", "99,100"))
    submit(world.organiser, world.round, world.alpha, Origin.FILE, correction, reason="A slip")
    exclude(world.organiser, world.alpha, world.round.runs.first(), "As ALPHA Institute told us")
    world.evaluate()
    report = world.issue(Status.PROVISIONAL, reason="A correction")
    workbook = content(report.download_annex())
    found = sheets(workbook)
    assert "Excluded from the statistics: As [withheld] told us." in str(found["Results"])
    assert [secret for secret in ("alpha", "beta", "hush") if secret in str(found).lower()] == []
    assert ["Scheme", "=1+1"] in [list(row.values()) for row in found["About"]]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(workbook)).read("xl/worksheets/sheet1.xml")
    assert [(row["x before"], row["x after"]) for row in found["Changes"]] == [(97.5, 99.5)]
    assert "The changes are too many to print. They are all in" in pdf_text(content(report.download()))


def test_it_has_no_rare_method_and_no_further_entry_and_says_what_it_leaves_out(world, large):
    evaluation, _, _ = grouped_round(world)
    request_report(world.organiser, world.round, Status.DRAFT)
    found = sheets(world.round.report_orders.get().draft_annex.read())
    assert [secret for secret in (*RARE_METHODS, *OF_ENTRIES) if secret in str(found)] == []
    open_to_all = evaluation.scores.filter(nominated=True).exclude(measurand__in=list(evaluation.veils))
    assert 0 < len(found["Results"]) == open_to_all.count() < evaluation.scores.count()
    assert "are not given by code" in str(found["About"])
