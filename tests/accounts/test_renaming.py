"""A lab's new acronym changes no number."""

import html
import re

import pytest
from django.urls import reverse

from ptportal.accounts.models import Lab
from ptportal.accounts.services import save_lab
from ptportal.core.errors import Refused
from ptportal.core.models import AuditEntry
from ptportal.plans.rounds import read_plan
from ptportal.plans.studies import checked_study_plan
from ptportal.schemes.services import rounds
from ptportal.studies import services as studies
from tests.world import HEADER, TRIAL, file, upload

EXPERTS = 'assigned_value = "experts"\nexpert_method = "mean"\nexperts = ["ALPHA", "BETA", "DELTA"]\n'
LEVELS = ["", "[measurands.NO2]\n", '[measurands.NO2.runs."1"]\n']
BLANKS = "lab,blank,measurand,value,unit\n" + "".join(
    f"{lab},laboratory,NO3,{value},µg/m3\n"
    for lab, values in (("ALPHA", (1, 5, 9)), ("BETA", (1, 2, 3)))
    for value in values
)


def report(world, entry, value):
    world.submit(entry, f"{HEADER}NO2,1,{value},{value},,,\n")


def with_experts(world, level=""):
    """Their mean is (50 + 52 + 57) / 3 = 53."""
    for owner in (world.scheme, world.round):
        rounds.set_plan(None, owner, read_plan("plan", f"sigma_pt = 1\n{level}{EXPERTS}"))
    for entry, value in ((world.alpha, 50), (world.beta, 52), (world.add_lab("DELTA")[0], 57)):
        report(world, entry, value)


def assigned(world):
    return world.evaluate().runs[0]["assigned_value"]


@pytest.mark.parametrize("level", LEVELS)
def test_an_expert_stays_one_and_its_old_acronym_makes_nobody_one(world, level):
    with_experts(world, level)
    before = world.evaluate()
    save_lab(world.organiser, world.alpha.lab, acronym="OMEGA")
    before.round.refresh_from_db()
    assert not before.is_outdated
    report(world, world.add_lab("ALPHA", "new@example.org")[0], 90)
    assert assigned(world) == 53
    world.scheme.refresh_from_db()
    assert rounds.create_round(None, world.scheme, name="Next").plan == read_plan(
        "plan", f"sigma_pt = 1\n{level}{EXPERTS}".replace("ALPHA", "OMEGA")
    )
    assert AuditEntry.objects.filter(reason="ALPHA was renamed OMEGA.").count() == 2


def test_a_final_round_keeps_its_experts_for_an_amendment(world):
    with_experts(world)
    world.evaluate()
    world.write_the_report()
    world.issue()
    save_lab(world.organiser, world.alpha.lab, acronym="OMEGA")
    assert assigned(world) == 53


@pytest.mark.parametrize("taken_by", ["a new lab", "a renamed lab"])
def test_an_acronym_that_the_first_release_left_in_a_plan_makes_nobody_an_expert(world, taken_by):
    with_experts(world)
    Lab.objects.filter(pk=world.alpha.lab_id).update(acronym="OMEGA", former_names=["ALPHA"])
    entry, _ = world.add_lab("ALPHA" if taken_by == "a new lab" else "ZETA", "new@example.org")
    report(world, entry, 90)
    save_lab(None, entry.lab, acronym="ALPHA")
    assert assigned(world) == (52 + 57) / 2


def test_a_plan_may_name_its_experts_before_they_are_added(world):
    with_experts(world)  # which adds DELTA last
    assert assigned(world) == 53


def test_a_plan_that_was_compared_before_a_rename_is_not_adopted(world, browse):
    organiser, url = browse(world.organiser), world.url("what_if")
    report(world, world.alpha, 50)
    page = organiser.post(url, {"plan": f"sigma_pt = 1\n{EXPERTS}"}).text
    hidden = {name: html.unescape(value) for name, value in re.findall(r'hidden" name="(\w+)" value="([^"]*)"', page)}
    save_lab(None, world.alpha.lab, acronym="OMEGA")
    assert "Compare the plans again" in organiser.post(url, hidden | {"adopt": ""}).text
    save_lab(None, world.alpha.lab, acronym="ALPHA")
    assert organiser.post(url, hidden | {"adopt": ""}).status_code == 302


def numbers(world, study):
    """Every number of a new evaluation, whichever order the labs come in."""
    studies.request_evaluation(world.organiser, study)
    found = re.findall(r"(?<=[ \[])-?\d+\.?\d*(?:e-?\d+)?", str(study.evaluations.first().result["measurands"]))
    return sorted(abs(round(float(number), 9)) for number in found)


def current_labs(study):
    tables = studies.tables_of(study.submissions.current())
    return {kind: sorted({row["lab"] for row in rows}) for kind, rows in tables.items()}


@pytest.mark.parametrize("spelling", ["ALPHA", "alpha"])
def test_a_study_goes_on_excluding_a_renamed_labs_blanks(world, spelling):
    study = world.study()
    studies.submit(world.organiser, study, "blanks", file(BLANKS))
    with_all_blanks = numbers(world, study)
    studies.set_plan(None, study, checked_study_plan("plan", {"design": study.design, "exclude_blanks_of": [spelling]}))
    before = numbers(world, study)
    save_lab(None, world.alpha.lab, acronym="OMEGA")
    assert numbers(world, study) == before != with_all_blanks


def test_a_file_with_the_old_acronym_replaces_the_labs_rows(world):
    study = world.study()
    save_lab(None, world.alpha.lab, acronym="OMEGA")
    _, notes = studies.submit(world.organiser, study, "data", file(TRIAL))
    assert current_labs(study) == {"data": ["BETA", "OMEGA"]}
    assert '"ALPHA" was read as OMEGA.' in notes


def test_a_lab_cannot_upload_the_rows_of_the_lab_that_took_its_acronym(world, api):
    study = world.study()
    save_lab(None, world.alpha.lab, acronym="OMEGA")
    save_lab(None, None, acronym="ALPHA")
    rows = "\n".join(line for line in TRIAL.splitlines() if "BETA" not in line)
    refused = api(world.alpha_user).post(reverse("api:study_submissions", args=[study.slug]), {"file": upload(rows)})
    assert "is not your laboratory" in refused.text


def test_rows_from_before_a_lab_had_its_account_follow_it(world):
    study = world.study()
    studies.submit(world.organiser, study, "blanks", file(BLANKS.replace("ALPHA", "GUEST")))
    guest = save_lab(None, None, acronym="GUEST")
    studies.submit(world.organiser, study, "data", file(TRIAL.replace("ALPHA", "GUEST")))
    save_lab(None, guest, acronym="HOST")
    assert current_labs(study) == {"data": ["ALPHA", "BETA", "HOST"], "blanks": ["BETA", "HOST"]}
    save_lab(None, None, acronym="GUEST")
    studies.submit(world.organiser, study, "data", file(TRIAL.replace("ALPHA", "GUEST")))
    assert current_labs(study) == {"data": ["ALPHA", "BETA", "GUEST", "HOST"], "blanks": ["BETA", "HOST"]}


def test_a_rename_cannot_merge_two_labs_of_a_study(world):
    study = world.study()
    studies.submit(world.organiser, study, "data", file(TRIAL.replace("ALPHA", "GUEST")))
    with pytest.raises(Refused, match="Trial"):
        save_lab(None, world.alpha.lab, acronym="guest")
    assert current_labs(study) == {"data": ["ALPHA", "BETA", "GUEST"]}
