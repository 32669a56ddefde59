"""The demo's water round and clinical round. The README in each one's folder says what is planted in it."""

import csv
import threading
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from django.db import transaction
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.accounts.services import add_member, ensure_user, import_labs
from ptportal.core import mail
from ptportal.core.jobs import own_connection
from ptportal.demo.load import ORGANISER
from ptportal.demo.passwords import give_passwords
from ptportal.evaluations.services import evaluate_now, release
from ptportal.plans.rounds import read_plan
from ptportal.reports.narrative import save_narrative
from ptportal.reports.past_rounds import replay
from ptportal.schemes.models import Round
from ptportal.schemes.services import participations, rounds, runs
from ptportal.tables.model import File

SIMULATED = "Everything here is simulated: the labs, samples and results do not exist."
STARTS_ON, ENDS_ON = date(2026, 3, 9), date(2026, 3, 13)
NARRATIVE = {
    "summary": SIMULATED,
    "organisation": "The round was made for this demonstration.",
    "items": "No samples were prepared. The results were drawn at random around chosen levels.",
    "traceability": "Where the tables say nothing else, an assigned value is a consensus of the participants.",
    "subcontracting": "Nothing was subcontracted.",
    "comments": "Some common blunders were planted among the results, to show how they are found and judged.",
}


@dataclass(frozen=True)
class SimulatedRound:
    folder: str
    subject: str
    protocol: str
    lab: str  # the acronym of the one that has a user
    has_references: bool = False

    @property
    def slug(self) -> str:
        return f"simulated-{self.folder}"

    @property
    def lab_user(self) -> str:
        return f"{self.lab}@example.org"

    def file(self, name: str) -> File:
        return File(name, (Path(__file__).parent / self.folder / name).read_bytes())


WATER = SimulatedRound(
    folder="water",
    subject="Drinking water",
    protocol="Analyse the samples A and B in duplicate. Below your limit, report that limit, as in <0.5.",
    lab="aqua07",
    has_references=True,
)
CLINICAL = SimulatedRound(
    folder="clinical",
    subject="Clinical chemistry",
    protocol="Measure each of the five samples once, as you would a patient's, and name your method.",
    lab="clin07",
)

SIMULATED_ROUNDS = (CLINICAL, WATER)


def _missing() -> list[tuple[User, SimulatedRound]]:
    """Those that are not there yet, so that a demo from an earlier release gains them too. Each with the organiser."""
    organiser = User.objects.filter(email=ORGANISER).first()
    if organiser is None:  # its address was changed, so the portal is more than a demo
        return []
    return [(organiser, each) for each in SIMULATED_ROUNDS if not Round.objects.filter(slug=each.slug).exists()]


@transaction.atomic
def add_simulated_users() -> None:
    """So that their passwords can be printed before their rounds are loaded."""
    give_passwords([ensure_user(organiser, simulated.lab_user) for organiser, simulated in _missing()])


def load_simulated_rounds() -> None:
    for organiser, simulated in _missing():
        load_simulated_round(organiser, simulated)


def load_in_background() -> None:
    """The portal answers meanwhile. A round that a stop interrupts is loaded at the next start."""

    def load() -> None:
        with own_connection():
            load_simulated_rounds()

    threading.Thread(target=load, name="demo", daemon=True).start()


@transaction.atomic
@mail.muted()
def load_simulated_round(organiser: User, simulated: SimulatedRound) -> Round:
    """Whole or not at all. Its scores are released, and its report is left for the organiser to issue."""
    plan = read_plan("plan.toml", simulated.file("plan.toml").data)
    scheme = rounds.create_scheme(organiser, f"{simulated.subject} (simulated)", plan, SIMULATED, run_word="sample")
    round = rounds.create_round(
        organiser,
        scheme,
        slug=simulated.slug,
        name=f"{simulated.subject}, March 2026 (simulated)",
        instructions=f"{SIMULATED} {simulated.protocol}",
        starts_on=STARTS_ON,
        ends_on=ENDS_ON,
    )
    runs.import_runs(organiser, round, simulated.file("runs.csv"))
    if simulated.has_references:
        runs.import_references(organiser, round, simulated.file("reference.csv"))
    listed = csv.DictReader(simulated.file("labs.csv").data.decode().splitlines())
    participations.add_labs(organiser, round, import_labs(organiser, [row | {"email": ""} for row in listed]))
    replay(organiser, round, simulated.file("results.csv"), timezone.now())  # as of today, like the receipts
    save_narrative(organiser, round, NARRATIVE)
    release(organiser, evaluate_now(organiser, round))
    give_passwords([add_member(organiser, Lab.objects.get(acronym=simulated.lab), simulated.lab_user)])
    return round
