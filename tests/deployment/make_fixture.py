"""Stores this release's data set in fixtures/VERSION: `python -m tests.deployment.make_fixture`.

Run it last before a release. The folder of a released version is never made again.
"""

import json
import os
import shutil
from pathlib import Path

import django


def fill():
    from ptportal.budgets.examples import templates
    from ptportal.budgets.services import create_budget
    from ptportal.cases import services as cases
    from ptportal.cases.models import Kind
    from ptportal.reports.services import start_amendment
    from ptportal.schemes.services import runs
    from tests.world import World, file

    world = World()
    world.submit_and_evaluate()
    world.write_the_report()
    world.issue()
    run = world.round.runs.get(measurand="CO")
    appeal = cases.open_case(world.alpha_user, Kind.APPEAL, world.alpha, run, "Is 9 µmol/mol right?")
    cases.decide(world.organiser, appeal, "upheld", "It was mistyped.")
    start_amendment(world.organiser, world.round, "The CO reference was mistyped.")
    runs.import_references(world.organiser, world.round, file("measurand,run,value,u\nCO,1,7,0.1\n"))
    evaluation = world.evaluate()
    world.issue()
    world.study()
    create_budget(world.alpha_user, world.alpha.lab, next(iter(templates().values())))
    return evaluation


def main():
    os.environ.pop("PTPORTAL_DATABASE_URL", None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"  # a data folder of its own, and jobs done at once
    django.setup()

    from django.core.management import call_command

    from ptportal.evaluations.bundle import bundle
    from ptportal.version import VERSION
    from tests.deployment.contents import everything

    call_command("migrate", verbosity=0)
    evaluation = fill()
    folder = Path(__file__).parent / "fixtures" / VERSION
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    call_command("backup", str(folder / "backup.zip"))
    (folder / "bundle.zip").write_bytes(bundle(evaluation))
    expected = everything()
    expected["rows"] = {label: len(rows) for label, rows in expected["rows"].items()}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
