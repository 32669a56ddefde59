"""No page or list asks the database more often because a round has more labs or runs."""

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from ptportal.accounts.services import add_member
from ptportal.cases.models import Kind
from ptportal.cases.services import open_case
from ptportal.reports.models import Status
from ptportal.schemes.services import runs
from ptportal.submissions.exclusions import exclude
from tests.web.routes import addresses_of
from tests.world import HEADER, file


def grow(world, labs, levels):
    """Adds labs and runs, with submissions, queries, exclusions, colleagues and a report."""
    names = [f"NO2,{level}" for level in levels]
    runs.import_runs(world.organiser, world.round, file("\n".join(["measurand,run", *names])))
    references = ["measurand,run,value,standard_uncertainty", *(f"{name},70,0.1" for name in names)]
    runs.import_references(world.organiser, world.round, file("\n".join(references)))
    for number, acronym in enumerate(labs):
        entry, _ = world.add_lab(acronym)
        world.submit(entry, HEADER + "".join(f"{name},{73 + number},,1,2,\n" for name in names))
        add_member(None, world.alpha.lab, f"colleague-{acronym}@example.org")
        run = world.round.runs.get(measurand="NO2", run=levels[0])
        open_case(world.organiser, Kind.QUERY, entry, run, "Right?")
        exclude(world.organiser, entry, run, "Doubtful")
    number = world.evaluate().number
    world.issue(Status.PROVISIONAL)
    return number


@pytest.mark.long
def test_the_number_of_queries_does_not_grow(world, browse, api):
    known = addresses_of(world)
    clients = [(browse(user), api(user)) for user in (world.organiser, world.alpha_user)]

    @transaction.atomic
    def counts(labs, levels):
        world.round.refresh_from_db()
        found = {}
        for name, url in known(number=grow(world, labs, levels)):
            for who, (pages, rest) in enumerate(clients):
                if not name.startswith(("account_", "mfa_", "api:schema", "validation")):
                    with CaptureQueriesContext(connection) as queries:
                        (rest if name.startswith("api:") else pages).get(url)
                    found[name, who] = max(len(queries), found.get((name, who), 0))
        transaction.set_rollback(True)
        return found

    small = counts(["A"], ["3"])
    large = counts(["A", "B", "C", "D"], ["3", "4", "5", "6"])
    assert {key: (small[key], count) for key, count in large.items() if count > small[key]} == {}
    assert min(large["measurand", 0], large["api:scores", 1]) > 3
