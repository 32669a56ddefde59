"""For `benchmarks.reports`: puts a simulated round into an empty portal, and prints its organiser's API token.

Its arguments are the numbers of labs, of measurands, and of runs of each. It works with release 0.1.0 too.
"""

import os
import random
import sys
from datetime import timedelta

import django
from django.core.management import call_command

GASES = ("SO2", "CO", "O3", "NO", "NO2")


def results(acronyms: list[str], programme: list[tuple[str, int]]) -> str:
    """Three replicates and an uncertainty. Labs scatter by 2 %, and every twentieth reads 8 % high."""
    draw = random.Random(1).gauss
    lines = ["lab,measurand,run,value_1,value_2,value_3,expanded_uncertainty"]
    for number, acronym in enumerate(acronyms, 1):
        for measurand, run in programme:
            mean = 20 * run * draw(1.08 if number % 20 == 0 else 1, 0.02)
            values = ",".join(f"{draw(mean, 0.2):.1f}" for _ in range(3))
            lines.append(f"{acronym},{measurand},{run},{values},{mean * 0.045:.1f}")
    return "\n".join(lines)


def main(lab_count: int, measurand_count: int, run_count: int) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "ptportal.settings"
    django.setup()
    call_command("migrate", verbosity=0)
    from django.utils import timezone

    from ptportal.accounts.models import Lab, Membership, User
    from ptportal.accounts.services import add_organiser, create_token, update_provider
    from ptportal.reports.narrative import SECTIONS, save_narrative
    from ptportal.schemes.models import State
    from ptportal.schemes.presets import PRESETS
    from ptportal.schemes.services import participations, rounds, runs
    from ptportal.submissions.models import Origin
    from ptportal.submissions.services import submit
    from ptportal.tables.model import File

    organiser = add_organiser(None, "organiser@example.org")
    update_provider(organiser, name="Simulated provider", address="1 Example Road", contact="pt@example.org")
    plan = type(PRESETS["gas"][1])(
        {"assigned_value": "algorithm_a"}
    )  # the two releases keep `Plan` in different places
    if measurand_count <= len(GASES):
        measurands, unit = list(GASES[:measurand_count]), "nmol/mol"
        scheme = rounds.create_scheme(organiser, "Gases", plan)
    else:
        measurands, unit = [f"Analyte {number}" for number in range(1, measurand_count + 1)], "µg/L"
        scheme = rounds.create_scheme(organiser, "Pesticides", plan, run_word="sample")
    round = rounds.create_round(organiser, scheme, name="Simulated", deadline=timezone.now() + timedelta(1))
    programme = [(measurand, run) for measurand in measurands for run in range(1, run_count + 1)]
    listed = "".join(f"{measurand},{run},3,{unit}\n" for measurand, run in programme)
    runs.import_runs(organiser, round, File("runs.csv", f"measurand,run,replicates,unit\n{listed}".encode()))
    acronyms = [f"LAB{number:04}" for number in range(1, lab_count + 1)]
    labs = Lab.objects.bulk_create(Lab(acronym=acronym, name=f"{acronym} Institute") for acronym in acronyms)
    participations.add_labs(organiser, round, labs)
    rounds.move(organiser, round, State.OPEN)
    submit(organiser, round, None, Origin.IMPORT, File("results.csv", results(acronyms, programme).encode()))
    users = User.objects.bulk_create(User(email=f"{acronym.lower()}@example.org") for acronym in acronyms)
    Membership.objects.bulk_create(Membership(lab=lab, user=user) for lab, user in zip(labs, users, strict=True))
    save_narrative(organiser, round, dict.fromkeys(SECTIONS, "Simulated words."))
    print(create_token(organiser, "benchmark"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
