"""PostgreSQL keeps no order of a JSON object's keys, so nothing that is shown may rest on it."""

import re

from django.urls import reverse

from ptportal.core import audit
from ptportal.core.models import Validation
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.reports.models import Status
from ptportal.schemes.services import participations, rounds, runs
from ptportal.validation.record import versions
from tests.world import content, file, pdf_text

# The round has NO2 before CO. PostgreSQL puts shorter keys first, and SQLite keeps this order.
USED = {"CO": {"instrument": "Infrared", "method": ""}, "NO2": {"instrument": "Chemiluminescence", "method": ""}}


def in_order_of_appearance(text, words):
    return sorted(words, key=text.index)


def test_a_labs_report_lists_its_instruments_in_the_rounds_order(world):
    participations.set_instruments(world.organiser, world.alpha, USED)
    world.submit_and_evaluate()
    report = world.issue(Status.PROVISIONAL).documents.get(participation=world.alpha)
    assert re.findall("Infrared|Chemi", pdf_text(content(report.download()))) == ["Chemi", "Infrared"]


def test_so_does_a_registration(world, browse):
    world.round.registrations.create(lab=world.alpha.lab, choices=USED, terms="", accepted_terms_by="")
    page = browse(world.organiser).get(world.url("round_labs")).text
    assert re.findall("Infrared|Chemi", page) == ["Chemi", "Infrared"]


def test_so_do_the_columns_of_the_apis_lists(world, api):
    participations.set_instruments(world.organiser, world.alpha, USED)
    world.round.registrations.create(lab=world.alpha.lab, choices=USED, terms="", accepted_terms_by="")
    for name in ("api:participations", "api:registrations"):
        table = api(world.alpha_user).get(world.url(name), {"format": "csv"}).text
        assert re.findall("Infrared|Chemi", table) == ["Chemi", "Infrared"]


def test_the_parts_of_an_uncertainty_come_in_the_order_in_which_they_are_added(world, browse, api):
    rounds.set_plan(world.organiser, world.round, world.round.plan.overriding({"assigned_value": "analysers"}))
    readings = "measurand,run,analyser,value,calibration,repeatability,drift\nNO2,1,A,51,0.3,0.2,0.1\n"
    runs.import_provider_table(world.organiser, world.round, "analysers", file(readings))
    world.released()
    parts = ["calibration", "repeatability", "drift"]
    assert in_order_of_appearance(browse(world.alpha_user).get(world.url("run", 1)).text, parts) == parts
    assert list(api(world.alpha_user).get(world.url("api:runs")).json()["results"][0]["budget"]) == parts

    evaluation = Evaluation.objects.get()
    evaluation.runs[0]["budget"] = dict(sorted(evaluation.runs[0]["budget"].items()))
    assert list(Scoreboard(evaluation, None).runs[0]["budget"]) == parts


def test_a_validation_record_lists_its_versions_in_one_order(world, browse):
    names = list(versions())
    record = {"date": "", "versions": dict.fromkeys(reversed(names), "1"), "cases": []}
    Validation.objects.create(record=record, created_by="")
    organiser = browse(world.organiser)
    page = organiser.get(reverse("validation")).text
    assert [name for name in re.findall("<dt>(.*?)</dt>", page) if name in names] == names
    table = content(organiser.get(reverse("validation"), {"download": "csv"})).decode()
    assert in_order_of_appearance(table, names) == names


def test_an_audit_entry_lists_its_fields_by_name(world, browse):
    audit.record(None, "test.change", "Something", after={"zz": 1, "name": {"y": 1, "xx": 2}})
    page = browse(world.organiser).get(reverse("audit"), {"text": "test.change"}).text
    words = ["name:", "&quot;xx&quot;", "&quot;y&quot;", "zz:"]
    assert in_order_of_appearance(page, words) == words
