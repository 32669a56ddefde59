"""No two things that a lab can read tell it who a code is, or which instrument that code uses."""

import pytest

from ptportal.core.errors import Refused
from ptportal.evaluations.services import release
from ptportal.reports.models import Status
from ptportal.schemes.models import Participation, Round
from ptportal.schemes.services import participations, runs
from ptportal.submissions.exclusions import exclude
from tests.world import BETA, content, file, pdf_text

READINGS = {"ALPHA": "6.17", "BETA": "3.28", "DELTA": "4.39"}
INSTRUMENTS = {"ALPHA": "Sniffer One", "BETA": "Sniffer Two", "DELTA": "Sniffer Three"}


def set_use(world, informational):
    runs.import_runs(world.organiser, world.round, file(f"measurand,run,informational\nCO,extra,{informational}\n"))


def text_of(report):
    return pdf_text(content(report.download()))


@pytest.fixture
def entries(world):
    """Three labs, each with its own instrument and a reading in a run for information."""
    set_use(world, "yes")
    found = [world.alpha, world.beta, world.add_lab("DELTA")[0]]
    for entry in found:
        used = {"instrument": INSTRUMENTS[entry.lab.acronym], "method": "Folk method"}
        participations.set_instruments(world.organiser, entry, {"CO": used})
        world.submit(entry, f"{BETA}CO,1,9,,,,\nCO,extra,{READINGS[entry.lab.acronym]},,,,\n")
    return found


def readings_seen(world, pages, rest):
    texts = {
        "list": rest.get(world.url("api:scores"), {"informational": "true"}).text,
        "list as CSV": rest.get(world.url("api:scores"), {"informational": "true", "format": "csv"}).text,
        "download": content(pages.get(world.url("download", 1, "scores", "csv"))).decode(),
        "run's page": pages.get(world.url("run", 1), {"measurand": "CO", "run": "extra"}).text,
    }
    return {view: [lab for lab, reading in READINGS.items() if reading in text] for view, text in texts.items()}


def test_a_lab_gets_only_its_own_rows_of_a_run_for_information(world, entries, browse, api):
    world.evaluate()
    printed = text_of(world.issue(Status.PROVISIONAL))
    assert "Sniffer One 6.17" in printed
    for user, expected in ((world.beta_user, ["BETA"]), (world.organiser, list(READINGS))):
        seen = readings_seen(world, browse(user), api(user))
        assert seen == dict.fromkeys(seen, expected)
    by_code = api(world.beta_user).get(world.url("api:scores"), {"informational": "true", "lab": world.alpha.code})
    assert by_code.json()["results"] == []


def test_where_labs_are_named_all_rows_are_shown(world, entries, browse, api):
    Round.objects.update(labs_named=True)
    release(world.organiser, world.evaluate())
    seen = readings_seen(world, browse(world.beta_user), api(world.beta_user))
    assert seen == {view: list(READINGS) for view in seen}


def test_the_cursor_of_the_scores_does_not_tell_who_gave_a_reading(world, entries, api):
    def cursors():
        release(world.organiser, world.evaluate())
        found, url = [], world.url("api:scores") + "?page_size=1"
        while url := lab.get(url).json()["next"]:
            found.append(url)
        return found

    lab = api(world.beta_user)
    with_readings = cursors()
    Round.objects.update(state="open")
    for entry in entries:
        world.submit(entry, f"{BETA}CO,1,9,,,,\n")
    assert cursors() == with_readings


def test_instruments_are_withheld_where_too_few_labs_measured(world, entries):
    """Of two labs, each knows its own instrument, and so the other's."""
    participations.withdraw(world.organiser, entries[2], ["CO"], "Broken")
    participations.set_instruments(
        world.organiser, entries[2], {"NO2": {"instrument": "Common analyser", "method": ""}}
    )
    world.evaluate()
    printed = text_of(world.issue(Status.PROVISIONAL))
    assert "Sniffer" not in printed
    assert "[withheld] 6.17" in printed
    assert "Common analyser" in printed
    assert "fewer than three" in printed


def test_a_run_that_labs_saw_by_code_is_not_printed_by_instrument(world, entries):
    set_use(world, "no")
    release(world.organiser, world.evaluate())
    set_use(world, "yes")
    world.evaluate()
    printed = text_of(world.issue(Status.PROVISIONAL))
    assert "Sniffer One 6.17" not in printed
    assert "[withheld] 6.17" in printed


def test_a_run_that_was_printed_by_instrument_is_not_released_by_code(world, entries):
    world.evaluate()
    world.issue(Status.PROVISIONAL)
    set_use(world, "no")
    world.evaluate()
    with pytest.raises(Refused, match="CO run extra by instrument"):
        world.issue(Status.PROVISIONAL, reason="It counts after all.")


def test_the_order_of_an_amendments_changes_is_not_that_of_the_names(world, entries):
    for entry, code in zip(entries, ("L903", "L902", "L901"), strict=True):
        Participation.objects.filter(pk=entry.pk).update(code=code)
        entry.refresh_from_db()
    world.evaluate()
    world.issue(Status.PROVISIONAL)
    for entry in entries:
        participations.withdraw(world.organiser, entry, ["CO"], "The cylinder leaked")
    world.evaluate()
    changes = world.issue(Status.PROVISIONAL, reason="CO is withdrawn.").changes
    assert [change["lab"] for change in changes] == ["L901", "L902", "L903"]


def test_the_providers_remarks_beside_a_code_name_no_instrument_method_or_lab(world, entries):
    exclude(world.organiser, world.alpha, world.round.runs.first(), "Its Sniffer One leaked, by the folk method")
    tables = {
        "bench": "participant,reference_reading,difference\nALPHA,400,1\n",
        "analysers": "measurand,run,analyser,value\nCO,extra,Lent by DELTA,5\n",
    }
    for kind, text in tables.items():
        runs.import_provider_table(world.organiser, world.round, kind, file(text))
    world.evaluate()
    printed = text_of(world.issue(Status.PROVISIONAL))
    assert "Its [withheld] leaked, by the [withheld]" in printed
    assert [name for name in READINGS if name in printed] == []


def test_a_certificate_which_names_the_lab_has_no_code_in_its_file_name(world, entries, browse):
    world.evaluate()
    world.write_the_report()
    world.issue()
    answer = browse(world.beta_user).get(world.url("document_file", 1, world.beta.code, "certificate"))
    assert "certificate" in answer["Content-Disposition"]
    assert world.beta.code not in answer["Content-Disposition"] + pdf_text(content(answer))
