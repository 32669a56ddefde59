"""What pages, downloads and documents show of answers in words. tests/panels.py has the round."""

import csv
import io
import re
from html import unescape
from urllib.parse import urlencode

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from ptportal import documents
from ptportal.accounts.services import add_member
from ptportal.cases.services import suggested_query
from ptportal.documents import view
from ptportal.documents.layouts import LEVELS
from ptportal.evaluations.services import release
from ptportal.reports.content import lab_contents
from ptportal.reports.models import Status
from ptportal.reports.presentation import choose
from ptportal.reports.services import request_report, start_amendment
from tests.documents.rounds import Provider
from tests.panels import MARKUP, RIGHT, SECRET, Panels
from tests.web.routes import addresses_of
from tests.web.test_permissions import EXPECTED, NO_GET, text_of
from tests.world import content, file, pdf_text

OF_NUMBERS = r"σpt|u\(x\)|\bz′|\bz scores?|\bmean\b|youden|\bunit\b|\bby en\b|reproducib"
LEFT_OVER = r"\bnan\b|>none<|\(none\)|“none”"
APART_FROM_ROUNDS = "account|mfa|stud|budget|schema|valid|docs"
SHOWING_SCORES = {
    *("evaluation", "measurand", "not_satisfactory", "run", "youden"),
    *("lab_scores", "explanation", "findings", "lab_trends", "case"),
}


