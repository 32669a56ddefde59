"""A column that marks results to be left out."""

from ptportal.submissions.exclusions import exclusion_rows
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from ptportal.tables.model import File

ANSWERS = {"column:valid": "include"}


def marked(world):
    lab = world.alpha.lab.acronym
    return File("marked.csv", f"lab,measurand,run,value,valid\n{lab},NO2,1,51,no\n{lab},CO,1,9,yes\n".encode())


def test_an_import_excludes_what_its_file_marks(world):
    submit(None, world.round, None, Origin.FILE, marked(world), answers=ANSWERS)
    (row,) = [row for row in exclusion_rows(world.round) if row["lab"] == world.alpha.lab.acronym]
    assert (row["measurand"], row["run"], "valid" in row["reason"]) == ("NO2", "1", True)


def test_a_lab_cannot_exclude_its_own_result(world):
    (submission,) = submit(world.alpha_user, world.round, world.alpha, Origin.FILE, marked(world), answers=ANSWERS)
    assert submission.results.count() == 2
    assert not world.alpha.exclusions.exists()
