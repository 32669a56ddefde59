import hashlib
import io
import json
import zipfile

import pytest
from django.urls import reverse

from ptportal import documents
from ptportal.accounts.services import save_lab, update_provider
from ptportal.cli import main
from ptportal.core.errors import Refused
from ptportal.core.models import Mail
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.services import release
from ptportal.plans.rounds import Plan
from ptportal.reports.models import Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.services import drop_amendment, request_report, start_amendment
from ptportal.schemes.services import participations, rounds, runs
from ptportal.submissions.exclusions import exclude
from tests.world import ALPHA, BETA, content, file, pdf_text


def text_of(stored):
    return pdf_text(content(stored.download()))


@pytest.fixture
def final(world):
    world.submit_and_evaluate()
    world.write_the_report()
    return world.issue()


def test_a_draft_is_one_click_and_shows_nothing_to_the_labs(world, browse):
    world.submit(world.alpha, ALPHA)
    organiser, mails = browse(world.organiser), Mail.objects.count()
    assert "Download the draft" in organiser.post(world.url("report_action"), follow=True).text
    assert "draft" in pdf_text(content(organiser.get(world.url("report_draft")))).lower()
    assert not world.round.evaluations.visible_to(world.alpha_user).exists()
    assert (world.round.reports.count(), Mail.objects.count()) == (0, mails)


def test_a_final_report_needs_its_text_the_provider_and_an_authoriser(world):
    world.submit_and_evaluate()
    with pytest.raises(Refused, match=r"Still missing: The provider's name.*Traceability"):
        world.issue()
    world.write_the_report()
    with pytest.raises(Refused, match="name and the role"):
        request_report(world.organiser, world.round, Status.FINAL)


def test_an_amendment_lists_exactly_what_changed_and_tells_the_labs(world, final):
    assert (world.round.state, final.number, final.changes) == ("final", "spring-R1", [])
    with pytest.raises(Refused, match="start an amendment"):
        runs.import_references(world.organiser, world.round, file("measurand,run,value\nCO,1,7\n"))
    start_amendment(world.organiser, world.round, "The CO reference was mistyped.")
    runs.import_references(world.organiser, world.round, file("measurand,run,value,u\nCO,1,7,0.1\n"))
    evaluation = world.evaluate()
    for shortcut in (
        lambda: release(world.organiser, evaluation),
        lambda: drop_amendment(world.organiser, world.round),
    ):
        with pytest.raises(Refused):
            shortcut()
    assert list(world.round.evaluations.visible_to(world.alpha_user)) == [final.evaluation]

    Mail.objects.all().delete()
    amended = world.issue()
    [change] = amended.changes  # only ALPHA measured CO
    assert (change["lab"], change["measurand"], change["before"]["score"], change["after"]["score"]) == (
        world.alpha.code,
        "CO",
        0.5,
        2.5,
    )
    assert change["verdicts"][0] == "z or z′: satisfactory → questionable"
    assert (amended.replaces, world.round.is_locked) == (final, True)
    assert all(words in text_of(amended) for words in ("spring-R1", "The CO reference was mistyped.", "2.50"))
    assert sorted((mail.to, "CO run 1" in mail.body, "unchanged" in mail.body) for mail in Mail.objects.all()) == [
        ("alpha@example.org", True, False),
        ("beta@example.org", False, True),
    ]
    assert hashlib.sha256(content(final.download())).hexdigest() == final.sha256


def test_later_edits_change_no_report_score_or_certificate(world, final, client):
    def state():
        evaluation = world.round.evaluations.get()
        certificate = final.documents.get(participation=world.alpha, kind="certificate")
        verified = client.get(reverse("verify"), {"code": certificate.code.lower().replace("-", " ")}).context[
            "certificate"
        ]
        board = Scoreboard(evaluation, world.organiser)
        return content(final.download()), content(certificate.download()), verified.facts, board.scores(), board.runs

    before = state()
    save_lab(world.organiser, world.alpha.lab, acronym="OMEGA", name="Omega Ltd")
    rounds.update_scheme(world.organiser, world.scheme, name="Renamed", description="")
    rounds.set_plan(world.organiser, world.scheme, Plan({"sigma_pt": 99}))
    update_provider(world.organiser, name="Another provider")
    assert state() == before
    assert before[2]["lab"] == "ALPHA Institute"
    assert "No certificate has this code" in client.get(reverse("verify"), {"code": "AAAA-AAAA-AAAA-AAAA"}).text


def test_nothing_is_issued_if_the_round_changes_while_it_is_built(world, monkeypatch):
    world.submit_and_evaluate()
    build = documents.round_report
    monkeypatch.setattr(documents, "round_report", lambda given: world.submit(world.beta, BETA) and build(given))
    job = request_report(world.organiser, world.round, Status.PROVISIONAL)
    job.refresh_from_db()
    world.round.refresh_from_db()
    assert (job.state, world.round.state, world.round.reports.count()) == ("failed", "open", 0)


NAMES = ['#emph[x] "Q" <b>&', "Εργαστήριο", "Лаборатория", "中国环境监测总站"]