def words(response):
    """A page's main text, with a bar between cells."""
    main = re.search(r"<main.*</main>", response.text, re.DOTALL)[0]
    main = re.sub(r"<script.*?</script>", "", main, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</t[dh]>", " |", main))).split())


def rows_of(response):
    return list(csv.DictReader(response.getvalue().decode("utf-8-sig").splitlines()))


def every_page_of_scores(world, evaluation):
    """Those that a route's one address does not reach."""
    for measurand, samples in world.given.items():
        yield "measurand", f"{world.url('measurand', evaluation.number)}?name={measurand}"
        for sample in samples:
            yield "run", f"{world.url('run', evaluation.number)}?{urlencode({'measurand': measurand, 'run': sample})}"
    for sample in "BC":
        yield "evaluation", f"{world.url('evaluation', evaluation.number)}?sample={sample}&sort=worst&verdict=poor"
    for position in evaluation.scores.filter(code=world.alpha.code).values_list("position", flat=True):
        yield "explanation", world.url("explanation", evaluation.number, position)


@pytest.mark.long
@pytest.mark.parametrize("with_count", [False, True], ids=["answers alone", "beside a count"])
def test_every_route_before_and_after_release(portal, browse, api, with_count):
    world = Panels(with_count=with_count)
    world.set_right_answers({"Organism": {"B": "Escherichia coli"}, "Salmonella": {"B": "detected"}})
    addresses = addresses_of(world, world.results("ALPHA"))
    visitors = {"organiser": world.organiser, "owner": world.alpha_user, "other": world.beta_user}

    def walk(visitor, *, released, only=None):
        """Gives the answers that each address names."""
        evaluation = world.round.evaluations.first()
        clients, named = (browse(visitors[visitor]), api(visitors[visitor])), []
        for name, url in [*addresses(number=evaluation.number), *every_page_of_scores(world, evaluation)]:
            if name in NO_GET or re.search(APART_FROM_ROUNDS, name) or (only and name not in only):
                continue
            if name == "download" and url.endswith("xlsx") and not url.endswith("answers.xlsx"):
                continue  # it has the same table as the CSV
            response = clients[name.startswith("api:")].get(url, follow=True)
            assert response.status_code == (200 if visitor in EXPECTED[name][released] else 404), url
            text = text_of(response)
            named.append((name, _answers_in(text)))
            assert visitor == "organiser" or "rare kit" not in text, url
            if response.status_code == 200 and name in SHOWING_SCORES:
                assert not re.search(LEFT_OVER, text), url
                assert MARKUP.lower() not in text, url
                assert with_count or not re.search(OF_NUMBERS, words(response).lower()), url
            if response.get("Content-Type") == "application/pdf":
                assert not re.search(LEFT_OVER if with_count else f"{LEFT_OVER}|{OF_NUMBERS}", text), url
        return named

    def tells(named):
        return any(name == "run" and SECRET.lower() in answers for name, answers in named)

    # A lab's list of answers names the right one too. So the proof is that it sees the same whichever is right.
    before = walk("owner", released=False)
    world.set_right_answers(RIGHT)
    world.evaluate()
    assert walk("owner", released=False) == before
    assert tells(walk("organiser", released=False, only=SHOWING_SCORES))

    request_report(world.organiser, world.round, Status.PROVISIONAL)
    assert tells(walk("organiser", released=True))
    assert tells(walk("owner", released=True))
    assert tells(walk("other", released=True, only=SHOWING_SCORES))


def _answers_in(text):
    return re.findall(rf"not detected|detected|escherichia coli|{SECRET.lower()}", text)


@pytest.fixture
def panels(portal):
    return Panels(with_count=True)


def test_the_pages_mark_each_answer_and_tell_a_lab_what_went_wrong(panels, browse):
    number = panels.released().number
    organiser, alpha, beta = map(browse, (panels.organiser, panels.alpha_user, panels.beta_user))

    matrix = words(organiser.get(panels.url("evaluation", number)))
    assert f"ALPHA | ✓ detected | ≈ {MARKUP} | ✖ 0 | 0.00 |" in matrix
    assert "BETA | ✓ detected | ✓ Listeria monocytogenes | ✓ 3+ |" in matrix
    assert "Growth | 2+ | 8 | 75.0 % | The median of 8 answers" in matrix
    wrong = words(organiser.get(panels.url("measurand", number), {"name": "Salmonella", "verdict": "unsatisfactory"}))
    assert set(re.findall(r"ALPHA|BETA|\bL\d\b", wrong)) == {"ALPHA", "L8"}

    own = words(alpha.get(panels.url("lab_scores", number, panels.alpha.code)))
    assert "You gave “detected”; the right answer is “not detected”. This is a false positive." in own
    assert own.index("false positive") < own.index("near miss") < own.index("Your answers in sum")
    # The lower Clopper-Pearson limit of 2 in 2 is √0.025, and the upper one of 0 in 1 is 0.975.
    assert "2 of 3 (66.7 %) | 2/2 = 100.0 % (15.8 to 100.0) | 0/1 = 0.0 % (0.0 to 97.5) | Not passed" in own
    assert words(beta.get(panels.url("measurand", number))).count("15.8 to") == 1  # only its own
    assert "unit" not in suggested_query(panels.alpha, panels.round.runs.first())


def test_a_rare_method_cannot_be_told_from_what_is_left_of_the_spread(panels, browse):
    url = panels.url("download", panels.released().number, "answers", "csv")

    def spread(user):
        rows = rows_of(browse(user).get(url, {"measurand": "Salmonella"}))
        return [(row["method"], row["answer"], row["n"]) for row in rows if row["run"] == "C"]

    everyone = [("", "detected", "7"), ("", "not detected", "1"), ("Culture", "detected", "4")]
    assert spread(panels.organiser) == [*everyone, ("PCR", "detected", "3"), ("Rare kit", "not detected", "1")]
    rest = "Other or not stated"
    assert spread(panels.beta_user) == [*everyone, (rest, "detected", "3"), (rest, "not detected", "1")]


def test_what_if_sets_the_right_answers_side_by_side(panels, browse):
    panels.submit_and_evaluate()
    plan = panels.round.plan.overriding({"agreement": 50}, "Growth").to_toml()
    page = words(browse(panels.organiser).post(panels.url("what_if"), {"plan": plan}))
    assert "8 results would change a verdict" in page
    assert re.search(r"Growth, sample B \| Not scored\. Only 4 of the 8 [^|]*\| 0 The median of 8 answers", page)


@pytest.mark.long
def test_the_documents_and_their_amendment(panels, browse, monkeypatch):
    panels.submit_and_evaluate()
    panels.write_the_report()
    report = pdf_text(content(panels.issue().download()))
    for part in (f"Sample B: {SECRET}. The provider's answer; agreement 0.0 %", "0 < 1+ < 2+ < 3+", f"≈ {MARKUP}"):
        assert part in report
    own, certificate = (
        pdf_text(content(panels.alpha.documents.get(kind=kind).download())) for kind in ("report", "certificate")
    )
    assert "Salmonella, sample B: You gave “detected”; the right answer is “not detected”." in own
    assert "0/1 = 0.0 % (0.0 to 97.5)" in own
    assert "Salmonella: 2 of 3 (66.7 %)" in certificate
    trend = words(browse(panels.alpha_user).get(reverse("lab_trends", args=[panels.scheme.slug, panels.alpha.lab_id])))
    assert "Spring | B | Unsatisfactory | ✖ detected" in trend

    start_amendment(panels.organiser, panels.round, "A wrong label")
    panels.round.refresh_from_db()
    panels.set_right_answers({"Organism": {"B": "Escherichia coli"}})
    panels.evaluate()
    monkeypatch.setattr(view, "MOST_RESULTS_BY_RUN", 10)
    amended = panels.issue(reason="A wrong label")
    assert f"{SECRET} → Escherichia coli" in pdf_text(content(amended.download()))
    annex = browse(panels.beta_user).get(panels.url("report_annex", amended.revision))
    book = load_workbook(io.BytesIO(annex.getvalue()))
    answers = [row[:4] + row[5:7] for row in book["Answers"].values]
    assert (panels.alpha.code, "Organism", "A", MARKUP, "Listeria monocytogenes", "questionable") in answers
    assert {row[1] for row in book["Results"].values} == {"Measurand", "Count"}
    assert "Rare kit" not in {row[2] for row in book["Spread"].values}


@pytest.mark.long
def test_peer_groups_entries_and_a_measurand_of_both_kinds_in_the_layout_of_levels(portal, browse):
    plan = """
    sigma_pt = 1
    entries = 2
    [measurands.Titre]
    unit = "IU/mL"
    [measurands.Titre.runs.1]
    answers = ["reactive", "non-reactive"]
    peer_groups = { min_size = 3, fallback = "not_scored" }
    [measurands.Smear]
    answers = ["seen", "not seen"]
    """
    programme = "measurand,run,replicates,informational\nTitre,1,1,no\nTitre,2,1,no\nSmear,1,1,no\nSmear,2,1,yes\n"
    provider = Provider(file(programme), [{"lab": f"Lab{n}"} for n in range(7)], plan)
    lines = ["lab,measurand,run,value,method,entry", "Lab0,Titre,1,reactive,Kit A,first"]
    lines += ["Lab0,Titre,1,non-reactive,Kit A,second", "Lab6,Titre,1,reactive,Kit C,"]
    lines += [f"Lab{n},Titre,1,{'reactive,Kit A' if n < 3 else 'non-reactive,Kit B'}," for n in range(1, 6)]
    lines += [f"Lab{n},Titre,2,1{n},,\nLab{n},Smear,2,seen,," for n in range(7)]
    provider.receive(file("\n".join(lines)))
    choose(provider.organiser, provider.round, layout=LEVELS)
    printed = provider.content()
    evaluation = provider.round.evaluations.get()
    report = pdf_text(documents.round_report(printed))
    assert "In the peer group Kit A: reactive. In the peer group Kit B: non-reactive." in report
    assert "Kit C" not in report
    own = next(own for lab, own in lab_contents(printed, evaluation) if lab["acronym"] == "Lab0")
    assert "second, not nominated" in pdf_text(documents.lab_report(own, own["labs"][0]["label"]))

    release(provider.organiser, evaluation)
    entry, base = provider.entries["Lab0"], reverse("evaluation", args=[provider.round.slug, evaluation.number])
    pages = ["", f"labs/{entry.code}/", "measurand/?name=Titre", "measurand/?name=Smear"]
    pages += [f"run/?measurand={name}&run={run}" for name in ("Titre", "Smear") for run in "12"]
    for user in (provider.organiser, add_member(None, entry.lab, "lab0@example.org")):
        seen = {page: words(browse(user).get(base + page)) for page in pages}
        assert "Expected | by peer group |" in seen["measurand/?name=Titre"]
        assert ("Kit C" in "".join(seen.values())) == user.is_staff
        assert not re.search(r"\bnan\b|\bNone\b", "".join(seen.values()))
