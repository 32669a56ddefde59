"""The demo's simulated rounds. The README in each one's folder says what is planted in it."""

import csv
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from django.db import transaction
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.accounts.services import add_member, ensure_user, import_labs
from ptportal.core import mail
from ptportal.core.jobs import own_connection
from ptportal.demo.load import ORGANISER
from ptportal.demo.narrative import AUTHORISER
from ptportal.demo.passwords import give_passwords
from ptportal.evaluations.services import evaluate_now, release
from ptportal.plans.rounds import read_plan
from ptportal.reports.models import Status
from ptportal.reports.narrative import save_narrative
from ptportal.reports.past_rounds import replay
from ptportal.reports.services import request_report, why_not_issuable
from ptportal.schemes.models import Round
from ptportal.schemes.services import participations, rounds, runs
from ptportal.submissions.exclusions import set_inside, standings
from ptportal.tables.model import File

SIMULATED = "Everything here is simulated: the labs, samples and results do not exist."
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
    has_pilot: bool = False
    outside: tuple[tuple[str, str], ...] = ()  # each lab and measurand that has no share in the reference values
    run_word: str = "sample"
    period: str = "March 2026"
    dates: tuple[date, date] = (date(2026, 3, 9), date(2026, 3, 13))
    labs_named: bool = False
    narrative: Mapping[str, str] = field(default_factory=dict)  # where it differs from `NARRATIVE`
    is_final: bool = False  # else its report is left for the organiser to issue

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
GAUGE_BLOCKS = SimulatedRound(
    folder="gauge-blocks",
    subject="Gauge blocks",
    protocol="Calibrate each block at 20 °C. Report its deviation from the nominal length, with U, k and the date.",
    lab="gauge3",
    has_pilot=True,
    outside=(("gauge8", "Ceramic"),),
    run_word="point",
    period="2025",
    dates=(date(2025, 1, 13), date(2025, 11, 24)),
    labs_named=True,
    is_final=True,
    narrative={
        "organisation": "The comparison was made for this demonstration. The blocks went from the pilot lab to "
        "four laboratories, back to the pilot, to four more, and back again.",
        "items": "Three steel and two ceramic gauge blocks were imagined. Each result is a deviation from the nominal "
        "length, drawn at random with its laboratory's uncertainty.",
        "traceability": "The steel blocks shrink, so their reference values are lines through the pilot's readings. "
        "Those of the ceramic blocks are weighted means of the laboratories, but for one that takes its "
        "traceability from another participant.",
        "comments": "Two biases were planted: one as from a wrong temperature, which grows with the length of the "
        "steel, and one as from a missing phase correction for the ceramic.",
    },
)
MICROBIOLOGY = SimulatedRound(
    folder="microbiology",
    subject="Food microbiology",
    protocol="Test the samples A to E for Salmonella, identify the isolate that comes with each and grade its growth. "
    "Count the aerobic colonies in A to C, and name your methods.",
    lab="micro07",
    has_references=True,
    is_final=True,
    narrative={
        "items": "No samples were prepared. Sample D was imagined to hold Salmonella close to the limit of detection.",
        "traceability": "The right answers for Salmonella and the organisms are the strains that the provider put in. "
        "The grades and counts are held against a consensus of the participants.",
        "comments": "Three of the four laboratories that used an immunoassay missed the Salmonella in sample D. One "
        "laboratory exchanged the samples A and B, and another wrote each organism one line too high.",
    },
)

SIMULATED_ROUNDS = (MICROBIOLOGY, GAUGE_BLOCKS, CLINICAL, WATER)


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
    """Whole or not at all. Its scores are released, or the worker is asked to issue its final report."""
    plan = read_plan("plan.toml", simulated.file("plan.toml").data)
    scheme = rounds.create_scheme(
        organiser, f"{simulated.subject} (simulated)", plan, SIMULATED, run_word=simulated.run_word
    )
    round = rounds.create_round(
        organiser,
        scheme,
        slug=simulated.slug,
        name=f"{simulated.subject}, {simulated.period} (simulated)",
        instructions=f"{SIMULATED} {simulated.protocol}",
        starts_on=simulated.dates[0],
        ends_on=simulated.dates[1],
        labs_named=simulated.labs_named,
    )
    runs.import_runs(organiser, round, simulated.file("runs.csv"))
    if simulated.has_references:
        runs.import_references(organiser, round, simulated.file("reference.csv"))
    if simulated.has_pilot:
        runs.import_provider_table(organiser, round, "pilot", simulated.file("pilot.csv"))
    listed = csv.DictReader(simulated.file("labs.csv").data.decode().splitlines())
    participations.add_labs(organiser, round, import_labs(organiser, [row | {"email": ""} for row in listed]))
    replay(organiser, round, simulated.file("results.csv"), timezone.now())  # as of today, like the receipts
    outside = [each for each in standings(round) if (each.acronym, each.measurand) in simulated.outside]
    set_inside(organiser, round, dict.fromkeys(outside, False))
    save_narrative(organiser, round, {**NARRATIVE, **simulated.narrative})
    evaluation = evaluate_now(organiser, round)
    if simulated.is_final and not why_not_issuable(round, Status.FINAL):  # the provider's details may be lacking
        name, role = AUTHORISER
        request_report(organiser, round, Status.FINAL, authoriser=name, authoriser_role=role)
    else:
        release(organiser, evaluation)
    give_passwords([add_member(organiser, Lab.objects.get(acronym=simulated.lab), simulated.lab_user)])
    return round
