"""Markup, Typst code and links, in every text that reaches a document or a page."""

import csv
import io
import re
from datetime import timedelta

import pytest
from pypdf import PdfReader

from ptportal.accounts.models import User
from ptportal.accounts.services import save_lab, update_provider
from ptportal.budgets.models import Budget
from ptportal.cases.models import Case, Kind
from ptportal.cases.services import open_case
from ptportal.core.pictures import add_picture, set_logo
from ptportal.plans.rounds import read_plan
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.narrative import save_texts
from ptportal.reports.outline import save_outline
from ptportal.reports.services import start_amendment
from ptportal.reports.trends import import_history
from ptportal.schemes.models import Registration, Round
from ptportal.schemes.services import participations, rounds, runs
from ptportal.studies.models import Study
from ptportal.submissions.exclusions import exclude
from ptportal.tables.model import File
from tests.text.pictures import drawn
from tests.web.routes import addresses_of
from tests.world import PLAN, content, file

MARKUP = '"><img src=x>#panic()$x$@r[a](javascript:b)'
LINKS = '*b*[l](https://evil.example)#link("https://evil.example")'  # where there is room, and no formatting


def marked(field, links=LINKS):
    return f"{field}{MARKUP}{links}"


def short(field):
    return marked(field, links="")


def table(header, *rows):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(), *rows])
    return text.getvalue()


def squeezed(text):
    return re.sub(r"[\s\u200b]", "", text)


def fill_in_the_round(world):
    """Gives the texts that the round's report or a lab's must print."""
    organiser, round = world.organiser, world.round
    details = {name: marked(name) for name in ("name", "address", "contact", "accreditation")}
    update_provider(organiser, **details)
    set_logo(organiser, File(marked("logo"), drawn()))
    rounds.update_scheme(organiser, world.scheme, name=marked("scheme"), description=marked("about"))
    settings = {"name": marked("round"), "instructions": marked("protocol")}
    Round.objects.update(labs_named=True)  # so that names and instruments are printed
    rounds.update_round(organiser, round, terms=marked("terms"), **settings)
    reference = {"reference_lab": marked("reflab"), "reference_instrument": marked("refinstrument")}
    rounds.set_plan(organiser, round, read_plan("plan", PLAN).overriding(reference))
    import_history(
        organiser,
        world.scheme,
        file(table("round satisfactory questionable unsatisfactory", [short("past"), 90, 5, 5])),
    )
    programme = [short("Gas"), short("run"), "mg/L", "no"], ["CO", short("info"), "µmol/mol", "yes"]
    runs.import_runs(organiser, round, file(table("measurand run unit informational", *programme)))
    runs.import_references(organiser, round, file(table("measurand run value u", [short("Gas"), short("run"), 1, 0.1])))
    analyser = [short("analyser"), short("own"), "CO", short("info"), 1]
    runs.import_provider_table(
        organiser, round, "analysers", file(table("analyser instrument measurand run value", analyser))
    )

    bench = table("item reference_reading difference", [short("port"), 100, 0.1])
    runs.import_provider_table(organiser, round, "bench", file(bench))
    Registration.objects.create(
        round=round,
        lab=world.outsider.memberships.get().lab,
        choices={"CO": {"instrument": marked("offered"), "method": marked("way")}},
        terms=marked("accepted"),
        accepted_terms_by=short("who"),
    )
    participations.extend(organiser, world.alpha, round.deadline + timedelta(days=1), marked("extension"))
    User.objects.update(name=marked("user"))

    lab = {"name": marked("lab"), "country": short("country")}
    entry, _ = world.add_lab("DELTA")
    save_lab(organiser, entry.lab, acronym='"><img src=x>#panic()', **lab)
    used = {"instrument": marked("instrument"), "method": marked("method")}
    participations.set_instruments(organiser, entry, {"CO": used})
    results = [
        [short("Gas"), short("run"), 1, short("by"), marked("comment")],
        ["CO", 1, 9, "", ""],
    ]
    world.submit(entry, table("measurand run value method comment", *results))
    exclude(organiser, entry, round.runs.get(measurand="CO", run="1"), marked("excluded"))
    participations.withdraw(organiser, entry, ["NO2"], marked("withdrawn"))
    open_case(organiser, Kind.QUERY, entry, round.runs.get(measurand="CO", run="1"), marked("query"))
    shorts = map(short, ("past", "Gas", "run", "info", "analyser", "port"))
    longs = map(marked, ("scheme", "comment", "excluded", "reflab"))
    return [*details.values(), *settings.values(), *lab.values(), *used.values(), *shorts, *longs]


def write_the_report(world):
    save_outline(None, world.scheme, [{"key": "own-a", "title": marked("title"), "kind": "annex", "printed": True}])
    picture = add_picture(None, File(marked("file"), drawn())).pk
    parts = [part for part in manuscript_of(world.round).parts(world.round) if part.kind != "day"]
    texts = {part.key: marked(part.key) if part.kind == "person" else short(part.key[:12]) for part in parts}
    blocks = ("# {}", "- {}", "**a {} b**", "x_{{{}}}", "Table: {}", "a\t{}", "b\t{}", f"![{{}}](picture:{picture})")
    inner = [short(f"block{number}") for number in range(len(blocks))]
    save_texts(None, world.round, texts | {"own-a": "\n".join(map(str.format, blocks, inner))})
    never_printed = ("own-a", "close_repeats", "reproducibility")  # in a round such as this one
    return [marked("title"), *inner, *(text for key, text in texts.items() if key not in never_printed)]


@pytest.mark.long
def test_it_stays_text_in_every_document_and_on_every_page(world, browse):
    expected = fill_in_the_round(world) + write_the_report(world)
    addresses = addresses_of(world)
    Study.objects.update(name=marked("study"), description=marked("about"))
    Budget.objects.update(name=marked("budget"))
    Case.objects.update(outcome="dropped")
    world.issue()
    start_amendment(None, world.round, marked("reason"))
    report = world.issue(authoriser=marked("signer"), authoriser_role=marked("role"))
    expected += map(marked, ("reason", "signer", "role"))

    printed = ""
    for document in (report, *report.documents.all()):
        for page in PdfReader(io.BytesIO(content(document.download()))).pages:
            printed += squeezed(page.extract_text())
            assert "evil" not in str([note.get_object().get("/A") for note in page.get("/Annots", ())])
    assert [text for text in expected if squeezed(text) not in printed] == []

    start_amendment(None, world.round, marked("again"))  # so that the forms are shown
    shown = ""
    for user in (world.organiser, world.alpha_user):
        client = browse(user)
        for name, url in addresses():
            if not name.startswith("api:"):
                response = client.get(url, follow=True)
                assert response.status_code < 500, url
                if response.get("Content-Type", "").startswith("text/html"):
                    assert not re.search('<img src=x|href="(javascript|https://evil)', response.text), url
                    shown += response.text
    fields = ("round", "lab", "block6", "study", "budget", "offered", "extension", "user")
    assert [field for field in fields if f"{field}&quot;&gt;&lt;img src=x&gt;" not in shown] == []
