"""Rounds for the documents to print. They are run through the services, and their content is what a report job gets."""

import csv
import random
from contextlib import contextmanager
from datetime import date, datetime, timedelta

from django.db import transaction
from django.utils import timezone

from ptportal.accounts.services import add_organiser, import_labs, update_provider
from ptportal.core import mail
from ptportal.demo.load import demo_file
from ptportal.evaluations.services import evaluate_now
from ptportal.plans.rounds import read_plan
from ptportal.reports.content import report_content
from ptportal.reports.models import Order, Status
from ptportal.reports.narrative import SECTIONS
from ptportal.reports.past_rounds import replay
from ptportal.reports.trends import import_history
from ptportal.schemes.services import participations, rounds, runs
from ptportal.tables.model import Rows
from tests.world import file

ISSUED_AT = datetime.fromisoformat("2024-11-22T10:00:00+01:00")
NARRATIVE = {part: f"The organiser's words on {part}.\n\nA second paragraph." for part in SECTIONS}


@contextmanager
def leaving_no_trace():
    """For content that outlives its round, so that several tests can share it."""
    with transaction.atomic(), mail.muted():
        yield
        transaction.set_rollback(True)


class Provider:
    """A provider with one round, which its labs have joined."""

    def __init__(self, programme, labs, plan="", **settings):
        self.organiser = add_organiser(None, "organiser@example.org")
        update_provider(self.organiser, name="Reference Laboratory", address="1 Example Road", contact="pt@example.org")
        self.scheme = rounds.create_scheme(self.organiser, "Pollutants", read_plan("plan", plan))
        settings = {"name": "March 2024", "slug": "gas-2024", "deadline": timezone.now() + timedelta(days=7)} | settings
        self.round = rounds.create_round(self.organiser, self.scheme, **settings)
        runs.import_runs(self.organiser, self.round, programme)
        labs = import_labs(self.organiser, [{"name": "", "country": ""} | lab | {"email": ""} for lab in labs])
        self.entries = {entry.lab.acronym: entry for entry in participations.add_labs(self.organiser, self.round, labs)}

    def receive(self, results):
        """All labs' results, in time for a deadline that has passed since."""
        replay(self.organiser, self.round, results, ISSUED_AT - timedelta(days=200))

    def content(self, status=Status.FINAL, sections=NARRATIVE, reason=""):
        """Of the next report, which replaces any that was issued."""
        signed = (
            {} if status == Status.DRAFT else {"authoriser": "Ada Example", "authoriser_role": "Head of laboratory"}
        )
        order = Order(round=self.round, status=status, sections=sections, reason=reason, **signed)
        evaluation = evaluate_now(self.organiser, self.round)
        return report_content(order, evaluation, self.round.reports.first(), ISSUED_AT)


def _records(name):
    return list(csv.DictReader(demo_file(name).data.decode().splitlines()))


def _table(records):
    header = list(records[0])
    return Rows("table", [header, *([record.get(name, "") for name in header] for record in records)])


def jrc():
    """The demo's round, with its instruments, bench check, interference test and earlier rounds."""
    labs = [lab for lab in _records("labs.csv") if lab["lab"] != "ERLAP"]
    dates = {"starts_on": date(2024, 3, 18), "ends_on": date(2024, 3, 21)}
    provider = Provider(demo_file("runs.csv"), labs, demo_file("plan.toml").data.decode(), labs_named=True, **dates)
    organiser, round = provider.organiser, provider.round
    import_history(organiser, provider.scheme, _table(_records("history.csv")[:-1]))
    runs.import_references(organiser, round, demo_file("reference.csv"))
    runs.import_provider_table(organiser, round, "bench", demo_file("homogeneity.csv"))
    instruments = _records("instruments.csv")
    for acronym, entry in provider.entries.items():
        used = {
            row["measurand"]: {"instrument": row["instrument"], "method": ""}
            for row in instruments
            if row["lab"] == acronym
        }
        participations.set_instruments(organiser, entry, used)

    interference = _records("interference.csv")
    of_labs = [row for row in interference if row["lab"] in provider.entries]
    of_provider = [row for row in interference if row not in of_labs]
    levels = "".join(f"SO2,{run},3,yes,5\n" for run in dict.fromkeys(row["run"] for row in interference))
    runs.import_runs(organiser, round, file("measurand,run,replicates,informational,limit\n" + levels))
    runs.import_provider_table(
        organiser, round, "analysers", _table([{"analyser": row.pop("lab")} | row for row in of_provider])
    )
    lines = _table(_records("results.csv") + of_labs).rows
    provider.receive(file("\n".join(",".join(line) for line in lines)))
    return provider


def simulated(lab_count, measurands=("CO", "NO", "NO2", "O3", "SO2"), run_count=8, **settings):
    """A consensus round with replicates and uncertainties, in which every twentieth lab is biased."""
    draw = random.Random(1).gauss
    programme = [(measurand, run) for measurand in measurands for run in range(1, run_count + 1)]
    acronyms = [f"LAB{number:03}" for number in range(1, lab_count + 1)]
    lines = ["lab,measurand,run,value_1,value_2,value_3,expanded_uncertainty"]
    for number, acronym in enumerate(acronyms, 1):
        for measurand, run in programme:
            mean = 20 * run * draw(1.08 if number % 20 == 0 else 1, 0.02)
            values = ",".join(f"{draw(mean, 0.2):.1f}" for _ in range(3))
            lines.append(f"{acronym},{measurand},{run},{values},{mean * 0.045:.1f}")
    listed = "".join(f"{measurand},{run},nmol/mol,3\n" for measurand, run in programme)
    labs = [{"lab": acronym} for acronym in acronyms]
    provider = Provider(file("measurand,run,unit,replicates\n" + listed), labs, **settings)
    provider.receive(file("\n".join(lines)))
    return provider
