from django.contrib.auth import authenticate

from ptportal.budgets.models import Budget
from ptportal.core.models import Mail
from ptportal.demo.load import load_demo
from ptportal.demo.passwords import demo_passwords
from ptportal.schemes.models import Round
from ptportal.studies.models import Study
from ptportal.submissions.models import Submission
from tests.jrc import check_against_the_report
from tests.world import content, pdf_text


def test_the_demo_is_added_once_and_a_lab_finds_the_published_round(portal, api, settings, tmp_path):
    settings.DATA_DIR = tmp_path  # where the passwords are kept
    load_demo()
    passwords = demo_passwords()
    load_demo()
    assert demo_passwords() == passwords
    assert len(set(passwords.values())) == 11
    assert list(Round.objects.values_list("slug", "state", "labs_named")) == [
        ("practice", "open", False),
        ("jrc-2024", "final", True),
    ]
    practice, jrc = Round.objects.all()
    assert (practice.reference_rows(), practice.participations.count()) == (jrc.reference_rows(), 10)
    assert not Submission.objects.filter(participation__round=practice).exists()

    lab = api(authenticate(email="gios@example.org", password=passwords["gios@example.org"]))
    [report] = lab.get("/api/v1/rounds/jrc-2024/reports/").json()["results"]
    text = pdf_text(content(lab.get(report["pdf"])))
    for words in ("Horiba APSA 370", "ERLAP1", "23a", "Jun_05", "90.3", "End of report", report["number"]):
        assert words in text
    for words in ("(ERLAP), IT", "Interference test", "the JRC called this result questionable"):
        assert words in " ".join(text.split())
    assert "@" not in report["authoriser"]
    assert len(lab.get("/api/v1/rounds/jrc-2024/runs/?informational=true").json()["results"]) == 4
    assert not Mail.objects.exists()
    assert sorted(Study.objects.filter(evaluations__number=1).values_list("design", "simulated")) == [
        ("parallel-samplers", True),
        ("shared-filter", True),
    ]
    assert Budget.objects.count() == 5
    check_against_the_report(
        *(lab.get(f"/api/v1/rounds/jrc-2024/{name}/").json()["results"] for name in ("runs", "scores"))
    )
