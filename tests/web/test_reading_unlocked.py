"""A file is read before the transaction that stores it, which on SQLite would hold up every other change."""

from unittest.mock import patch

import pytest
from django.db import connection

from ptportal.problems import InputError
from ptportal.reports.trends import import_history
from ptportal.schemes.services import rounds, runs
from ptportal.tables.parsing import sources
from tests.world import REFERENCES, RUNS, file, upload

HOMOGENEITY = "measurand,run,item,value\nCO,1,A,9\n"
HISTORY = "round,satisfactory,questionable,unsatisfactory\n2020,90,5,5\n"


def while_reading(action):
    read_text = sources.read_text

    def read(*arguments):
        action()
        return read_text(*arguments)

    return patch.object(sources, "read_text", read)


@pytest.mark.parametrize("table", ["runs", "references", "homogeneity", "history", "labs", "page", "own page"])
def test_no_transaction_is_open_while_a_file_is_read(world, browse, table):
    actor, round, client = world.organiser, world.round, browse(world.organiser)
    imports = {
        "runs": lambda: runs.import_runs(actor, round, file(RUNS)),
        "references": lambda: runs.import_references(actor, round, file(REFERENCES)),
        "homogeneity": lambda: runs.import_provider_table(actor, round, "homogeneity", file(HOMOGENEITY)),
        "history": lambda: import_history(actor, world.scheme, file(HISTORY)),
        "page": lambda: client.post(world.url("round_runs"), {"import": "", "file": upload(RUNS)}),
        "own page": lambda: client.post(
            world.url("round_measurements") + "?kind=homogeneity", {"file": upload(HOMOGENEITY)}
        ),
        "labs": lambda: client.post(world.url("round_labs"), {"import": "", "file": upload("lab,name\nNEW,New\n")}),
    }
    depths = []
    with while_reading(lambda: depths.append(len(connection.atomic_blocks))):
        imports[table]()
    assert depths == [len(connection.atomic_blocks)]  # the test's own


def test_a_table_is_read_again_if_the_runs_changed_meanwhile(world):
    round = rounds.create_round(world.organiser, world.scheme, name="Autumn", deadline=world.round.deadline)
    runs.import_runs(world.organiser, round, file(RUNS))
    with while_reading(round.runs.filter(measurand="CO").delete), pytest.raises(InputError, match="CO"):
        runs.import_references(world.organiser, round, file(REFERENCES))
    assert round.reference_rows() == []