def test_nothing_that_a_lab_can_get_names_another_lab_and_names_stay_text(world, browse):
    runs.import_runs(world.organiser, world.round, file("measurand,run,informational,limit\nCO,extra,yes,5\n"))
    others = [world.add_lab(name, f"lab{n}@example.org")[0] for n, name in enumerate(NAMES)]
    for entry in others:
        participations.set_instruments(
            world.organiser, entry, {"CO": {"instrument": f"{entry.lab} in-house", "method": ""}}
        )
        world.submit(entry, BETA + "CO,extra,6,,,,\n")
    exclude(world.organiser, others[1], world.round.runs.first(), f"As {NAMES[1]} told us")
    world.submit_and_evaluate()
    world.write_the_report()
    save_narrative(world.organiser, world.round, {"comments": f"alpha and 据{NAMES[3]}说 did well."})
    report = world.issue()

    lab = browse(world.beta_user)
    urls = [
        world.url("report_file", 1),
        *(world.url("document_file", 1, world.beta.code, kind) for kind in ("report", "certificate")),
    ]
    texts = [pdf_text(content(lab.get(url))) for url in urls]
    texts += [f"{mail.subject} {mail.body}" for mail in Mail.objects.filter(to=world.beta_user.email)]
    texts += [
        lab.get(world.url("measurand", 1), {"name": "CO"}).text,
        content(lab.get(world.url("download", 1, "scores", "csv"))).decode(),
    ]
    for name in ["ALPHA", "#emph", *NAMES[1:]]:
        assert not any(name.casefold() in text.casefold() for text in texts), name
    assert "[withheld] in-house" in texts[0]
    assert "BETA" not in texts[0]
    for entry in others:
        certificate = text_of(report.documents.get(participation=entry, kind="certificate"))
        assert entry.lab.acronym.replace(" ", "") in certificate.replace(" ", "")


def test_a_bundle_gives_the_same_numbers_again_and_notices_a_change(world, browse, tmp_path, capsys):
    entry, user = world.add_lab("=1+1", "formula@example.org")
    world.submit(entry, "measurand,run,value,U,unit\nNO2,1,0.0531,0.002,ppm\nNO2,2,<0.1,,ppm\nCO,1,9,,\n")
    participations.withdraw(user, entry, ["CO"], "Broken analyser")
    world.submit(world.beta, BETA)
    exclude(world.organiser, world.beta, world.round.runs.first(), "Leak")
    runs.import_provider_table(
        world.organiser, world.round, "bench", file("position,reference_reading,difference\n1,400,1\n")
    )
    rounds.set_plan(
        world.organiser,
        world.round,
        world.round.plan.overriding({"assigned_value": "mean", "inhomogeneity": "bench"}, "NO2"),
    )
    evaluation = world.submit_and_evaluate()
    path = tmp_path / "bundle.zip"
    path.write_bytes(content(browse(world.organiser).get(world.url("bundle", evaluation.number))))

    assert main(["score", str(path), "--format", "json"]) == 0
    again = json.loads(capsys.readouterr().out)
    assert again["runs"] == json.loads(json.dumps(Scoreboard(evaluation, None).runs))
    fields = ("lab", "measurand", "run", "mean", "score", "zeta", "en", "excluded", "not_scored_reason")
    stored, recomputed = (
        {tuple(map(score.get, fields)) for score in side}
        for side in (Scoreboard(evaluation, None).scores(), again["scores"])
    )
    assert (len(stored), stored) == (7, recomputed)

    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as original, zipfile.ZipFile(path, "w") as changed:
        for name in original.namelist():
            changed.writestr(name, original.read(name).replace(b"55.1234", b"51.1234"))
    assert main(["score", str(path)]) == 2
    assert "results.csv has changed" in capsys.readouterr().err


def test_a_new_name_is_withheld_from_the_report_and_printed_on_the_certificate(world):
    world.submit_and_evaluate()
    world.write_the_report()
    save_lab(world.organiser, world.alpha.lab, acronym="OMEGA", name="Renamed Air Inspectorate")
    save_narrative(world.organiser, world.round, {"comments": "Renamed Air\nInspectorate had a slip."})
    rounds.update_round(world.organiser, world.round, name="Spring at OMEGA")
    with pytest.raises(Refused, match="renamed"):
        world.issue()
    world.issue(Status.DRAFT)
    report = world.issue()
    assert not any(name in text_of(report) for name in ("OMEGA", "Inspectorate"))
    assert "Renamed Air Inspectorate" in text_of(world.alpha.documents.get(kind="certificate"))


def test_a_former_name_is_withheld_too(world, final):
    start_amendment(world.organiser, world.round, "An appeal by ALPHA Institute")
    for acronym in ("INTERIM", "OMEGA"):
        save_lab(world.organiser, world.alpha.lab, acronym=acronym)
    save_narrative(world.organiser, world.round, {"comments": "INTERIM had a slip."})
    world.issue(Status.DRAFT)
    report = world.issue()
    assert report.reason == "An appeal by [withheld]"
    assert not any(name in text_of(report) for name in ("ALPHA", "INTERIM"))


def test_a_replaced_certificate_points_to_a_newer_one_only_if_there_is_one(world, final, client):
    start_amendment(world.organiser, world.round, "A withdrawal")
    participations.withdraw(world.organiser, world.alpha, ["NO2", "CO"], "Collusion")
    world.evaluate()
    world.issue()
    codes = (final.documents.get(participation=each, kind="certificate").code for each in (world.alpha, world.beta))
    alphas, betas = (client.get(reverse("verify"), {"code": code}).text for code in codes)
    assert ("no longer stands" in alphas, "newer certificate" in alphas) == (True, False)
    assert ("no longer stands" in betas, "newer certificate" in betas) == (False, True)
