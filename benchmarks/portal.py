"""A portal on a database of its own, and simulated rounds in it."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

import django
import numpy as np
import psycopg

GASES = ("SO2", "CO", "O3", "NO", "NO2")
RUNS = [(gas, str(run), 10.0 * run + 20) for gas in GASES for run in range(1, 21)]
HEADER = "lab,measurand,run,value_1,value_2,value_3,standard_uncertainty,expanded_uncertainty\n"


@contextmanager
def scratch_portal(server: str | None, keep: str | None = None) -> Iterator[None]:
    """On the PostgreSQL `server`, or with None on SQLite. Processes started meanwhile inherit the settings.

    The data folder is thrown away, unless `keep` names one.
    """
    name = f"benchmark_{uuid.uuid4().hex}"
    for variable in [variable for variable in os.environ if variable.startswith("PTPORTAL_")]:
        del os.environ[variable]
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"PTPORTAL_DATA_DIR": keep or folder, "DJANGO_SETTINGS_MODULE": "ptportal.settings"}
        if server:
            _execute(server, f"CREATE DATABASE {name}")
            os.environ["PTPORTAL_DATABASE_URL"] = urlsplit(server)._replace(path=f"/{name}").geturl()
        try:
            django.setup()
            from django.core.management import call_command

            call_command("migrate", verbosity=0)
            yield
        finally:
            if server:
                _execute(server, f"DROP DATABASE {name} WITH (FORCE)")


def _execute(server: str, statement: Any) -> None:
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(statement)


def results_of(lab: str, random: np.random.Generator) -> str:
    """Simulated: a lab's bias is 2 % of the level, and one result in a hundred is 30 % off."""
    lines = []
    for gas, run, level in RUNS:
        mean = level * (1 + random.normal(0, 0.02) + 0.3 * (random.random() < 0.01))
        values = ",".join(f"{value:.2f}" for value in random.normal(mean, 0.004 * level, 3))
        lines.append(f"{lab},{gas},{run},{values},{0.025 * level:.2f},{0.05 * level:.2f}\n")
    return "".join(lines)


def simulated_round(labs: int, preset: str = "gas") -> Any:
    """An open round of 100 runs with 3 replicates, made through the services."""
    from django.utils import timezone

    from ptportal.accounts.models import Lab
    from ptportal.schemes.models import State
    from ptportal.schemes.presets import PRESETS
    from ptportal.schemes.services import participations, rounds, runs
    from ptportal.submissions.models import Origin
    from ptportal.submissions.services import submit
    from ptportal.tables.model import File

    scheme = rounds.create_scheme(None, f"Simulated {uuid.uuid4().hex}", PRESETS[preset][1])
    round = rounds.create_round(None, scheme, name="Simulated", deadline=timezone.now() + timedelta(1))
    units = dict.fromkeys(GASES, "nmol/mol") | {"CO": "µmol/mol"}
    programme = "".join(f"{gas},{run},3,{units[gas]}\n" for gas, run, _ in RUNS)
    runs.import_runs(None, round, File("runs.csv", f"measurand,run,replicates,unit\n{programme}".encode()))
    values = "".join(f"{gas},{run},{level},{level / 200}\n" for gas, run, level in RUNS)
    runs.import_references(None, round, File("x.csv", f"measurand,run,value,standard_uncertainty\n{values}".encode()))
    names = [f"R{round.pk}L{number}" for number in range(labs)]
    participations.add_labs(None, round, Lab.objects.bulk_create(Lab(acronym=name) for name in names))
    rounds.move(None, round, State.OPEN)
    random = np.random.default_rng(13528)
    table = HEADER + "".join(results_of(name, random) for name in names)
    submit(None, round, None, Origin.IMPORT, File("results.csv", table.encode()))
    return round
